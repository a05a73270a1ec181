package crawl

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/testenv"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the first seed of TestSimulation")
	seeds     = flag.Uint64("seeds", 200, "how many seeds TestSimulation runs")
)

// TestSimulation crawls worlds that are drawn at random, and checks the crawl's rules:
//
//  1. Each input gets one outcome, or none if the run stops with an error.
//  2. An outcome is what the same lookup gives alone on a healthy machine, unless politeness
//     has refused or blocked it.
//  3. No request goes to an excluded name, against robots.txt, or before its turn at the host
//     and at the server.
//  4. Connections and goroutines are bounded by the options. No body is open while its lookup
//     waits for a turn.
//  5. The run ends.
//
// A seed fixes the world and the faults, but not the order in which goroutines run. Repeat one with
//
//	go test ./crawl -run Simulation -seed 1234 -seeds 1 -count 20
func TestSimulation(t *testing.T) {
	defer func(many, most, large int) { manyParked, maxParked, maxLarge = many, most, large }(manyParked, maxParked, maxLarge)
	maxLarge = 1
	count := *seeds
	if testing.Short() {
		count /= 10
	}
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			world := draw(seed)
			defer func() {
				if t.Failed() {
					t.Logf("seed %d:\n%v", seed, world)
				}
			}()
			manyParked, maxParked = world.manyParked, world.maxParked
			synctest.Test(t, func(t *testing.T) {
				s := newSimulation(t, world)
				s.crawl(s.truths())
			})
		})
	}
}

type simulation struct {
	*scenario
	t          *testing.T
	web        *testenv.Web
	start      time.Time
	isCrawling atomic.Bool
	lookups    atomic.Int32 // that have a goroutine

	mu      sync.Mutex
	manners map[string]*manner // by host and by server
}

func newSimulation(t *testing.T, world *scenario) *simulation {
	t.Helper()
	s := &simulation{scenario: world, t: t, start: time.Now(), manners: map[string]*manner{}}
	s.web = testenv.NewWeb(t, func(name string) string { return s.host(name).protocol })
	s.web.Handler = s.serve
	return s
}

func (s *simulation) now() time.Duration { return time.Since(s.start) }

//nolint:revive // The order of the arguments is that of a method expression.
func (s *simulation) lookUp(c *discover.Client, ctx context.Context, input string) (*discover.Result, error) {
	if s.lookup == "webfinger" {
		return c.WebFinger(ctx, input)
	}
	if strings.HasPrefix(input, "t") {
		return c.Get(ctx, input)
	}
	return map[string]func(*discover.Client, context.Context, string) (*discover.Result, error){
		"default": lookUpByForm, "host": (*discover.Client).Host, "resource": (*discover.Client).Resource,
		"yadis": (*discover.Client).Yadis, "openid": (*discover.Client).OpenID, "url": (*discover.Client).Get,
		"nodeinfo": (*discover.Client).NodeInfo, "actor": (*discover.Client).Actor,
	}[s.lookup](c, ctx, input)
}

// A truth is what a lookup gives alone on a healthy machine.
type truth struct {
	outcome  string
	mayBlock bool // it has asked a host that can make a crawl decline requests
}

// truths looks each input up without a crawl. What a crawl must not ask for, a transport declines.
func (s *simulation) truths() map[string]*truth {
	pool := conns.NewPool((&machine{simulation: s, isHealthy: true}).transport(), conns.Options{MaxIdle: 999, MaxOpen: 999})
	truths := map[string]*truth{}
	var all sync.WaitGroup
	for _, input := range slices.Compact(slices.Sorted(slices.Values(s.inputs))) {
		truth := new(truth)
		truths[input] = truth
		o := s.options.Discover
		o.CacheSize = -1
		o.HTTPClient = &http.Client{Transport: transportFunc(func(req *http.Request) (*http.Response, error) {
			h := s.host(req.URL.Host)
			truth.mayBlock = truth.mayBlock || s.mayBlock(h)
			if err := obeyRobots(pool, h, req); err != nil {
				return nil, err
			}
			return pool.RoundTrip(req)
		})}
		all.Go(func() { truth.outcome = describe(s.lookUp(discover.New(o), s.t.Context(), input)) })
	}
	all.Wait()
	pool.CloseIdleConnections()
	time.Sleep(time.Minute) // for the dials and the queries that have been given up
	s.web.ForgetPeak()
	return truths
}

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

// obeyRobots returns the error with which a request must be declined, by what is known of the host.
func obeyRobots(transport http.RoundTripper, h *simHost, req *http.Request) error {
	refusal := map[string]error{
		"502": &discover.Error{Outcome: discover.Failed, Reason: discover.ReasonStatus},
		"429": discover.Blocked, "challenge": discover.Blocked,
	}[h.robots]
	switch {
	case h.excluded:
		return discover.Refused
	case !h.allows(req.URL.Path):
		refusal = discover.Refused
	case refusal == nil && h.robots != "hang" && h.robots != "reset":
		return nil
	}
	robots := req.Clone(req.Context())
	robots.URL = robotsURL(req.URL)
	resp, err := transport.RoundTrip(robots) // for if the host cannot even be asked
	if err == nil {
		_ = resp.Body.Close()
	}
	return cmp.Or(err, refusal)
}

// describe gives all of an outcome that is about the host.
func describe(r *discover.Result, err error) string {
	if e, ok := errors.AsType[*discover.Error](err); ok {
		return strings.TrimSpace(string(e.Outcome) + " " + string(e.Reason))
	}
	text, _ := json.Marshal([]any{r.URL.Host + r.URL.Path, r.Document, r.Account, r.NodeInfo, len(r.Skipped)})
	return "found " + string(text)
}

