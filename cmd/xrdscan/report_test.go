package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/command/census"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// storedLine returns an outcome line with further members.
func storedLine(input, outcome, members string) string {
	return fmt.Sprintf(`{"kind":"outcome","input":%q,"outcome":%q%s}`+"\n", input, outcome, members)
}

func serverLine(input, server, software, version string, users int) string {
	return storedLine(input, "found", fmt.Sprintf(`,"server":%q,"software":%s,"version":%s,"users":%d`,
		server, terminal.Marshal(software), terminal.Marshal(version), users))
}

// reported returns the members of a report in JSON, which must have gone well.
func reported(t *testing.T, args ...string) map[string]string {
	t.Helper()
	o := execute("", append([]string{"report", "--format", "json"}, args...)...)
	require.Equal(t, output{stdout: o.stdout}, o)
	var raw map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &raw))
	members := map[string]string{}
	for name, value := range raw {
		members[name] = string(value)
	}
	return members
}

func TestAReportCountsTheLastLineOfAnInputAndAServerOnce(t *testing.T) {
	first := storedLine("a", "failed", `,"reason":"dns"`) + serverLine("www.a", "a", "Mastodon", "4.3", 9) +
		serverLine("b", "b", "mastodon", "4.4", 1) + storedLine("@ann", "blocked", "") + storedLine("N/A", "failed", "") +
		storedLine("c", "found", `,"url":"https://C:443/n","software":"lemmy","nodeinfo":{"usage":{"users":{"total":"4"}}}`)
	second := "xrdscan: a notice\n" + serverLine("a", "a", "Mastodon", "4.4", 10) + serverLine("liar", "liar", "x", "", 1e9) +
		storedLine(`"N/A"`, "failed", `,"reason":"input","nodeinfo":`+strings.Repeat("[", 900)+strings.Repeat("]", 900))
	third := "input,outcome,software,version,url,reason,detail,unconfirmed\n" +
		"'@ann,failed,,,,timeout,no-connection,true\nwww.c,found,lemmy,,https://c/n,,,\n"
	files := []string{
		tempFile(t, []byte(third)), tempFile(t, []byte(testenv.Compress(first, "zstd"))),
		tempFile(t, []byte(testenv.Compress(second, "gzip"))), tempFile(t, []byte("'@ann,failed,,,,timeout,no-connection,TRUE\r\n")),
	}
	assert.Equal(t, map[string]string{
		"inputs": "8", "outcomes": `{"failed":2,"found":6}`, "reasons": `{"input":1,"timeout":1}`,
		"details": `{"no-connection":1}`, "unconfirmed": "1",
		"servers": "4", "software": `{"lemmy":1,"mastodon":2,"x":1}`, "versions": `{"mastodon":{"4.4":2}}`,
		"users": `{"servers":4,"total":1000000015,"median":7,"largest":[{"server":"liar","claim":1000000000},` +
			`{"server":"a","claim":10},{"server":"c","claim":4},{"server":"b","claim":1}]}`,
		"active_month": `{"servers":0,"total":0,"median":null,"largest":[]}`,
		"rels":         "{}", "media_types": "{}", "service_types": "{}",
	}, reported(t, files...))
	assert.Regexp(t, `(?s)unconfirmed:\n  1  of the failures.*--probe HOST`, execute("", append([]string{"report"}, files...)...).stdout)
}

func TestAReportOfAReleasedCrawlIsTheSameInBothFormats(t *testing.T) {
	paths, err := filepath.Glob(data + "released/*/*.csv")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		lines := reported(t, strings.NewReplacer("-columns", "", ".csv", ".jsonl").Replace(path))
		rows := reported(t, path)
		assert.NotEqual(t, "0", rows["inputs"], path)
		names := []string{"inputs", "outcomes", "reasons", "servers", "software", "versions"}
		if strings.Contains(path, "filtered") {
			names = append(names, "rels", "media_types")
		}
		for _, name := range names {
			assert.Equal(t, lines[name], rows[name], "%s of %s", name, path)
		}
		if strings.HasSuffix(path, "/nodeinfo.csv") {
			assert.Contains(t, lines["users"], `"total":3,`, path)
		}
	}
	for _, name := range []string{"crawl.jsonl", "1888f95/jetstream.jsonl"} {
		members := reported(t, data+"released/"+name)
		assert.Contains(t, members["outcomes"], `"absent":1,"blocked":1,`, name)
		assert.Contains(t, members["rels"], `"lrdd":`, name)
	}
}

