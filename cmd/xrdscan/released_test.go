package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
)

func TestTheReleasedEventLinesOpenWholeAndAreStillPrinted(t *testing.T) {
	t.Chdir(data)
	for _, text := range testenv.Files(t, "released/events.jsonl", "released/*/events.jsonl") {
		checkReleasedEvents(t, output{stdout: string(text)})
	}
}

func checkReleasedEvents(t *testing.T, stored output) {
	t.Helper()
	args := []string{"events"}
	for _, file := range slices.Compact(stored.members(t, "file")) {
		args = append(args, file.(string)) //nolint:errcheck // A panic fails the test too.
	}
	for line := range strings.Lines(stored.stdout) {
		var e model.Event
		require.NoError(t, json.Unmarshal([]byte(line), &e))
		members := line[:strings.LastIndex(line, `,"file":`)]
		assert.Equal(t, members+"}", string(terminal.AppendEvent(nil, &e)))
	}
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
	case "/.well-known/nodeinfo":
		_, _ = io.WriteString(w, `{"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.1","href":"/node"}]}`)
	case "/node":
		_, _ = io.WriteString(w, `{"software":{"name":"=soft; \"é\"","version":"1,0"},"usage":{"users":{"total":3}}}`)
	case "/.well-known/webfinger":
		if resource := req.FormValue("resource"); strings.HasPrefix(resource, "acct:ann@") {
			_, _ = io.WriteString(w, `{"subject":"`+resource+`","links":[`+
				`{"rel":"self","type":"application/activity+json","href":"https://example.com/ann"}]}`)
		} else {
			w.WriteHeader(http.StatusGone)
		}
	case "/several":
		_, _ = io.WriteString(w, `{"links":[{"rel":"self","type":"text/html","href":"/1"},{"rel":"other"},`+
			`{"rel":"self","href":"/2"},{"rel":"lrdd","template":"https://example.com/{uri}"},]}`)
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

// releasedSiteWithFigures is that server with all the figures of a census in its NodeInfo.
func releasedSiteWithFigures(w http.ResponseWriter, req *http.Request) {
	if req.URL.Path != "/node" {
		releasedSite(w, req)
		return
	}
	_, _ = io.WriteString(w, `{"software":{"name":"=soft; \"é\"","version":"1,0"},`+
		`"openRegistrations":false,"usage":{"users":{"total":3,"activeMonth":2},"localPosts":40}}`)
}

// releasedCrawl starts releasedSite, and returns the list and the output of the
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
		if url, _ := want["url"].(string); strings.HasSuffix(url, "/private") {
			want["url"] = strings.TrimSuffix(url, "/private") + "/robots.txt" // see withRobotsURL
		}
		assert.True(t, covers(got, want), "want %.300v\ngot  %.300v", want, got)
	}
}

// A storedCrawl is a released crawl of format version 2, moved to the address of a running server.
type storedCrawl struct {
	name, list, output string
	flags              []string
}

// These are the list and the flags of each stored crawl, by the name of its files.
var (
	storedRuns = map[string]string{
		"plain":             "urls.txt",
		"filtered":          "urls.txt --rel self --rel lrdd",
		"nodeinfo":          "hosts.txt --lookup nodeinfo",
		"nodeinfo-filtered": "hosts.txt --lookup nodeinfo --first",
		"actor":             "accounts.txt --lookup actor",
		"actor-filtered":    "accounts.txt --lookup actor --rel self",
	}
	storedRunsWithColumns = map[string]string{
		"plain-columns":    "urls.txt --add-columns time,server",
		"nodeinfo-columns": "hosts.txt --lookup nodeinfo --add-columns time,server,users,active_month,posts,open_registrations",
	}
)

