package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func crawlArgs(more ...string) []string {
	return slices.Concat([]string{"crawl", "--rate", "1000", "--concurrency", "1"}, onLoopback, more)
}

// instance serves a host that runs the given software.
func instance(t *testing.T, software string) string {
	t.Helper()
	return "http://" + serve(t, func(w http.ResponseWriter, req *http.Request) {
		switch req.URL.Path {
		case "/.well-known/nodeinfo":
			_, _ = io.WriteString(w, `{"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0",`+
				`"href":"/n"}]}`)
		case "/n":
			fmt.Fprintf(w, "{\"software\":\n{\"name\":%s,\"version\":\"1.0\"}}", terminal.Marshal(software))
		case "/.well-known/host-meta":
			_, _ = io.WriteString(w, xrd(`<Link rel="a" href="https://example.com/1"/>`+
				`<Link rel="b" template="https://example.com/?o={object}"/>`+
				`<Link rel="a" type="text/html" href="https://example.com/2"/>`))
		case "/yadis":
			_, _ = io.WriteString(w, `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)">`+
				`<Service><Type>urn:a</Type>`+
				`<Type>urn:b</Type><URI priority="2">https://example.com/2</URI>`+
				`<URI priority="1">https://example.com/1</URI></Service></XRD></XRDS>`)
		default:
			http.NotFound(w, req)
		}
	})
}

// cells returns the named columns of each row of a CSV, joined by bars.
func cells(t *testing.T, text string, columns ...string) (rows []string) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err)
	for _, record := range records[1:] {
		var row []string
		for _, name := range columns {
			row = append(row, record[slices.Index(records[0], name)])
		}
		rows = append(rows, strings.Join(row, "|"))
	}
	return rows
}

func TestACensus(t *testing.T) {
	a, b := instance(t, "mastodon"), instance(t, `=cmd|"/c calc"!a1`)
	list := tempFile(t, []byte(testenv.Compress(fmt.Sprintf(`[%q,%q,"@ann"]`, a, b), "gzip")))

	o := execute("", crawlArgs("--lookup", "nodeinfo", "--format", "csv", list)...)
	require.Equal(t, exitDone, o.status, o.stderr)
	assert.ElementsMatch(t,
		[]string{a + "|found|mastodon|1.0|", b + `|found|'=cmd|"/c calc"!a1|1.0|`, "'@ann|failed|||input"},
		cells(t, o.stdout, "input", "outcome", "software", "version", "reason"))
	assert.Regexp(t, `(?s)commonest software:.* 1  mastodon`, o.stderr)

	o = execute(a, crawlArgs("--lookup", "nodeinfo")...)
	assert.Equal(t, []any{"mastodon"}, o.members(t, "software"))
	assert.Len(t, o.members(t, "nodeinfo"), 1)
}

func TestCrawlTakesTheFiltersOfSelect(t *testing.T) {
	host := instance(t, "")
	rows := func(list string, flags ...string) []string {
		o := execute(list, crawlArgs(append(flags, "--format", "csv")...)...)
		return cells(t, o.stdout, "match", "matches", "rel", "type", "href")
	}
	assert.Equal(t, []string{"1|2|a||https://example.com/1", "2|2|a|text/html|https://example.com/2"},
		rows(host, "--rel", "a"))
	assert.Equal(t, []string{"0|0|||"}, rows(host, "--rel", "none"))
	assert.Equal(t, []string{"1|1|b||https://example.com/?o=x%20y"}, rows(host, "--rel", "b", "--var", "object=x y"))
	assert.Equal(t, []string{"1|1|urn:a urn:b||https://example.com/1 https://example.com/2"},
		rows(host+"/yadis", "--service-type", "urn:b"))

	assert.Equal(t, "https://example.com/1\n", execute(host, crawlArgs("--rel", "a", "--first", "--urls")...).stdout)
	events, err := json.Marshal(execute(host, crawlArgs("--media-type", "text/*")...).members(t, "events"))
	require.NoError(t, err)
	assert.JSONEq(t, `[[{"kind":"link","rel":"a","type":"text/html","href":"https://example.com/2"}]]`, string(events))
}