// wasBlocked reports whether an outcome admits that a request was blocked.
func wasBlocked(o Outcome) bool {
	isBlocked := func(err error) bool { return errors.Is(err, discover.Blocked) }
	if e, ok := errors.AsType[*discover.Error](o.Err); ok {
		return isBlocked(e) || slices.ContainsFunc(e.Skipped, isBlocked)
	}
	return slices.ContainsFunc(o.Result.Skipped, isBlocked)
}

func (s *simulation) crawl(truths map[string]*truth) {
	t := s.t
	s.start = time.Now()
	s.isCrawling.Store(true)
	ours := &machine{simulation: s}
	defer ours.strike()()
	o := s.options
	o.Discover.HTTPClient, o.Lookup = &http.Client{Transport: ours.transport()}, s.watchedLookup

	const endless = 6 * time.Hour
	ctx, cancel := context.WithTimeout(t.Context(), cmp.Or(s.cancelAt, endless))
	defer cancel()
	missing := slices.Clone(s.inputs)
	var isDone atomic.Bool
	err := Run(ctx, o, s.list(ctx, &isDone), func(o Outcome) error {
		got := describe(o.Result, o.Err)
		if strings.HasPrefix(o.Target, "t") {
			if o.Err != nil && (!s.viaProxy || !wasBlocked(o)) {
				t.Errorf("rule 2: at %v, the healthy %s is %v", s.now(), o.Target, o.Err)
			}
			return nil
		}
		if i := slices.Index(missing, o.Target); i >= 0 {
			missing = slices.Delete(missing, i, i+1)
		} else {
			t.Errorf("rule 1: one outcome too many for %q", o.Target)
		}
		if want := truths[o.Target]; got != want.outcome && (!want.mayBlock || !wasBlocked(o)) {
			t.Errorf("rule 2: at %v, %q is\n\t%s (%v), but alone it is\n\t%s", s.now(), o.Target, got, o.Err, want.outcome)
		}
		if len(missing) == 0 {
			isDone.Store(true)
		}
		time.Sleep(s.reportTakes)
		return nil
	})

	switch {
	case err == nil:
		assert.Empty(t, missing, "rule 1: inputs without an outcome")
	case s.now() >= endless:
		t.Errorf("rule 5: the run does not end, for %q", missing)
	case s.cancelAt == 0 && (!errors.Is(err, errOutage) || !s.mayStop()):
		t.Errorf("rule 1: the run has stopped at %v for no reason, without %q: %v", s.now(), missing, err)
	}
	synctest.Wait()
	open, most, _ := s.web.Connections()
	assert.Zero(t, open, "rule 4: connections are open after the run")
	assert.LessOrEqual(t, most, o.Concurrency+conns.Allowance, "rule 4: connections at once")
}

// mayStop reports whether a crawl can come to a point where nothing shows that our side works.
func (s *simulation) mayStop() bool {
	return slices.ContainsFunc(s.outages, func(o outage) bool { return o.end >= forever }) ||
		!s.trickle && slices.ContainsFunc(s.hosts, func(h *simHost) bool { return h.isSilent(s.viaProxy) })
}

const trickleInterval = 4 * time.Second

func (s *simulation) list(ctx context.Context, isDone *atomic.Bool) func(func(string) bool) {
	return func(yield func(string) bool) {
		for _, input := range s.inputs {
			if !yield(input) {
				return
			}
		}
		// It is finite, since nothing stops a crawl in which some requests still succeed.
		// When the inputs are done, an outage that is still on or to come must have more hosts to fail
		// than a crawl takes for dead ones. Outages begin within five intervals.
		for n, extra := 0, 5+fewSilent+1; s.trickle && n < 1000 && extra > 0 && sleep(ctx, trickleInterval); n++ {
			if isDone.Load() {
				if extra--; !slices.ContainsFunc(s.outages, func(o outage) bool { return o.end > s.now() }) {
					return
				}
			}
			if !yield(fmt.Sprintf("t%d.example.com", n)) {
				return
			}
		}
	}
}

// watchedLookup holds a lookup against the fourth rule.
//
//nolint:revive // The order of the arguments is that of a method expression.
func (s *simulation) watchedLookup(client *discover.Client, ctx context.Context, input string) (*discover.Result, error) {
	defer s.lookups.Add(-1)
	if n := int(s.lookups.Add(1)); n > s.maxParked+2*s.options.Concurrency {
		s.t.Errorf("rule 4: at %v, %d lookups have a goroutine", s.now(), n)
	}
	c := call.From(ctx)
	crawl, open := c.Crawl, 0
	c.Crawl = watchedCrawl{crawl, func(req *http.Request) (*http.Response, error) {
		if open > 0 {
			s.t.Errorf("rule 4: %q asks for %s with a body open", input, req.URL)
		}
		resp, err := crawl.RoundTrip(req)
		if err == nil {
			open++
			resp.Body = countedBody{resp.Body, &open}
		}
		return resp, err
	}}
	defer func() { assert.Zero(s.t, open, "rule 4: %q has left a body open", input) }()
	return s.lookUp(client, call.With(ctx, c), input)
}

type watchedCrawl struct {
	call.Crawl
	roundTrip transportFunc
}

func (c watchedCrawl) RoundTrip(req *http.Request) (*http.Response, error) { return c.roundTrip(req) }

type countedBody struct {
	io.ReadCloser
	open *int
}

func (b countedBody) Discard() {
	conns.Discard(b.ReadCloser)
	*b.open--
}
