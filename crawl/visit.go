package crawl

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/frontier"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// A task is what a job keeps from one run of its lookup to the next. It is the job's [frontier.Lookup].
type task struct {
	job     *frontier.Job
	started time.Time
	record  record

	doubts        map[string]doubt // by request
	isUnconfirmed bool             // a failure that has counted could not be confirmed
	waitedOnce    bool             // it has waited out one Retry-After
	notBefore     time.Time        // a redirect has asked for a pause until then
	robotsOrigin  *url.URL         // a URL on the job's home host, if it has fetched that host's robots.txt
}

func (t *task) CanReplay() bool { return t.record.isWhole() }

func (t *task) Size() int {
	n := t.record.size()
	for request := range t.doubts {
		n += 200 + len(request)
	}
	return n
}

// A visit is one run of a task's lookup. Being the lookup's [call.Crawl], it sees every
// request, whatever has led to it. A request goes through these steps:
//
//	RoundTrip   replays it, if an earlier run has had its response
//	fetch       holds it against the exclusions, the address policy and robots.txt
//	exchange    repeats it for as long as [attempt.review] says so
//	attempt.run waits for the host, resolves the name, waits for the server, and sends it
type visit struct {
	*crawler
	*task

	mu     sync.Mutex      // held during a request
	ctx    context.Context //nolint:containedctx // A visit lasts for one call.
	cancel context.CancelCauseFunc
	ended  bool
	next   sequel
}

// A sequel is what follows a visit.
type sequel int

const (
	reportOutcome sequel = iota
	runAgain             // at once
	shelve               // until its turn comes
)

// errInterrupted makes a lookup return. Its result is dropped.
var errInterrupted = errors.New("the lookup will be taken up again")

// visit runs a task's lookup once.
func (c *crawler) visit(ctx context.Context, t *task) (Outcome, sequel) {
	v := &visit{crawler: c, task: t}
	above := call.Call{Crawl: v}
	if logger := c.frontier.Logger; logger != nil {
		above.Logger = logger.With("input", t.job.Target)
	}
	v.ctx, v.cancel = context.WithCancelCause(call.With(ctx, above))
	t.record.rewind()
	result, err := c.lookUp(c.client, v.ctx, t.job.Target)
	v.cancel(nil)
	v.mu.Lock() // a request that the lookup has left behind ends first
	defer v.mu.Unlock()
	v.ended = true

	now, isComplete := time.Now(), err == nil && (result == nil || len(result.Skipped) == 0)
	return Outcome{
		Target: t.job.Target, Result: result, Err: showRobots(err),
		Time: now, Took: now.Sub(t.started), Unconfirmed: t.isUnconfirmed && !isComplete,
	}, v.next
}

// interrupt cancels the lookup, and returns the error to give it.
func (v *visit) interrupt(next sequel) error {
	v.next = next
	v.cancel(errInterrupted)
	return errInterrupted
}

// RoundTrip implements [call.Crawl].
func (v *visit) RoundTrip(req *http.Request) (*http.Response, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.ended || v.next != reportOutcome || call.From(req.Context()).Budget == nil {
		return nil, call.ErrNoLookup
	}
	if resp, err := v.replay(req); resp != nil || err != nil {
		return resp, err
	}
	resp, err := v.fetch(req)
	if v.next == reportOutcome {
		v.record.add(req, resp, err)
		v.isUnconfirmed = v.isUnconfirmed || errors.Is(err, call.ErrUnconfirmed)
	}
	return resp, err
}

func (v *visit) fetch(req *http.Request) (*http.Response, error) {
	if err := v.permit(req.URL); err != nil {
		return nil, err
	}
	known, err := v.rulesFor(req)
	if err != nil {
		return nil, err
	}
	if !known.Rules.Allows(req.URL.RequestURI()) {
		return nil, decidedBy(known, status.Robots.Of(fmt.Errorf("%w by robots.txt", discover.Refused)))
	}
	resp, _, err := v.exchange(request{Request: req, delay: known.Rules.Delay, reached: true})
	return resp, err
}

func (c *crawler) permit(u *url.URL) error {
	if name, _ := target.NameAndPort(u); c.excluded.Covers(name) {
		return status.Excluded.Of(fmt.Errorf("%w, since %s is excluded", discover.Refused, name))
	}
	if err := c.policy.Check(u); err != nil {
		return fmt.Errorf("%w, since %w", discover.Refused, err)
	}
	return nil
}

// exchange is the one loop that repeats a request.
func (v *visit) exchange(req request) (*http.Response, status.Verdict, error) {
	const spread = time.Second / 2
	for jitter := time.Duration(0); ; {
		a := &attempt{visit: v, req: req, jitter: jitter}
		if err := a.run(); err != nil { // it has had no turn
			return nil, status.Verdict{}, err
		}
		if again := a.review(); !again {
			return a.result()
		}
		a.end()
		if !a.Ready.Load() { // requests that have failed together, or along with a probe, must not do so again
			jitter = rand.N(spread)
		}
		if req.Context().Err() != nil { // a deadline of the user's own has passed
			return nil, status.Verdict{}, v.interrupt(runAgain)
		}
	}
}

// awaitHost returns when the job holds an unused turn at the request's host.
func (v *visit) awaitHost(req *http.Request) error {
	ctx := req.Context()
	if v.notBefore.After(time.Now()) {
		// Only this lookup pauses. Otherwise any host could pause any other by redirecting to it.
		if err := v.afterWait(v.job.AwaitTime(ctx, v.notBefore)); err != nil {
			if v.next == reportOutcome {
				v.notBefore = time.Time{}
			}
			return err
		}
	}
	maxOwnDelay := v.maxOwnDelay
	if call.From(ctx).Fallback {
		maxOwnDelay = 0
	}
	return v.afterWait(v.job.AwaitHost(ctx, target.WithPort(target.NameAndPort(req.URL)), maxOwnDelay))
}

// One lookup's documents may take 20 MiB, which is too much for hundreds at once. So a lookup
// whose documents pass largeLookup bytes needs one of a few turns for memory.
const largeLookup = 256 << 10

// Hold implements [call.Crawl].
func (v *visit) Hold(_ context.Context, bytes int64) error {
	if bytes <= largeLookup {
		return nil
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.ended || v.next != reportOutcome {
		return call.ErrNoLookup
	}
	return v.afterWait(v.job.AwaitMemory(v.ctx))
}

// afterWait turns the result of a wait at the frontier into an error for the lookup.
func (v *visit) afterWait(err error) error {
	if errors.Is(err, frontier.ErrShelve) {
		return v.interrupt(shelve)
	}
	paused, isPaused := errors.AsType[*frontier.PausedError](err)
	if !isPaused {
		return err
	}
	detail, cause := status.RateLimit, errors.New("the host has asked for a pause")
	switch {
	case paused.AtServer:
		cause = fmt.Errorf("the server is paused, since %d of its hosts have answered with 429", frontier.InARow)
	case paused.Cause == frontier.CrawlDelay:
		detail, cause = status.CrawlDelay, status.ErrCrawlDelay
	case paused.Cause == frontier.Challenge:
		detail = status.Challenge
	}
	return &discover.Error{Outcome: discover.Blocked, RetryAfter: paused.Left, Err: detail.Of(cause)}
}
