package crawl

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const (
	hostMeta = "/.well-known/host-meta"
	aDoc     = `{"links":[{"rel":"a"}]}`
)

// A world is a web with a log. Its hosts go by their first label.
type world struct {
	*testenv.Web
	t     *testing.T
	start time.Time

	mu     sync.Mutex
	routes map[string]http.HandlerFunc
	log    map[string][]visitor
}

type visitor struct {
	path string
	at   time.Duration
}

// inWorlds runs a test over both protocols. Unless routed otherwise, a host has no
// robots.txt, and a descriptor at every other path.
func inWorlds(t *testing.T, test func(*testing.T, *world)) {
	t.Helper()
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		t.Helper()
		w := &world{Web: web, t: t, start: time.Now()}
		w.routes, w.log = map[string]http.HandlerFunc{}, map[string][]visitor{}
		w.route("/robots.txt", http.NotFound)
		w.route("", say(aDoc))
		web.Handler = w.serve
		test(t, w)
	})
}

// route sets the handler for "host/path", "host", "/path" or "", the first of which
// wins. A host without its digits stands for all that have digits there.
func (w *world) route(pattern string, h http.HandlerFunc) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.routes[pattern] = h
}

func (w *world) serve(rw http.ResponseWriter, req *http.Request) {
	host, _, _ := strings.Cut(req.Host, ".")
	family, path := strings.TrimRight(host, "0123456789"), req.URL.Path
	patterns := []string{family + path, family, path, ""}
	w.mu.Lock()
	w.log[host] = append(w.log[host], visitor{path, time.Since(w.start)})
	handler := w.routes[patterns[slices.IndexFunc(patterns, func(p string) bool { return w.routes[p] != nil })]]
	w.mu.Unlock()
	handler(rw, req)
}

// seen returns a host's requests as "path at".
func (w *world) seen(host string) (requests []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, v := range w.log[host] {
		requests = append(requests, fmt.Sprint(v.path, " ", v.at))
	}
	return requests
}

func (w *world) count(host, path string) int {
	return len(slices.DeleteFunc(w.seen(host), func(r string) bool { return !strings.HasPrefix(r, path+" ") }))
}

// assertSpaced checks the time between a host's requests, from the nth on.
func (w *world) assertSpaced(host string, n int, least time.Duration) {
	w.t.Helper()
	w.mu.Lock()
	defer w.mu.Unlock()
	for log := w.log[host][n:]; len(log) > 1; log = log[1:] {
		require.GreaterOrEqual(w.t, log[1].at-log[0].at, least, host)
	}
}

func (w *world) options(o Options) Options {
	o.Discover.HTTPClient = &http.Client{Transport: w.Connect(discover.NewTransport(false))}
	return o
}

// results are the outcomes of a crawl, by target.
type results map[string]result

type result struct {
	Outcome
	at time.Duration
}

// crawl also checks what must hold of every crawl: one outcome each, the rate kept at
// every host, and no connection left open.
func (w *world) crawl(o Options, targets ...string) results {
	w.t.Helper()
	all := results{}
	require.NoError(w.t, Run(w.t.Context(), w.options(o), slices.Values(targets), func(o Outcome) error {
		assert.NotContains(w.t, all, o.Target)
		all[o.Target] = result{o, time.Since(w.start)}
		return nil
	}))
	require.Len(w.t, all, len(targets))
	w.mu.Lock()
	hosts := slices.Collect(maps.Keys(w.log))
	w.mu.Unlock()
	for _, host := range hosts {
		if o.Rate == 0 {
			w.assertSpaced(host, 0, time.Second/2)
		}
	}
	open, _, _ := w.Connections()
	assert.Zero(w.t, open)
	return all
}

func (r results) tally() map[discover.Outcome]int {
	counts := map[discover.Outcome]int{}
	for _, each := range r {
		counts[discover.OutcomeOf(each.Err)]++
	}
	return counts
}

type tally = map[discover.Outcome]int

func (r result) failure(t *testing.T) *discover.Error {
	t.Helper()
	var e *discover.Error
	require.ErrorAs(t, r.Err, &e)
	return e
}

func series(format string, n int) (targets []string) {
	for i := range n {
		targets = append(targets, fmt.Sprintf(format, i))
	}
	return targets
}

// reply answers with a status, a body, and headers in pairs.
func reply(status int, body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for pair := range slices.Chunk(headers, 2) {
			w.Header().Add(pair[0], pair[1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func say(body string, headers ...string) http.HandlerFunc {
	return reply(http.StatusOK, body, headers...)
}

func moveTo(location string) http.HandlerFunc {
	return reply(http.StatusMovedPermanently, "", "Location", location)
}

// moveUnder redirects a path to the same path under a prefix, in which HOST is the host asked.
func moveUnder(prefix string) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		moveTo(strings.ReplaceAll(prefix, "HOST", req.Host)+req.URL.Path)(w, req)
	}
}

// inTurn answers with each handler once, and then always with the last.
func inTurn(handlers ...http.HandlerFunc) http.HandlerFunc {
	var mu sync.Mutex
	return func(w http.ResponseWriter, req *http.Request) {
		mu.Lock()
		next := handlers[0]
		handlers = handlers[min(1, len(handlers)-1):]
		mu.Unlock()
		next(w, req)
	}
}

func hang(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() }

func crawlDelay(seconds int) http.HandlerFunc {
	return say(fmt.Sprint("User-agent: *\nCrawl-delay: ", seconds))
}
