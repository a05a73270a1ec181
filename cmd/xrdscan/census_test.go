package main

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/internal/network/call"
)

// nodeInfoSite serves a NodeInfo document, and a robots.txt.
func nodeInfoSite(t *testing.T, document, robots string) string {
	t.Helper()
	return "http://" + serve(t, servePages(map[string]string{
		"/robots.txt": robots, "/n": document,
		"/.well-known/nodeinfo": `{"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0","href":"/n"}]}`,
	}))
}

func TestACensusCountsAServerOnceAndAddsUpItsUsers(t *testing.T) {
	a := nodeInfoSite(t, `{"software":{"name":"Mastodon"},"openRegistrations":false,`+
		`"usage":{"users":{"total":"40","activeMonth":0},"localPosts":7}}`, "")
	b := nodeInfoSite(t, `{"software":{"name":"mastodon"},"usage":{"users":{"total":2,"activeMonth":"many"}}}`, "")
	alias := "http://" + serve(t, func(w http.ResponseWriter, req *http.Request) {
		http.Redirect(w, req, a+req.URL.Path, http.StatusMovedPermanently)
	})
	list, began := strings.Join([]string{a, alias, b, "no..host"}, "\n"), time.Now().Truncate(time.Second)
	flags := []string{"--lookup", "nodeinfo", "--format", "csv"}
	released := execute("", crawlArgs(flags...)...).stdout
	const added = "server,users,active_month,posts,open_registrations,time"
	flags = append(flags, "--add-columns", added)

	o := execute(list, crawlArgs(flags...)...)
	require.True(t, strings.HasPrefix(o.stdout, strings.TrimSpace(released)+","+added+"\n"), o.stdout)
	serverA, serverB := strings.TrimPrefix(a, "http://"), strings.TrimPrefix(b, "http://")
	assert.ElementsMatch(t, []string{
		a + "|" + serverA + "|40|0|7|false", alias + "|" + serverA + "|40|0|7|false", b + "|" + serverB + "|2|||", "no..host|||||",
	}, cells(t, o.stdout, "input", "server", "users", "active_month", "posts", "open_registrations"))
	for _, cell := range cells(t, o.stdout, "time") {
		when, err := time.Parse("2006-01-02T15:04:05Z", cell)
		require.NoError(t, err)
		assert.WithinRange(t, when, began, time.Now())
	}
	assert.Contains(t, o.stderr, "failures by reason:\n        1  input\n")
	assert.Contains(t, o.stderr, `census:
        2  servers
       42  users, as claimed by 2 of them
        0  monthly active users, as claimed by 1 of them
commonest software:
        2  mastodon
`)

	whole := resumed(t, o.stdout[:len(o.stdout)-5], list, flags...)
	assert.Equal(t, cells(t, o.stdout, "input", "users"), cells(t, whole, "input", "users"))
	o = execute(list, crawlArgs(append(flags, "--resume", tempFile(t, []byte(released)))...)...)
	assert.Contains(t, o.stderr, "with these columns")

	for _, args := range [][]string{crawlArgs("--lookup", "nodeinfo"), append([]string{"discover", "nodeinfo", a}, onLoopback...)} {
		o = execute(a, args...)
		assert.Contains(t, o.stdout, `"server":"`+serverA+`","users":40,"active_month":0,"posts":7,"open_registrations":false`)
		assert.Len(t, o.members(t, "time"), 1)
	}
}

func TestACrawlDelayThatBlocksNamesMaxWait(t *testing.T) {
	host := nodeInfoSite(t, "", "User-agent: *\nCrawl-delay: 500\n")
	o := execute(host, crawlArgs("--lookup", "nodeinfo")...)
	assert.Regexp(t, `"outcome":"blocked".*"message":"[^"]*--max-wait`, o.stdout)
	assert.Contains(t, o.stderr, " 1  which --max-wait 8m20s would wait for")

	o = execute(host, crawlArgs()...) // here it blocks only a fallback
	assert.Regexp(t, `"outcome":"absent".*"skipped":\["[^"]*--max-wait`, o.stdout)
	assert.Contains(t, o.stderr, "--max-wait 8m20s")
}

func TestVerboseLogsRequestsAndWaitsAsText(t *testing.T) {
	host := "http://" + serve(t, func(w http.ResponseWriter, req *http.Request) {
		if req.URL.Path == "/.well-known/host-meta" {
			w.Header().Set("Location", "/moved?\u009b\u202e")
			w.WriteHeader(http.StatusFound)
			return
		}
		http.NotFound(w, req)
	})
	for _, args := range lookups(host, "--verbose") {
		if args[0] == "crawl" {
			args = append(args, "--rate", "50")
		}
		o := execute(host+"\na\u202e\x1bb", args...)
		assert.Regexp(t, `msg=request .*/host-meta why=.+ status=302 took=\d`, o.stderr)
		assert.Regexp(t, `msg=request .*/moved.* why=.*redirect.* status=404`, o.stderr)
		assert.NotRegexp(t, "[\x1b\u009b\u202e]", o.stderr)
		assert.Equal(t, args[0] == "crawl", strings.Contains(o.stderr, `cause="the rate"`))
	}
	assert.NotContains(t, execute(host, crawlArgs()...).stderr, "msg=")
}

func TestVerboseLogsTheCountsEveryHalfMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stderr strings.Builder
		a, s := &app{stdout: bufio.NewWriter(io.Discard), stderr: &stderr}, newSummary("inputs")
		s.logger = (&cli.Network{Verbose: true}).Logger(messages{a})
		s.expect(5)
		s.add("found", nil, 0)
		a.track(s, func() { time.Sleep(70 * time.Second) })
		assert.Equal(t, 2, strings.Count(stderr.String(), "msg=counts done=1 of=5 found=1\n"), stderr.String())
	})
}

func TestProgressShowsWhatIsWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSummary("inputs")
		logger := s.activity.Logger(nil).With("input", "a")
		s.expect(2)
		call.LogWait(logger, "Crawl-delay", "example.com\x1b", time.Minute)
		call.LogWait(logger, "the rate", "example.org", 2*time.Second)
		time.Sleep(time.Second)
		s.addLookup(crawl.Outcome{Err: discover.Absent}, outcome.Record{})
		assert.Equal(t, "1 of 2 inputs in 1s (1 a second), 0 found, 59s left", s.progress())
		time.Sleep(time.Second)
		assert.Equal(t, `1 of 2 inputs, 0 found; waiting 58s: Crawl-delay (example.com\x1b)`, s.progress())

		time.Sleep(time.Minute)
		call.LogWait(logger, "its turn", "example.org", 0)
		assert.Equal(t, "1 of 2 inputs, 0 found; waiting: its turn (example.org)", s.progress())
		logger.Info(call.RequestMessage, "status", 200)
		assert.NotContains(t, s.progress(), "waiting")
	})
}

func TestOnlyOutputToTheTerminalErasesTheProgress(t *testing.T) {
	for toTerminal, want := range map[bool]string{false: "progress", true: "progress\r\x1b[K"} {
		var stderr strings.Builder
		a := &app{stdout: bufio.NewWriter(io.Discard), stderr: &stderr, toTerminal: toTerminal}
		a.show("progress", true)
		require.NoError(t, a.printWhole([]byte("line\n")))
		assert.Equal(t, want, stderr.String())
	}
}
