package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var commands = []string{"events", "select", "discover", "doctor", "crawl", "report", "warc", "convert", "check", "sign", "verify"}

func TestAMistypedCommandGetsOneLegibleLine(t *testing.T) {
	for command, want := range map[string]string{
		"evnts":                     `unknown command "evnts"; did you mean "events"?`,
		"evnts --strict a.xml":      `unknown command "evnts"; did you mean "events"?`,
		"chek --help":               `unknown command "chek"; did you mean "check"?`,
		"co":                        `unknown command "co"; did you mean "completion" or "convert"?`,
		"webfinger ann@example.com": `unknown command "webfinger"; did you mean "discover webfinger"?`,
		"help evnts":                `unknown command "evnts"; did you mean "events"?`,
		"version":                   `unknown command "version"; did you mean "--version"?`,
		"https://example.com/":      `unknown command "https://example.com/"; did you mean "discover url"?`,
		"@ann@example.com":          `unknown command "@ann@example.com"; did you mean "discover webfinger"?`,
		"completion bsh":            `there is no shell "bsh"; choose from bash, fish, powershell, zsh`,
		"frobnicate":                `unknown command "frobnicate"; see xrdscan --help`,
	} {
		o := execute("", strings.Fields(command)...)
		assert.Equal(t, output{status: exitError, stderr: "xrdscan: " + want + "\n"}, o)
	}
}

func TestCompletion(t *testing.T) {
	assert.Regexp(t, `(?m)^  completion `, execute("", "--help").stdout)
	assert.Contains(t, execute("", "completion", "bash").stdout, "__start_xrdscan")
	for command, want := range map[string]string{
		"convert --to":     "xrds",
		"discover":         "nodeinfo",
		"crawl --lookup":   "actor",
		"crawl --format":   "csv",
		"check --profile":  "webfinger",
		"events --charset": "utf-8",
		"select --rel":     "lrdd",
	} {
		o := execute("", append(strings.Fields("__complete "+command), "")...)
		assert.Regexp(t, `(?m)^`+want+`(\t.*)?$`, o.stdout, command)
		assert.Contains(t, o.stderr, "NoFileComp", command)
	}
}

func TestFileNamesAreOfferedOnlyForFiles(t *testing.T) {
	for _, command := range commands {
		flags := regexp.MustCompile(`(?m)^ +(?:-., )?(--[a-z-]+) (\S+)  `).FindAllStringSubmatch(execute("", command, "-h").stdout, -1)
		require.NotEmpty(t, flags, command)
		for _, flag := range flags {
			offersFiles := strings.Contains(execute("", "__complete", command, flag[1], "").stderr, "DirectiveDefault")
			assert.Equal(t, flag[2] == "file", offersFiles, "%s %s", command, flag[1])
		}
	}
}

func TestTheFlagsFitIn80Columns(t *testing.T) {
	for _, command := range commands {
		o := execute("", "help", command)
		assert.Equal(t, execute("", command, "--help"), o)
		_, flags, found := strings.Cut(o.stdout, "\nFlags:\n")
		require.True(t, found, command)
		assert.NotRegexp(t, `.{80}`, flags)
	}
	assert.NotRegexp(t, `.{80}`, execute("", "--help").stdout)
}

func TestAWrongNumberOfArgumentsPointsToTheHelp(t *testing.T) {
	for _, command := range []string{"convert a b", "sign a b", "verify a b", "crawl a b", "warc", "discover", "doctor"} {
		args := strings.Fields(command)
		o := execute("", args...)
		assert.Equal(t, exitError, o.status, command)
		assert.Regexp(t, `^[^;]+; see xrdscan `+args[0]+" --help\n$", o.stderr)
	}
}

func TestAnExcerptShowsEveryByteThatIsNoUTF8(t *testing.T) {
	const shown = indent + "a\uFFFD\uFFFD\uFFFDb\n"
	assert.Equal(t, shown+indent+" ^\n", excerpt([]byte("a\xE9\xE9\xE9b"), 1))
	assert.Equal(t, shown+indent+"   ^\n", excerpt([]byte("a\xE9\xE9\xE9b"), 3))
}

func TestVarFillsTemplates(t *testing.T) {
	const doc = `{"links":[{"rel":"a","template":"https://example.com/like?o={object}"},
		{"rel":"b","template":"https://example.com/?u={uri}&t={title}"},{"rel":"c","href":"https://example.com/c"}]}`
	for flags, want := range map[string]string{
		"--var object=a:b=c,d":                        "like?o=a%3Ab%3Dc%2Cd c",
		"--var object=":                               "like?o= c",
		"--var object=1 --var title=2 --resource a:b": "like?o=1 ?u=a%3Ab&t=2 c",
	} {
		o := execute(doc, strings.Fields("select --urls "+flags)...)
		paths := strings.ReplaceAll(o.stdout, "https://example.com/", "")
		assert.Equal(t, strings.Fields(want), strings.Fields(paths), flags)
	}
	assert.Equal(t, output{status: exitNegative}, execute(doc, "select", "--rel", "a", "--var", "other=1"))
	for _, bad := range []string{"object", "=x", "{object}=x", "a}{b=x", "uri=x"} {
		o := execute(doc, "select", "--var", bad)
		assert.Equal(t, []any{exitError, ""}, []any{o.status, o.stdout}, bad)
	}
	for _, command := range []string{"discover", "crawl", "warc"} {
		assert.Contains(t, execute("", command, "--help").stdout, "--var name=value")
	}
}

func TestTheCaretIsUnderTheFaultIn80Columns(t *testing.T) {
	for filler, wide := range map[string]int{"a": 1, "é": 1, "漢": 2, "😀": 2, "e\u0301": 1, "\t": 1, "\u009b": 6} {
		for _, before := range []int{0, 10, 33, 38, 70, 500} {
			for _, after := range []int{0, 20, 500} {
				line := strings.Repeat(filler, before) + "& " + strings.Repeat(filler, after)
				o := execute(xrd("<Link><Title>t\n"+line+"\n</Title></Link>"), "check")
				printed := strings.Split(o.stdout, "\n")
				require.Len(t, printed, 4, o.stdout)

				asCells := strings.NewReplacer(filler, strings.Repeat("x", wide), "…", ".")
				shown := asCells.Replace(printed[1])
				assert.Less(t, len(shown), 80, o.stdout)
				assert.Equal(t, strings.Index(shown, "&"), strings.Index(printed[2], "^"), o.stdout)
				assert.Equal(t, (before+after)*wide+2 > excerptColumns, strings.Contains(printed[1], "…"), o.stdout)
			}
		}
	}
}

func TestTheExitStatusOfAPageThatIsNoDescriptor(t *testing.T) {
	for command, want := range map[string]int{
		"events": exitError, "select": exitError, "convert --to jrd": exitError, "check": exitNegative,
	} {
		assert.Equal(t, want, execute("<html></html>", strings.Fields(command)...).status, command)
	}
}
