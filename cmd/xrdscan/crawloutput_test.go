package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestAnOutputFileIsCreatedAndResumed(t *testing.T) {
	a, b := instance(t, "x"), instance(t, "y")
	for _, c := range []struct{ name, flags, start string }{
		{"out.jsonl", "", "{"}, {"my out.CSV", "", "input,outcome,"}, {"out.csv", "--format jsonl", "{"}, {"out", "--format csv", "input,"},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		args := crawlArgs(append(strings.Fields(c.flags), "--lookup", "nodeinfo", "-o", path)...)
		o := execute(a, args...)
		require.Equal(t, output{stderr: o.stderr}, o)
		assert.NotContains(t, o.stderr, "this run alone")
		first := string(testenv.File(t, path))
		assert.True(t, strings.HasPrefix(first, c.start), first)

		require.NoError(t, os.WriteFile(path, []byte(first+first[:1]), 0o600)) // as after a kill
		o = execute(a+"\n"+b, append(args, "--resume", path)...)
		assert.Contains(t, o.stderr, "this run alone; for the whole crawl:\n  xrdscan report "+terminal.ShellWord(path)+"\n")
		o = execute(a+"\n"+b, args...)
		assert.Regexp(t, "^0 inputs", o.stderr)
		assert.Equal(t, strings.Count(first, "\n")+1, strings.Count(string(testenv.File(t, path)), "\n"))
		assert.Equal(t, `{"x":1,"y":1}`, reported(t, path)["software"])
	}
}

func TestAnOutputFileGoesOnFromAnotherFileToo(t *testing.T) {
	a, b, c := instance(t, ""), instance(t, ""), instance(t, "")
	old, path := tempFile(t, []byte(outcomeOf(a))), tempFile(t, []byte(outcomeOf(b)))
	o := execute(a+"\n"+b+"\n"+c, crawlArgs("--resume", old, "--output", path)...)
	assert.Contains(t, o.stderr, "xrdscan report "+terminal.ShellWord(old)+" "+terminal.ShellWord(path)+"\n")
	assert.Equal(t, []any{b, c}, output{stdout: string(testenv.File(t, path))}.members(t, "input"))
}

func TestAnOutputFileThatCannotBeOursIsRefused(t *testing.T) {
	host := untouched(t)
	list, dir := tempFile(t, []byte(host)), t.TempDir()
	for want, flags := range map[string][]string{
		"is not the output of a crawl": {"-o", list},
		"does not compress":            {"-o", filepath.Join(dir, "out.jsonl.gz")},
		"cannot go with --urls":        {"-o", filepath.Join(dir, "out"), "--urls"},
		"--output: open":               {"-o", dir},
		"needs the name":               {"-o", ""},
	} {
		o := execute("", crawlArgs(append(flags, list)...)...)
		assert.Equal(t, exitError, o.status, want)
		assert.Contains(t, o.stderr, want)
	}
	assert.Equal(t, host, string(testenv.File(t, list)))
}

func TestRetryOnlyGoesByTheLastOutcome(t *testing.T) {
	site := instance(t, "") + "/"
	var text, list string
	for _, line := range [][3]string{
		{"gone", "failed", `,"reason":"dns","detail":"no-such-host"`},
		{"slow", "failed", `,"reason":"dns"`}, {"slow", "blocked", `,"detail":"crawl-delay"`},
		{"old", "blocked", `,"message":"blocked: the host's Crawl-delay is longer than the crawl may wait"`},
		{"doubt", "blocked", ""}, {"doubt", "failed", `,"reason":"timeout","unconfirmed":true`},
		{"none", "absent", ""}, {"well", "failed", `,"reason":"dns"`}, {"well", "found", ""},
	} {
		if text += storedLine(site+line[0], line[1], line[2]); !strings.Contains(list, line[0]) {
			list += site + line[0] + "\n"
		}
	}
	for words, want := range map[string]string{
		"dns": "gone", "crawl-delay": "slow old", "blocked": "slow old", "timeout": "doubt", "unconfirmed": "doubt",
		"absent, no-such-host": "none gone", "expired": "",
	} {
		o := execute(list, crawlArgs("--resume", tempFile(t, []byte(text)), "--retry-only", words)...)
		o.stdout = strings.ReplaceAll(o.stdout, site, "")
		assert.ElementsMatch(t, strings.Fields(want), o.members(t, "input"), words)
		assert.NotContains(t, o.stderr, "cannot find")
	}
	for _, word := range []string{"", "crawldelay"} {
		o := execute("", crawlArgs("--retry-only", word)...)
		assert.Equal(t, exitError, o.status)
		assert.Contains(t, o.stderr, "choose from found,")
	}
}

func TestACSVHasDetailsOnlyInTheirColumn(t *testing.T) {
	host := nodeInfoSite(t, "", "User-agent: *\nDisallow: /\n")
	path := filepath.Join(t.TempDir(), "out.csv")
	execute(host, crawlArgs("-o", path)...)
	o := execute(host, crawlArgs("-o", path, "--retry-only", "robots,unconfirmed")...)
	assert.Regexp(t, "(?s)has no details.*has no column unconfirmed.*\n0 inputs", o.stderr)

	const stored = "input,outcome,reason,status,url,retry_after,warnings,skipped,message,detail,unconfirmed\n"
	got := resumed(t, stored+host+",failed,dns,,,,,,,no-answer,true\n", host,
		"--format", "csv", "--add-columns", "detail,unconfirmed", "--retry-only", "no-answer", "--allow-private=false")
	assert.Equal(t, []string{"failed|no-answer|true", "refused|private-address|"}, cells(t, got, "outcome", "detail", "unconfirmed"))
}

func TestTheSummaryExplainsUnconfirmedFailuresAndCanBeResumed(t *testing.T) {
	s := newSummary("inputs")
	assert.NotContains(t, s.String(), "--probe")
	s.addLookup(crawl.Outcome{Err: discover.Failed}, outcome.Record{Line: outcome.Line{
		Outcome: discover.Failed, Detail: "no-answer", Unconfirmed: true, Software: "x", Server: "a", Users: new(int64(1e12)),
	}})
	assert.Regexp(t, `(?s)details:\n +1  no-answer\nunconfirmed:\n +1  .*no server had been reached.*--probe\s+HOST`, s.String())
	text := s.String()
	assert.Equal(t, text, resumed(t, text, ""), "it is known as our own")
}
