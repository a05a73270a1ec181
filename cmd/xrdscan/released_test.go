package main

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testenv"
	"github.com/xrdscan/xrdscan/model"
)

func TestTheReleasedEventLinesOpenWholeAndAreStillPrinted(t *testing.T) {
	stored := output{stdout: string(testenv.File(t, data+"released/events.jsonl"))}
	args := []string{"events"}
	for _, file := range slices.Compact(stored.members(t, "file")) {
		args = append(args, file.(string)) //nolint:errcheck // A panic fails the test too.
	}
	for line := range strings.Lines(stored.stdout) {
		var e model.Event
		require.NoError(t, json.Unmarshal([]byte(line), &e))
		members := line[:strings.LastIndex(line, `,"file":`)]
		assert.Equal(t, members+"}", string(appendEvent(nil, &e)))
	}
	t.Chdir(data)
	assert.Equal(t, stored, execute("", args...))
}

// releasedSite is the server that the released command has crawled.
func releasedSite(w http.ResponseWriter, req *http.Request) {
	switch req.URL.Path {
	case "/robots.txt":
		_, _ = io.WriteString(w, "User-agent: *\nDisallow: /private\n")
	case "/.well-known/host-meta":
		_, _ = io.WriteString(w, xrd(`<Link rel="lrdd" template="https://example.com/?a=1&uri={uri}"/>`))
	case "/jrd", "/é,\"quoted\"":
		_, _ = io.WriteString(w, `{"subject":"acct:ann@example.com","links":[{"rel":"self","titles":{"en":"Ann\n"}}]}`)
	case "/large": // its line is longer than a bufio.Scanner takes by default
		_, _ = io.WriteString(w, xrd(strings.Repeat("<Link/>", 4200)))
	case "/cut":
		_, _ = io.WriteString(w, `{"links":[{"rel":"a"},{"rel":`)
	case "/page":
		_, _ = io.WriteString(w, "<html><body>Ann</body></html>")
	case "/forbidden":
		w.WriteHeader(http.StatusForbidden)
	case "/broken":
		w.WriteHeader(http.StatusInternalServerError)
	default:
		http.NotFound(w, req)
	}
}

// releasedCrawl starts that server, and returns the list and the output of the
// released crawl with the new address in place of the old.
func releasedCrawl(t *testing.T) (list string, stored output, site string) {
	t.Helper()
	s := httptest.NewServer(http.HandlerFunc(releasedSite))
	t.Cleanup(s.Close)
	moved := strings.NewReplacer("127.0.0.1:48080", s.Listener.Addr().String())
	list = moved.Replace(string(testenv.File(t, data+"released/crawl-list.txt")))
	stored.stdout = moved.Replace(string(testenv.File(t, data+"released/crawl.jsonl")))
	return list, stored, s.URL
}

func releasedCrawlArgs(more ...string) []string {
	return append([]string{"crawl", "--allow-private", "--allow-http", "--rate", "1000", "--concurrency", "1"}, more...)
}

func TestAReleasedCrawlIsResumed(t *testing.T) {
	list, stored, site := releasedCrawl(t)
	earlier := tempFile(t, []byte(stored.stdout))

	o := execute(list, releasedCrawlArgs("--resume", earlier)...)
	assert.Equal(t, []any{exitDone, ""}, []any{o.status, o.stdout}, o.stderr)

	o = execute(list+site+"/new\n"+site+"/jrd\n", releasedCrawlArgs("--resume", earlier)...)
	assert.ElementsMatch(t, []any{site + "/new", site + "/jrd"}, o.members(t, "input"), "the list has /jrd once more")

	o = execute(list, releasedCrawlArgs("--resume", earlier, "--retry")...)
	blockedOrFailed := []any{site + "/cut", site + "/forbidden", site + "/broken", "no..host"}
	assert.ElementsMatch(t, blockedOrFailed, o.members(t, "input"))
}

func TestAReleasedCrawlThatWasKilledIsCompleted(t *testing.T) {
	list, stored, _ := releasedCrawl(t)
	rows := strings.SplitAfter(stored.stdout, "\n")
	kept, half := strings.Join(rows[:3], ""), rows[3][:len(rows[3])/2]
	path := tempFile(t, []byte(kept+half))
	file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	require.NoError(t, err)
	status := run(t.Context(), releasedCrawlArgs("--resume", path), strings.NewReader(list), file, io.Discard)
	require.NoError(t, file.Close())
	require.Equal(t, exitDone, status)

	added, intact := strings.CutPrefix(string(testenv.File(t, path)), kept)
	require.True(t, intact)
	whole := output{stdout: kept + strings.TrimPrefix(added, half+"\n")}
	assert.ElementsMatch(t, stored.members(t, "input"), whole.members(t, "input"))
}

func TestCrawlLinesKeepTheirReleasedMembers(t *testing.T) {
	list, stored, _ := releasedCrawl(t)
	today := map[any]map[string]any{}
	for _, line := range execute(list, releasedCrawlArgs()...).objects(t) {
		today[line["input"]] = line
	}
	assert.Equal(t, "input", today["no..host"]["reason"])
	for _, want := range stored.objects(t) {
		got := today[want["input"]]
		assert.Equal(t, want["message"] == nil, got["message"] == nil, want["input"])
		delete(want, "message") // which is for people
		assert.True(t, covers(got, want), "want %.300v\ngot  %.300v", want, got)
	}
}
