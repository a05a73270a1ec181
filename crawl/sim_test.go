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
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl/internal/frontier"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the first seed of TestSimulation")
	seeds     = flag.Uint64("seeds", 200, "how many seeds TestSimulation runs")
)

// TestSimulation crawls worlds that are drawn at random, and checks the crawl's rules:
//
//  1. Each input gets one outcome, or none if the run stops with an error.
//  2. An outcome is what the same lookup gives alone on a healthy machine, unless politeness
//     has refused or blocked it, or it is unconfirmed because there was no witness.
//  3. No request goes to an excluded name, against robots.txt, or before its turn at the host
//     and at the server. Probes go only to witnesses, and at most once a second.
//  4. Connections, goroutines and large documents are bounded by the options. No body is open
//     while its lookup waits for a turn.
//  5. The run ends. It stops early only for an outage without end.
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
	reached map[netip.AddrPort]bool
	// witnessed is when the crawl has first reached a server, and probed when it has last sent a probe.
	witnessed, probed time.Duration
	large             map[string]bool // the inputs that have large documents, and no outcome yet
}

func newSimulation(t *testing.T, world *scenario) *simulation {
	t.Helper()
	s := &simulation{
		scenario: world, t: t, start: time.Now(), manners: map[string]*manner{},
		reached: map[netip.AddrPort]bool{}, witnessed: forever, probed: -time.Second, large: map[string]bool{},
	}
	s.web = testenv.NewWeb(t, func(name string) string {
		if s.host(name).kind == "stalled" { // in the handshake, at an address where other names work
			time.Sleep(2 * time.Minute)
		}
		return s.host(name).protocol
	})
	s.web.Handler = s.serve
	return s
}

func (s *simulation) now() time.Duration { return time.Since(s.start) }

//nolint:revive // The order of the arguments is that of a method expression.
func (s *simulation) lookUp(c *discover.Client, ctx context.Context, input string) (*discover.Result, error) {
	if s.lookup == "webfinger" {
		return c.WebFinger(ctx, input)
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
	healthy := &http.Client{Transport: (&machine{simulation: s, isHealthy: true}).transport()}
	pool, err := conns.New(conns.Options{Client: healthy, MaxOpen: 999})
	require.NoError(s.t, err)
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
		"429": discover.Blocked, "challenge": discover.Blocked, "moved-to-excluded": discover.Refused,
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
	defer ours.schedule()()
	o := s.options
	o.Discover.HTTPClient, o.Lookup = &http.Client{Transport: ours.transport()}, s.watchedLookup

	const endless = 6 * time.Hour
	ctx, cancel := context.WithTimeout(t.Context(), cmp.Or(s.cancelAt, endless))
	defer cancel()
	missing := slices.Clone(s.inputs)
	err := Run(ctx, o, s.list(ctx), func(o Outcome) error {
		if i := slices.Index(missing, o.Target); i >= 0 {
			missing = slices.Delete(missing, i, i+1)
		} else {
			t.Errorf("rule 1: one outcome too many for %q", o.Target)
		}
		s.checkOutcome(o, truths[o.Target])
		for _, outage := range s.outages {
			if outage.inputsLeft > 0 && outage.inputsLeft == len(missing) {
				ours.strike(outage)
			}
		}
		time.Sleep(s.reportTakes)
		return nil
	})

	isCutOff := slices.ContainsFunc(s.outages, func(o *outage) bool { return o.length == forever && o.start >= 0 && o.start < s.now() })
	switch {
	case err == nil:
		assert.Empty(t, missing, "rule 1: inputs without an outcome")
	case s.now() >= endless:
		t.Errorf("rule 5: the run does not end, for %q", missing)
	case s.cancelAt == 0 && (!errors.Is(err, call.ErrOutage) || !isCutOff):
		t.Errorf("rule 5: the run has stopped at %v for no reason, without %q: %v", s.now(), missing, err)
	}
	synctest.Wait()
	open, most, _ := s.web.Connections()
	assert.Zero(t, open, "rule 4: connections are open after the run")
	assert.LessOrEqual(t, most, o.Concurrency+conns.Allowance, "rule 4: connections at once")
}

// checkOutcome holds an outcome against the second rule.
func (s *simulation) checkOutcome(o Outcome, want *truth) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.large, o.Target)
	got := describe(o.Result, o.Err)
	isRight := got == want.outcome || want.mayBlock && wasBlocked(o)
	// A failure is remembered for a while, and given to other lookups of its host or its server.
	hadNoWitness := s.options.Probe == "" && o.Time.Add(-o.Took).Sub(s.start) < s.witnessed+frontier.Downtime
	// Hosts that hang can take up all the room that a probe would need.
	isCramped := s.descriptors > 0 || s.viaProxy && s.proxySlots > 0 || !s.viaProxy && s.resolverQueue > 0
	switch {
	case o.Unconfirmed && !hadNoWitness && (!isCramped || !isRight):
		s.t.Errorf("rule 2: at %v, %q is unconfirmed in spite of a witness: %v", s.now(), o.Target, o.Err)
	case !isRight && (!o.Unconfirmed || len(s.outages) == 0):
		s.t.Errorf("rule 2: at %v, %q is\n\t%s (%v), but alone it is\n\t%s", s.now(), o.Target, got, o.Err, want.outcome)
	}
}

func (s *simulation) noteReached(server netip.AddrPort) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reached[server], s.witnessed = true, min(s.witnessed, s.now())
}

// checkProbe holds a connection without a request against the third rule.
func (s *simulation) checkProbe(to netip.AddrPort) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if to == proxyAddress || s.options.Probe != "" && to.Addr() == s.servers[0].address { // whose name comes first
		return
	}
	isEarly := s.now()-s.probed < time.Second && !s.wrapsDialer // where the name comes first too
	if !s.reached[to] || isEarly {
		s.t.Errorf("rule 3: at %v, a probe of %v, after one at %v", s.now(), to, s.probed)
	}
	s.probed = s.now()
}

func (s *simulation) list(ctx context.Context) func(func(string) bool) {
	return func(yield func(string) bool) {
		for i, input := range s.inputs {
			if i > 0 && i == s.pauseAfter && !sleep(ctx, time.Minute) || !yield(input) {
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
	noteLarge := func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.large[input] = true
		assert.LessOrEqual(s.t, len(s.large), maxLarge+1, "rule 4: large documents, besides one that is being reported")
	}
	c.Crawl = watchedCrawl{crawl, noteLarge, func(req *http.Request) (*http.Response, error) {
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
	noteLarge func()
	roundTrip transportFunc
}

func (c watchedCrawl) RoundTrip(req *http.Request) (*http.Response, error) { return c.roundTrip(req) }

func (c watchedCrawl) Hold(ctx context.Context, bytes int64) error {
	err := c.Crawl.Hold(ctx, bytes)
	if err == nil && bytes > largeLookup {
		c.noteLarge()
	}
	return err
}

type countedBody struct {
	io.ReadCloser
	open *int
}

func (b countedBody) Close() error {
	*b.open--
	return b.ReadCloser.Close()
}