func TestAReportOfOtherLookupsHasRelsAndTypes(t *testing.T) {
	host := instance(t, "")
	members := reported(t, tempFile(t, []byte(execute(host+"\n"+host+"/yadis", crawlArgs()...).stdout)))
	assert.Equal(t, []string{`{"a":2,"b":1}`, `{"text/html":1}`, `{"urn:a":1,"urn:b":1}`},
		[]string{members["rels"], members["media_types"], members["service_types"]})

	rows := strings.SplitAfter(execute(host, crawlArgs("--format", "csv", "--rel", "a")...).stdout, "\n")
	for order, want := range map[string]string{"012": `{"a":2}`, "021": `{"a":2}`, "0112": `{"a":2}`, "01212": `{"a":2}`, "01": `{"a":1}`} {
		text := ""
		for _, i := range order {
			text += rows[i-'0']
		}
		assert.Equal(t, want, reported(t, tempFile(t, []byte(text)))["rels"], order)
	}
}

func TestWhatHasBecomeOfAServer(t *testing.T) {
	before := serverLine("a", "a", "Mastodon", "4.3", 1) + serverLine("www.a", "a", "mastodon", "4.3", 1)
	dead := func(input string) string { return storedLine(input, "failed", `,"reason":"dns"`) }
	for name, c := range map[string]struct{ now, want string }{
		"it is the same":              {serverLine("a", "a", "mastodon", "4.3", 2), ""},
		"only its alias has died":     {serverLine("a", "a", "mastodon", "4.3", 1) + dead("www.a"), ""},
		"only its alias answers":      {dead("a") + serverLine("www.a", "a", "mastodon", "4.3", 1), ""},
		"a retry has found it":        {dead("a") + serverLine("a", "a", "mastodon", "4.3", 1), ""},
		"it has another version":      {serverLine("a", "a", "MASTODON", "4.4", 1), "version a"},
		"it has other software":       {serverLine("a", "a", "akkoma", "4.3", 1), "migrated a"},
		"its name is dead":            {dead("a") + dead("www.a"), "gone a"},
		"it has no NodeInfo any more": {storedLine("a", "absent", ""), "gone a"},
		"it leads to another":         {serverLine("a", "b", "mastodon", "4.3", 1), "new b, gone a"},
		"it blocks us":                {storedLine("a", "blocked", "") + dead("www.a"), "unknown a"},
		"its alias blocks us":         {dead("a") + storedLine("www.a", "blocked", ""), "unknown a"},
		"robots.txt refuses us":       {storedLine("a", "refused", ""), "unknown a"},
		"its failure is unconfirmed":  {storedLine("a", "failed", `,"unconfirmed":true`), "unknown a"},
		"only a dead alias is listed": {dead("www.a"), "unknown a"},
		"another has taken its place": {serverLine("b", "b", "x", "", 1), "new b, unknown a"},
		"another lookup has found it": {storedLine("a", "found", "") + serverLine("b", "b", "x", "", 1), "new b, unknown a"},
	} {
		members := reported(t, "--since", tempFile(t, []byte(before)), tempFile(t, []byte(c.now)))
		var comparison []struct{ Change, Server string }
		require.NoError(t, json.Unmarshal([]byte(members["comparison"]), &comparison))
		var got []string
		changes := map[string][]string{"new": {}, "gone": {}, "migrated": {}, "version": {}}
		for _, each := range comparison {
			got = append(got, each.Change+" "+each.Server)
			if each.Change != "unknown" {
				changes[each.Change] = append(changes[each.Change], each.Server)
			}
		}
		assert.Equal(t, c.want, strings.Join(got, ", "), name)
		assert.JSONEq(t, string(terminal.Marshal(changes)), members["changes"], name)
	}

	old := tempFile(t, []byte(storedLine("a", "found", "")+dead("b")))
	assert.JSONEq(t, `{"new":["b"],"gone":["a"],"migrated":[],"version":[]}`,
		reported(t, "--since", old, tempFile(t, []byte(dead("a")+storedLine("b", "found", ""))))["changes"], "without NodeInfo")

	o := execute(storedLine("a", "absent", "")+storedLine("b", "found", ""), "report", "--since", tempFile(t, []byte(before)))
	assert.Equal(t, output{status: exitError, stderr: "xrdscan: " + census.ErrOtherLookup.Error() + "\n"}, o)
}

func TestAServerIsTheSameInBothFormats(t *testing.T) {
	rows := tempFile(t, []byte("input,outcome,software,version\n"+`a,found,'=x\x1b,1.0\n`+"\n"))
	assert.Equal(t, "[]", reported(t, "--since", rows, tempFile(t, []byte(serverLine("a", "a", "=x\x1b", "1.0\n", 1))))["comparison"])
}

