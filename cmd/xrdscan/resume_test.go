package main

import (
	"errors"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// appendTo runs a crawl as the shell does for ">> path".
func appendTo(t *testing.T, path, list string, flags ...string) output {
	t.Helper()
	file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	if err != nil {
		return output{status: -1, stderr: err.Error()}
	}
	defer file.Close()
	var stderr strings.Builder
	status := run(t.Context(), crawlArgs(flags...), strings.NewReader(list), file, &stderr)
	return output{status: status, stderr: stderr.String()}
}

func TestResumeRefusesAFileThatNoCrawlHasWrittenAndLeavesItAlone(t *testing.T) {
	const done = `{"kind":"outcome","input":"a","outcome":"found"}` + "\n"
	host, header := untouched(t), execute("", "crawl", "--format", "csv").stdout
	for text, format := range map[string]string{
		`{"input":"` + host + `"}` + "\n":                                 "jsonl",
		`{"kind":"outcome","input":"a","outcome":"planned"}`:              "jsonl",
		`{"kind":"outcome","outcome":"found"}`:                            "jsonl", // from discover
		`{"level":"info"}` + "\n" + `{"msg":` + done + `{"level":"info"}`: "jsonl",
		`{"level":"info","msg":"cut sho`:                                  "jsonl",
		"{\n  \"input\": \"a\"\n}":                                        "jsonl",
		"\x00\x00\x00\x00\x00":                                            "jsonl",
		host + "\nxrdscan: ex: loaded 1 name to exclude\n":                "jsonl",
		"2026/01/02 03:04:05 started\n":                                   "jsonl",
		"notes:\n  buy milk\n":                                            "jsonl",
		header:                                                            "jsonl",
		done:                                                              "csv",
		"example.com":                                                     "csv",
		host + ",found,,,,,,,\n":                                          "csv",
		"{\n":                                                             "jsonl",
		"input,outcome\n" + host + ",found":                               "csv",
	} {
		path := tempFile(t, []byte(text))
		flags := []string{"--format", format, "--resume", path}
		for _, o := range []output{appendTo(t, path, host, flags...), execute(host, crawlArgs(flags...)...)} {
			assert.Equal(t, exitError, o.status, text)
			assert.Contains(t, o.stderr, "--resume: "+path)
		}
		assert.Equal(t, text, string(testenv.File(t, path)))
	}
}

func TestACompressedOutputIsResumedButNotAddedTo(t *testing.T) {
	first, second := instance(t, ""), instance(t, "")
	list := first + "\n" + second
	whole := execute(first, crawlArgs("--format", "csv")...).stdout
	packed := testenv.Compress(whole+second+",fou", "gzip")
	path := tempFile(t, []byte(packed))

	o := execute(list, crawlArgs("--format", "csv", "--resume", path)...)
	assert.Regexp(t, "^"+second+",found,.*\n$", o.stdout, o.stderr)

	o = appendTo(t, path, list, "--format", "csv", "--resume", path)
	assert.Equal(t, exitError, o.status)
	assert.Equal(t, packed, string(testenv.File(t, path)))
}

// outcomeOf returns the shortest line that a crawl could have written for an input.
func outcomeOf(input string) string {
	return `{"kind":"outcome","input":"` + input + `","outcome":"found"}` + "\n"
}

func TestResumePassesOverOtherLinesAndRemovesOnlyWhatIsCut(t *testing.T) {
	const (
		nohup  = "nohup: ignoring input\n"
		header = "input,outcome,reason,status,url,retry_after,warnings,skipped,message\n"
		wide   = "input,outcome,match,matches,rel,type,href,template,reason,status,url,retry_after,warnings,skipped,message\n"
		row    = "a a,found,,,,,,,\n"
		first  = "b b,found,1,2,,,,,,,,,,,\n"
		same   = "(the same)"
	)
	a, cut := outcomeOf("a a"), outcomeOf("b b")[:29]
	spaces := func(text string) string { return strings.Repeat(" ", len(text)) }
	logged := execute("no..host", crawlArgs("--verbose", "--exclude", tempFile(t, []byte("example.com")))...).stderr +
		execute(instance(t, "x"), crawlArgs("--verbose", "--lookup", "nodeinfo")...).stderr
	host := instance(t, "")
	list := "a a\nb b\n" + strings.Repeat(host+"\n", 3)
	csv, filtered := []string{"--format", "csv"}, []string{"--format", "csv", "--rel", "a"}
	for _, c := range []struct {
		name         string
		flags        []string
		before, kept string
		lookedUp     string
	}{
		{"only standard error", nil, nohup + logged, same, "ab"},
		{"only spaces", nil, "  ", "", "ab"},
		{"only the JetStream program's messages", nil, "2026/01/02 03:04:05 jetstream: stopped\n", same, "ab"},
		{"lines trimmed by jq", nil, `{"outcome": "absent", "input": "a a"}` + "\n", same, "b"},
		{"a line of the JetStream program's first release", nil, `{"host":"a a","outcome":"found"}` + "\n", same, "b"},
		{"notes and indented JSON", nil, "# Monday\n" + a + "{\n  \"input\": \"b b\"\n}\n\n", same, "b"},
		{"a note without a line end", nil, a + "done", a + "done\n", "b"},
		{"a cut line after a note", nil, a + "note\n" + cut, a + "note\n", "b"},
		{"a cut line and nohup's message", nil, a + cut + nohup, a + spaces(cut) + nohup, "b"},
		{"a cut line and another crawl's outcome", nil, cut + a, spaces(cut) + a, "b"},
		{"a whole line and zeros", nil, a[:len(a)-1] + "\x00\x00", a, "b"},
		{"a byte-order mark and a cut line", nil, "\uFEFF" + a + cut, "\uFEFF" + a, "b"},
		{"carriage returns", nil, a[:len(a)-1] + "\rnote\r\n", same, "b"},
		{"an outcome inside a server's document, where the line is cut", nil,
			`{"kind":"outcome","input":"b b","nodeinfo":` + a[:len(a)-1], "", "ab"},
		{"a CSV amid standard error", csv, nohup + header + logged + row + logged, same, "b"},
		{"a CSV with a note and a row that is no outcome", csv, header + row + "b b,,,,,,,,\nask Ann", header + row + "b b,,,,,,,,\nask Ann\n", "b"},
		{"the shards of a CSV", csv, header + header + row + header, same, "b"},
		{"a row cut in its last cell and nohup's message", csv, header + row[:len(row)-1] + nohup, header + spaces(row[1:]) + nohup, "ab"},
		{"a row cut in quotes and nohup's message", csv, header + `b b,failed,"x` + nohup, header + spaces(`b b,failed,"x`) + nohup, "ab"},
		{"the first of two rows and nohup's message", filtered, wide + first + nohup, wide + spaces(first) + nohup, "ab"},
	} {
		t.Run(c.name, func(t *testing.T) {
			added, ok := strings.CutPrefix(resumed(t, c.before, list, c.flags...),
				strings.ReplaceAll(c.kept, same, c.before))
			require.True(t, ok, added)
			lookedUp := ""
			for line := range strings.Lines(added) {
				require.Regexp(t, `^(\{"kind":"outcome","input":")?(a a|b b|`+host+`)[,"]`, line)
				if !strings.Contains(line, host) {
					lookedUp += strings.TrimPrefix(line, `{"kind":"outcome","input":"`)[:1]
				}
			}
			assert.ElementsMatch(t, []byte(c.lookedUp), []byte(lookedUp))
		})
	}
}

func TestACrawlWhoseMessagesGoToItsFileIsResumed(t *testing.T) {
	t.Setenv("HTTPS_PROXY", "http://proxy.example.com")
	first, second := instance(t, ""), instance(t, "")
	for _, format := range []string{"jsonl", "csv"} {
		path := tempFile(t, nil)
		args := crawlArgs("--format", format, "--resume", path, "--verbose", "--exclude", tempFile(t, []byte("example.com")))
		for _, list := range []string{first, first + "\n" + second} {
			file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
			require.NoError(t, err)
			assert.Equal(t, exitDone, run(t.Context(), args, strings.NewReader(list), file, file))
			_, err = file.WriteString(map[string]string{"jsonl": outcomeOf(second)[:40], "csv": second + ",found,,,,,,,"}[format])
			require.NoError(t, errors.Join(err, file.Close()))
		}
		text := string(testenv.File(t, path))
		assert.Len(t, regexp.MustCompile(`(?m)^(\{"kind":"outcome".*"found".*\}|http://[^,]*,found,,200,.*,)\n`).FindAllString(text, -1), 2, text)
		assert.Len(t, regexp.MustCompile(`(?m)^xrdscan: .*loaded 1 name`).FindAllString(text, -1), 2, text)
		assert.Equal(t, format == "csv", strings.Count(text, "\ninput,outcome,") == 1, text)
	}
}

func TestAnEntryThatIsNowQuotedGetsNoSecondOutcome(t *testing.T) {
	host := instance(t, "")
	for format, entry := range map[string]string{"jsonl": `\"N/A\"`, "csv": `"""N/A"""`} {
		list := strings.Repeat(host+"\n", 3) + "N/A"
		quoted := execute(list, crawlArgs("--format", format)...).stdout
		require.Contains(t, quoted, entry)
		for _, text := range []string{quoted, strings.ReplaceAll(quoted, entry, "N/A")} {
			assert.Equal(t, text, resumed(t, text, list, "--format", format))
		}
	}
}
