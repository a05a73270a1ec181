package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// output is a writer that a test can read while a program runs.
type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

func execute(ctx context.Context, stderr io.Writer, args ...string) (stdout string, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	var out strings.Builder
	err = (&program{stdout: &out, log: log.New(stderr, "", 0), ackWait: ackWait}).run(ctx, args)
	return out.String(), err
}

// submitted runs the program on a cluster, for hosts on loopback, and returns its output.
func submitted(t *testing.T, urls string, args ...string) string {
	t.Helper()
	stdout, err := execute(t.Context(), t.Output(), append([]string{"-nats", urls, "-local", "-rate=1000"}, args...)...)
	require.NoError(t, err)
	return stdout
}

// startWorker runs the program as a worker until the test ends, and returns its log.
func startWorker(t *testing.T, urls string, args ...string) *output {
	t.Helper()
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	stderr := new(output)
	running.Go(func() {
		_, err := execute(t.Context(), stderr, append([]string{"-nats", urls, "--allow-private", "-verbose"}, args...)...)
		assert.NoError(t, err)
	})
	return stderr
}

func tempFile(t *testing.T, lines ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600))
	return path
}

func site(t *testing.T, handler http.HandlerFunc) string {
	t.Helper()
	s := httptest.NewServer(handler)
	t.Cleanup(s.Close)
	return s.URL
}

var timeMember = regexp.MustCompile(`,"time":"[^"]*"`)

func rows(text string) []string { return strings.Split(timeMember.ReplaceAllString(text, ""), "\n") }

// fediverse returns a list of hosts that end in every way, and of which one is listed twice.
func fediverse(t *testing.T, agent string) (list []string) {
	t.Helper()
	for i := range 24 {
		list = append(list, site(t, func(w http.ResponseWriter, req *http.Request) {
			assert.Equal(t, agent, req.UserAgent())
			switch path := req.URL.Path; {
			case path == "/robots.txt" && i == 0:
				_, _ = io.WriteString(w, "User-agent: *\nDisallow: /")
			case path == "/robots.txt", i == 1:
				http.NotFound(w, req)
			case i == 2:
				w.WriteHeader(http.StatusForbidden)
			case i == 3:
				_, _ = io.WriteString(w, `{"links":[{"rel":"lrdd","href":"/before-the-cut"},{"rel":`)
			case i == 4: // to the excluded name, which only a worker can come upon
				http.Redirect(w, req, "http://localhost:"+req.Host[len("127.0.0.1:"):], http.StatusFound)
			case path == "/n":
				fmt.Fprintf(w, `{"software":{"name":"<=%d&\u202e>"},"usage":{"users":{"total":"%d"}}}`, i%3, i)
			case i%2 == 0 && path == "/.well-known/host-meta":
				_, _ = io.WriteString(w, `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Subject>a</Subject>`+
					`<Link rel="lrdd" template="/?{uri}"><Title xml:lang="en">A</Title></Link><Property type="b"/></XRD>`)
			default:
				_, _ = io.WriteString(w, `{"links":[{"rel":"lrdd","href":"/1"},{"rel":"lrdd","template":"/?{uri}"},`+
					`{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0","href":"/n"},]}`)
			}
		}))
	}
	return append(list, list[9], "no..host")
}

func TestThreeNodesGiveTheRowsOfOneMachine(t *testing.T) {
	t.Parallel()
	xrdscan := filepath.Join(t.TempDir(), "xrdscan.exe") // Windows needs the ending
	build := exec.CommandContext(t.Context(), testenv.Program(t, "go"), "build", "-ldflags=-w", "-o", xrdscan, "./cmd/xrdscan")
	build.Dir, build.Stderr = "../..", t.Output()
	require.NoError(t, build.Run())
	_, urls := startCluster(t)
	conn := join(t, urls).js.Conn()
	list := tempFile(t, fediverse(t, "census/1")...)
	common := []string{"--user-agent", "census/1", "--exclude", tempFile(t, "localhost")}

	for name, outputs := range map[string][]string{
		"nodeinfo":  {"--format csv --add-columns server,users", "--format jsonl", "--urls"},
		"host-meta": {"--format jsonl", "--format csv --rel lrdd --resource a", "--urls --first"},
	} {
		_, err := openQueue(t.Context(), conn, name, 0, ackWait) // so that no election delays the workers
		require.NoError(t, err)
		// The submitter's own worker has no network, so every result is from one that was told the options.
		offline := []string{"-crawl", name, "--proxy", "http://127.0.0.1:" + testenv.FreePort(t), "-list", list}
		workers := []*output{startWorker(t, urls, "-crawl", name), startWorker(t, urls, "-crawl", name)}
		for _, flags := range outputs {
			args := slices.Concat(common, []string{"--lookup", name}, strings.Fields(flags))
			alone, err := exec.CommandContext(t.Context(), xrdscan,
				append([]string{"crawl", "--allow-private", "--allow-http", "--rate=1000", list}, args...)...).Output()
			require.NoError(t, err)
			require.Greater(t, len(rows(string(alone))), 20)
			assert.ElementsMatch(t, rows(string(alone)), rows(submitted(t, urls, append(args, offline...)...)), args)
		}
		assert.Contains(t, workers[0].String()+workers[1].String(), "status=200")
	}
}