func TestAReportNamesWhatItCannotRead(t *testing.T) {
	a, b := storedLine("a", "found", ""), storedLine("b", "absent", "")
	packed := testenv.Compress(a+strings.Repeat(b, 9999), "gzip")
	for name, c := range map[string]struct {
		text, said, inputs string
		status             int
	}{
		"a cut line":             {a + "\n" + b[:30] + "\n" + b, `: line 3 is no whole outcome, and is passed over: "{`, "2", exitDone},
		"a cut line before ours": {a[:30] + b, ": line 1 is", "1", exitDone},
		"a short row":            {"input,outcome,url\na,found\nb,found,\n", ": line 2 is", "1", exitDone},
		"very many":              {a + strings.Repeat("\x1b[2J\n", 25), ": 5 more lines", "1", exitDone},
		"a broken gzip":          {packed[:len(packed)-12], "EOF", "2", exitError},
		"only zeros":             {"\x00\x00\x00\x00\x00", "is not the output of a crawl", "", exitError},
		"a list of hosts":        {"example.com\n", "is not the output of a crawl", "", exitError},
	} {
		o := execute("", "report", tempFile(t, []byte(c.text)))
		inputs, _, _ := strings.Cut(o.stdout, " input")
		assert.Equal(t, []any{c.status, c.inputs}, []any{o.status, inputs}, name)
		assert.Contains(t, o.stderr, c.said, name)
		assert.NotContains(t, o.stderr, "\x1b", name)
	}
	for _, args := range [][]string{{}, {"no-file"}, {"--since", "no-file", "-"}, {"--since", "-", "-"}, {"--format", "csv", "-"}} {
		o := execute("", append([]string{"report"}, args...)...)
		assert.Equal(t, []any{exitError, ""}, []any{o.status, o.stdout}, args)
	}
	assert.Regexp(t, "^1 input\n", execute(a, "report").stdout)
}

func TestAReportFitsItsWidthAndKeepsServersTextAsText(t *testing.T) {
	var before, now string
	for i, text := range []string{
		"\x1b[2J\u009b\u202e\n", strings.Repeat("漢", 70), strings.Repeat("long ", 40), "a" + strings.Repeat("\u0301", 1e5), "\u200b", "x",
	} {
		name := fmt.Sprint(i, strings.Repeat(".example", 3*i))
		before += serverLine(name, name, "x", text, 1)
		now += serverLine(name, name, text, text+"2", 1<<(10*i)) + storedLine(name+"/", "found", `,"events":[{"rel":`+string(terminal.Marshal(text))+`}]`)
	}
	args := []string{"report", "--since", tempFile(t, []byte(before)), tempFile(t, []byte(now))}
	for _, width := range []int{200, 80, 40, 30} {
		t.Setenv("COLUMNS", fmt.Sprint(width))
		text := execute("", args...).stdout
		assert.Less(t, len(text), 20000)
		assert.NotRegexp(t, "[\x1b\u009b\u202e]", text)
		widest := 0
		for line := range strings.SplitSeq(text, "\n") {
			widest = max(widest, columns(line))
		}
		assert.Equal(t, width-1, widest, text)
	}
	assert.NotRegexp(t, "[\x1b\u009b\u202e]", execute("", append(args, "--format", "json")...).stdout)
}

// BenchmarkReport reads a census in which each of a million inputs has found a server of its own.
// With --since it compares that with one of the same servers, and with one of a million others.
func BenchmarkReport(b *testing.B) {
	const lines = 1_000_000
	const line = `{"kind":"outcome","input":"%[1]s","outcome":"found","url":"https://%[1]s/nodeinfo/2.0","status":200,` +
		`"software":"mastodon","version":"4.%[2]d.0","server":"%[1]s","users":%[3]d,"active_month":3,"posts":1234,` +
		`"open_registrations":false,"nodeinfo":{"version":"2.0","software":{"name":"mastodon","version":"4.%[2]d.0"},` +
		`"protocols":["activitypub"],"services":{"outbound":[],"inbound":[]},` +
		`"usage":{"users":{"total":%[3]d,"activeMonth":3,"activeHalfyear":5},"localPosts":1234},"openRegistrations":false,` +
		`"metadata":{"nodeName":"Social","nodeDescription":"A small server for friends and family."}},` +
		`"time":"2026-01-31T12:00:00Z","events":[{"kind":"descriptor","dialect":"jrd","index":0},` +
		`{"kind":"link","rel":"http://nodeinfo.diaspora.software/ns/schema/2.0","href":"https://%[1]s/nodeinfo/2.0"}]}` + "\n"
	write := func(name string) string {
		path := filepath.Join(b.TempDir(), "census.jsonl")
		file, err := os.Create(path)
		require.NoError(b, err)
		w := bufio.NewWriter(file)
		for i := range lines {
			fmt.Fprintf(w, line, fmt.Sprintf("%s%d.example.com", name, i*997%1000003), i%500, i*7919%100003)
		}
		require.NoError(b, w.Flush())
		require.NoError(b, file.Close())
		return path
	}
	path, other := write("social"), write("other")
	for i, args := range [][]string{{"report", path}, {"report", "--since", path, path}, {"report", "--since", other, path}} { // the peak only grows
		b.Run([]string{"alone", "since-same", "since-other"}[i], func(b *testing.B) {
			runtime.GC()
			for b.Loop() {
				require.Contains(b, execute("", args...).stdout, fmt.Sprint(lines, "  servers"))
			}
			var m runtime.MemStats
			runtime.ReadMemStats(&m)
			b.ReportMetric(float64(m.Sys)/1e6, "peak-MB")
		})
	}
}