func TestBareURLsAreALookupsAnswerAsForDiscover(t *testing.T) {
	host := "http://" + serve(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"software":{"name":"a"},"links":[{"rel":"other","href":"/other"},`+
			`{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0","href":"/n"}]}`)
	})
	assert.Equal(t, host+"/n\n", execute(host, crawlArgs("--lookup", "nodeinfo", "--urls")...).stdout)
	assert.Equal(t, host+"/other\n",
		execute(host, crawlArgs("--lookup", "nodeinfo", "--urls", "--rel", "other")...).stdout)
}

func TestRetryWithoutResumeIsPointedOut(t *testing.T) {
	o := execute("", crawlArgs("--retry")...)
	assert.Equal(t, exitDone, o.status)
	assert.Contains(t, o.stderr, "--retry has no effect")
}

func TestCrawlSaysWhatIsWrong(t *testing.T) {
	jsonl := tempFile(t, []byte(`{"kind":"outcome","input":"a"}`+"\n"))
	notOurs := tempFile(t, []byte("input\nexample.com"))
	for want, flags := range map[string][]string{
		"choose from host,":        {"--lookup", "gopher"},
		"choose from jsonl, csv":   {"--format", "xml"},
		"needs --format csv":       {"--add-columns", "time"},
		"choose from time,":        {"--format", "csv", "--add-columns", "colour"},
		"already has":              {"--format", "csv", "--add-columns", "time,time"},
		"two formats":              {"--urls", "--format", "csv"},
		"cannot go with --urls":    {"--urls", "--resume", jsonl},
		"--exclude: open":          {"--exclude", "no-such-file"},
		"xrdscan: no-list: ":       {"--format", "csv", "no-list"},
		`cannot exclude "no..dom"`: {"--exclude", tempFile(t, []byte("no..dom"))},
		"with these columns":       {"--format", "csv", "--resume", jsonl},
		"these columns: input,":    {"--format", "csv", "--resume", notOurs},
		"in JSON Lines":            {"--resume", notOurs},
		"unexpected EOF":           {tempFile(t, []byte(`["not a ho`))},
	} {
		o := execute("", crawlArgs(flags...)...)
		assert.Equal(t, output{status: exitError}, output{status: o.status, stdout: o.stdout}, want)
		assert.Contains(t, o.stderr, want)
	}
	assert.Equal(t, "input\nexample.com", string(testenv.File(t, notOurs)))
}

func TestCrawlCompletesItsFlags(t *testing.T) {
	assert.Regexp(t, "^nodeinfo\t", execute("", "__complete", "crawl", "--lookup", "n").stdout)
	assert.Regexp(t, "^jsonl\ncsv\n", execute("", "__complete", "crawl", "--format", "").stdout)
}

// resumed returns what a file holds after a crawl has gone on in it.
func resumed(t *testing.T, earlier, list string, flags ...string) string {
	t.Helper()
	path := tempFile(t, []byte(earlier))
	o := appendTo(t, path, list, append(flags, "--resume", path)...)
	require.Equal(t, exitDone, o.status, o.stderr)
	return string(testenv.File(t, path))
}

var timeMember = regexp.MustCompile(`,"time":"[^"]*"`)

// timeless returns the lines of an output, without their times.
func timeless(text string) []string {
	return strings.Split(timeMember.ReplaceAllString(text, ""), "\n")
}

func TestAnOutputThatIsCutAnywhereIsResumedWhole(t *testing.T) {
	host := instance(t, "")
	list := strings.Join([]string{host, `@"a"`, host, "="}, "\n")
	for _, flags := range [][]string{{"--first"}, {"--format", "csv"}, {"--format", "csv", "--rel", "a"}} {
		whole := execute(list, crawlArgs(flags...)...).stdout
		for cut := range len(whole) + 1 {
			nearLineEnd := strings.Contains(whole[max(cut-2, 0):min(cut+2, len(whole))], "\n")
			if nearLineEnd || cut%37 <= 1 {
				got := resumed(t, whole[:cut], list, flags...)
				require.ElementsMatch(t, timeless(whole), timeless(got), "%v at %d", flags, cut)
			}
		}
	}
}

func TestResumeMendsWhatEarlierResumesAndAPowerCutHaveLeft(t *testing.T) {
	line := func(input string) string {
		return `{"kind":"outcome","input":"` + input + `","outcome":"found"}` + "\n"
	}
	a, c := instance(t, ""), instance(t, "")
	earlier := line(a) + line("b b")[:30] + "\n" + line(c) + line("b b")[:9] + "\x00\x00\x00"
	got := output{stdout: resumed(t, earlier, a+"\nb b\n"+c)}
	assert.Equal(t, []any{a, c, "b b"}, got.members(t, "input"))
}

func TestResumeTakesNoRowFromACSVThatHasBeenSorted(t *testing.T) {
	list, flags := instance(t, "")+"\n"+instance(t, ""), []string{"--format", "csv", "--rel", "a"}
	rows := strings.SplitAfter(execute(list, crawlArgs(flags...)...).stdout, "\n")
	for _, order := range [][]int{{2, 4, 1, 3}, {1, 2, 4, 3}, {1, 4, 2, 3}} {
		sorted := rows[0]
		for _, i := range order {
			sorted += rows[i]
		}
		assert.Equal(t, sorted, resumed(t, sorted, list, flags...), order)
	}
}

func TestRetryInACSV(t *testing.T) {
	list := instance(t, "") + "\nnot a host"
	earlier := execute(list, crawlArgs("--format", "csv")...).stdout
	got := resumed(t, earlier, list, "--format", "csv", "--retry")
	assert.ElementsMatch(t, []string{"found", "failed", "failed"}, cells(t, got, "outcome"))
}

// writes notes each write apart.
type writes []string

func (w *writes) Write(p []byte) (int, error) {
	*w = append(*w, string(p))
	return len(p), nil
}

func TestNoWriteEndsAmidALine(t *testing.T) {
	var stdout writes
	list := strings.Repeat("localhost\n", 2000) + strings.Repeat("long ", 20000) // all refused or failed at once
	require.Equal(t, exitDone, run(t.Context(), []string{"crawl"}, strings.NewReader(list), &stdout, io.Discard))
	require.Greater(t, len(stdout), 2)
	for _, text := range stdout {
		assert.True(t, strings.HasSuffix(text, "}\n"))
	}
}

func TestTheTotalIsWhatIsLeftOfAListInAFile(t *testing.T) {
	assert.Nil(t, reread(input{Reader: strings.NewReader("a.example")}))
	file, err := os.Open(tempFile(t, []byte(testenv.Compress("domain\na.example\nb.example\na.example", "gzip"))))
	require.NoError(t, err)
	defer file.Close()
	var c cli.Crawl
	c.Flags(new(cobra.Command), 1)
	c.Resume = tempFile(t, []byte(`{"kind":"outcome","input":"a.example","outcome":"found"}`+"\n"))
	require.NoError(t, c.Complete(func(_, _ string) {}))
	earlier, lock, err := c.OpenOutput(t.Context(), nil)
	require.NoError(t, err)
	defer lock.Close()
	for range 2 { // counting uses up neither the list nor the earlier outcomes
		s := newSummary("inputs")
		countInputs(s, c.NewList("", reread(input{Reader: file})), earlier)
		assert.Contains(t, s.progress(), "0 of 2 inputs")
	}
}