func TestAWorkerWithoutANetworkStoresNothingAndGivesItsWorkBack(t *testing.T) {
	t.Parallel()
	node := start(t, server.Options{Port: -1, StoreDir: t.TempDir()})
	urls, want := node.ClientURL(), serve(t, 3, func(*http.Request) {})
	delete(want, "not a host")
	dead := &url.URL{Scheme: "http", User: testenv.ProxyLogin(), Host: "127.0.0.1:" + testenv.FreePort(t)}
	q := join(t, urls)

	// Alone, a submitter ends with an error. Its waits are in proportion to ackWait.
	var stderr output
	p := &program{stdout: &stderr, log: log.New(&stderr, "", 0), ackWait: ackWait / 8}
	args := []string{"-nats", urls, "-crawl", "test", "-local", "-rate=20", "-verbose", "-proxy", dead.String()}
	require.ErrorIs(t, p.run(t.Context(), slices.AppendSeq(args, maps.Keys(want))), errOffline)
	assert.Zero(t, q.lastResult(t.Context()))

	offline := startWorker(t, urls, "-crawl", "test", "-proxy", dead.String())
	require.Eventually(t, func() bool { return strings.Contains(offline.String(), "gone back") }, time.Minute, interval)
	assert.Zero(t, q.lastResult(t.Context()))
	startWorker(t, urls, "-crawl", "test")
	crawlAll(t, q, want)

	said := stderr.String() + offline.String()
	for _, s := range []stream{q.hosts, q.results, q.settings} {
		_, err := q.read(t.Context(), s, 0, func(msg *jetstream.RawStreamMsg) error {
			said += fmt.Sprint(msg.Header, string(msg.Data))
			return nil
		})
		require.NoError(t, err)
	}
	assert.Contains(t, said, `"allow_private":true`)
	assert.NotContains(t, said, "s3cret")
}

func TestALaterRunRetriesAndResumesButKeepsTheLookupAndTheExclusions(t *testing.T) {
	t.Parallel()
	urls := start(t, server.Options{Port: -1, StoreDir: t.TempDir(), MaxPayload: 8 << 10}).ClientURL()
	var isMended atomic.Bool
	var lookups atomic.Int32
	host := site(t, func(w http.ResponseWriter, req *http.Request) {
		if req.URL.Path != "/robots.txt" {
			lookups.Add(1)
		}
		if req.URL.Path == "/broken" && !isMended.Load() {
			w.WriteHeader(http.StatusInternalServerError)
		}
		_, _ = io.WriteString(w, `{"links":[]}`)
	})
	excluded := []string{"localhost"}
	for i := range 1000 { // more than a message holds
		excluded = append(excluded, fmt.Sprintf("%d.example.com", i))
	}
	targets := []string{host + "/broken", host + "/fine"}
	first := submitted(t, urls, append([]string{"-exclude", tempFile(t, excluded...)}, targets...)...)
	require.Contains(t, first, `"outcome":"failed"`)

	isMended.Store(true)
	lookups.Store(0)
	assert.Equal(t, first, submitted(t, urls, targets...))
	assert.Empty(t, submitted(t, urls, append([]string{"-resume", tempFile(t, first)}, targets...)...))
	assert.Equal(t, 2, strings.Count(submitted(t, urls, append([]string{"-retry"}, targets...)...), `"outcome":"found"`))
	assert.EqualValues(t, 1, lookups.Load())

	assert.Contains(t, submitted(t, urls, strings.Replace(host, "127.0.0.1", "localhost", 1)), "localhost is excluded")
	// A run with nothing to look up adds its exclusions, and changes nothing else.
	submitted(t, urls, "-exclude", tempFile(t, "late.example.com"), "-user-agent", "other", "-rel", "a", targets[0])
	q, err := openQueue(t.Context(), join(t, urls).js.Conn(), "crawl", 0, ackWait)
	require.NoError(t, err)
	stored, _, err := q.loadSettings(t.Context())
	require.NoError(t, err)
	assert.ElementsMatch(t, append(excluded, "late.example.com"), stored.Exclude)
	assert.Empty(t, stored.UserAgent)

	for want, args := range map[string][]string{
		"another --lookup":     {"-local", "-lookup", "nodeinfo", host},
		"--rel or --var":       {"-local", "-rel", "a", host + "/new"},
		"add --allow-private":  nil, // a worker
		"before the targets":   {host, "-local"},
		"--proxy must be":      {"-proxy", "ftp://ann:s3cret@127.0.0.1", host},
		"too long for a messa": {"-local", host + "/" + strings.Repeat("a", 9000)},
	} {
		var stderr output
		stdout, err := execute(t.Context(), &stderr, append([]string{"-nats", urls}, args...)...)
		require.ErrorContains(t, err, want)
		assert.Empty(t, stdout)
		assert.NotContains(t, err.Error()+stderr.String(), "s3cret")
	}
}