func storedCrawls(t *testing.T) (all []storedCrawl) {
	t.Helper()
	// The command does not trust this server's certificate, so no account is found again.
	secure := httptest.NewUnstartedServer(http.HandlerFunc(releasedSite))
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	t.Cleanup(secure.Close)
	sites := map[string]string{"1888f95": serve(t, releasedSite), "c38869f": serve(t, releasedSiteWithFigures)}
	add := func(release, name string, listAndFlags []string) {
		moved := strings.NewReplacer("127.0.0.1:48080", sites[release], "127.0.0.1:48443", secure.Listener.Addr().String())
		file := func(name string) string {
			return moved.Replace(string(testenv.File(t, data+"released/"+release+"/"+name)))
		}
		flags := slices.Concat(listAndFlags[1:], []string{"--format", filepath.Ext(name)[1:]})
		all = append(all, storedCrawl{release + "/" + name, file(listAndFlags[0]), file(name), flags})
	}
	for release := range sites {
		for name, listAndFlags := range storedRuns {
			add(release, name+".jsonl", strings.Fields(listAndFlags))
			add(release, name+".csv", strings.Fields(listAndFlags))
		}
	}
	for name, listAndFlags := range storedRunsWithColumns {
		add("c38869f", name+".csv", strings.Fields(listAndFlags))
	}
	return all
}

// values returns the given columns or members of each line, joined by bars.
func (c storedCrawl) values(t *testing.T, text string, names ...string) (rows []string) {
	t.Helper()
	if strings.HasSuffix(c.name, ".csv") {
		return cells(t, text, names...)
	}
	for _, line := range (output{stdout: text}).objects(t) {
		var row []string
		for _, name := range names {
			row = append(row, fmt.Sprint(line[name]))
		}
		rows = append(rows, strings.Join(row, "|"))
	}
	return rows
}

func TestCrawlsOfVersion2AreResumed(t *testing.T) {
	for _, c := range storedCrawls(t) {
		assert.Equal(t, c.output, resumed(t, c.output, c.list, c.flags...), "%s is complete", c.name)

		inputs := c.values(t, c.output, "input")
		killed := c.output[:len(c.output)-10]
		assert.Equal(t, inputs, c.values(t, resumed(t, killed, c.list, c.flags...), "input"), c.name)

		var again []string
		for i, outcome := range c.values(t, c.output, "outcome") {
			if outcome == "blocked" || outcome == "failed" {
				again = append(again, inputs[i])
			}
		}
		retried := resumed(t, c.output, c.list, append(c.flags, "--retry")...)
		assert.ElementsMatch(t, again, c.values(t, retried, "input")[len(inputs):], c.name)
	}
}

// withRobotsURL corrects the one wrong result in the stored crawls. Where robots.txt had refused a
// request, they give its URL as the last one tried, although only robots.txt was ever requested.
func withRobotsURL(stored string) string {
	stored = regexp.MustCompile(`("url":"[^"]*)/private"`).ReplaceAllString(stored, `$1/robots.txt","status":200`)
	return regexp.MustCompile(`,,(http://[^,]*)/private,,`).ReplaceAllString(stored, `,200,$1/robots.txt,,`)
}

func TestCrawlsStillPrintWhatVersion2Has(t *testing.T) {
	for _, c := range storedCrawls(t) {
		if strings.Contains(c.name, "/actor") {
			continue
		}
		names := strings.Fields("kind input outcome reason class url status software version nodeinfo warnings events")
		if strings.HasPrefix(c.name, "c38869f") {
			names = append(names, "server", "users", "active_month", "posts", "open_registrations")
		}
		if header, _, _ := strings.Cut(c.output, "\n"); strings.HasSuffix(c.name, ".csv") {
			names = slices.DeleteFunc(strings.Split(header, ","), func(name string) bool {
				return name == "message" || name == "time"
			})
		}
		today := execute(c.list, releasedCrawlArgs(c.flags...)...).stdout
		assert.ElementsMatch(t, c.values(t, withRobotsURL(c.output), names...), c.values(t, today, names...), c.name)
	}
}