func TestTheExitStatusesAreTheReleasedOnes(t *testing.T) {
	t.Parallel()
	for arg, want := range map[string]int{"-h": 0, "-rate=0": 1, "-rate=fast": 2, "-unknown": 2} {
		_, err := execute(t.Context(), io.Discard, arg)
		assert.Equal(t, want, exitStatus(err), arg)
	}
}

func TestNoBatchAndNoResultPassesTheMaximumPayload(t *testing.T) {
	t.Parallel()
	urls := start(t, server.Options{Port: -1, StoreDir: t.TempDir(), MaxPayload: 8 << 10}).ClientURL()
	host := site(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"links":[]}`) })
	targets := []string{host + "/" + strings.Repeat("a", 7000)} // whose result repeats the URL
	for i := range 20 {
		targets = append(targets, fmt.Sprint(host, "/", i, strings.Repeat("&", 1500)))
	}
	stdout := submitted(t, urls, targets...)
	assert.Equal(t, 20, strings.Count(stdout, `"outcome":"found"`))
	assert.Equal(t, 1, strings.Count(stdout, `"reason":"limit"`))
}

func TestTheReleasedStreamsAreReadWholeAndFinished(t *testing.T) {
	t.Parallel()
	const released = "../../testdata/released/1888f95/"
	// The released program was killed while it held a batch for this host.
	host := site(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"links":[]}`) })
	dump := strings.ReplaceAll(string(testenv.File(t, released+"jetstream-streams.json")), "http://127.0.0.1:48081", host)
	var streams []struct {
		Config    jetstream.StreamConfig
		Consumers []jetstream.ConsumerConfig
		Messages  []struct{ Subject, Data string }
	}
	require.NoError(t, json.Unmarshal([]byte(dump), &streams))
	urls := start(t, server.Options{Port: -1, StoreDir: t.TempDir()}).ClientURL()
	js := join(t, urls).js
	for _, s := range streams {
		created, err := js.CreateStream(t.Context(), s.Config)
		require.NoError(t, err)
		for _, config := range s.Consumers {
			_, err = created.CreateConsumer(t.Context(), config)
			require.NoError(t, err)
		}
		for _, msg := range s.Messages {
			_, err = js.Publish(t.Context(), msg.Subject, []byte(msg.Data))
			require.NoError(t, err)
		}
	}

	// Without -local, a target that was looked up again would be refused, and so show.
	args := []string{"-nats", urls, "-crawl=crawl", "-replicas", "1", "-workers", "2", "-list", released + "urls.txt"}
	stdout, err := execute(t.Context(), t.Output(), args...)
	require.NoError(t, err)
	want := slices.Collect(strings.Lines(string(testenv.File(t, released+"jetstream.jsonl"))))
	got := slices.Collect(strings.Lines(stdout))
	require.Len(t, got, len(want))
	for i := range want {
		var then, now map[string]any
		require.NoError(t, errors.Join(json.Unmarshal([]byte(want[i]), &then), json.Unmarshal([]byte(got[i]), &now)))
		assert.Subset(t, now, then)
	}
	_, err = execute(t.Context(), t.Output(), append(args, "-lookup", "nodeinfo")...)
	require.ErrorContains(t, err, "another --lookup")

	// A worker alone finishes the batch, with its own flags, since this crawl has no settings.
	startWorker(t, urls, "-local", "-rate", "1000")
	results, err := js.Stream(t.Context(), "crawl-results")
	require.NoError(t, err)
	require.Eventually(t, func() bool {
		msg, err := results.GetMsg(t.Context(), uint64(len(want)+1))
		return err == nil && assert.Regexp(t, `"outcome":"found".*"host":"`+host+`/jrd".*"document":`, string(msg.Data))
	}, time.Minute, interval)
}
