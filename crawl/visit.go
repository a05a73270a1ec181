package crawl

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/status"
)

// A visit is one run of a job's lookup. Being the lookup's [call.Crawl], it sees every
// request, whatever has led to it.
type visit struct {
	*crawler
	job *job

	mu     sync.Mutex      // held during a request
	ctx    context.Context //nolint:containedctx // A visit lasts for one call.
	cancel context.CancelCauseFunc
	ended  bool
	// requeue is set if the lookup has been interrupted. Its result is then dropped, and
	// this arranges for its next run.
	requeue  func(context.Context)
	timedOut bool            // the lookup has timed out, and that counts against the host
	isLarge  bool            // it has a turn at the memory gate
	blamed   requestFailures // the failures that have last counted against a host
}

func (v *visit) run(ctx context.Context) (*discover.Result, error) {
	c := call.Call{Crawl: v}
	if logger := v.frontier.logger; logger != nil {
		c.Logger = logger.With("input", v.job.target)
	}
	v.ctx, v.cancel = context.WithCancelCause(call.With(ctx, c))
	v.job.record.rewind()
	result, err := v.lookUp(v.client, v.ctx, v.job.target)
	v.cancel(nil)
	v.mu.Lock() // a request that the lookup has left behind ends first
	defer v.mu.Unlock()
	v.ended = true
	return result, err
}

// interrupt makes the lookup return, so that requeue can be called.
func (v *visit) interrupt(requeue func(context.Context)) {
	v.requeue = requeue
	v.cancel(errInterrupted)
}

// RoundTrip replays the response from the job's record, or else fetches it and records it.
func (v *visit) RoundTrip(req *http.Request) (*http.Response, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.ended || v.requeue != nil {
		return nil, call.ErrNoLookup
	}
	record := &v.job.record
	if earlier := record.find(req); earlier != nil {
		return earlier.replay(req, v)
	}
	resp, err := v.fetch(req)
	if err == nil {
		record.addResponse(req, resp)
	} else if v.requeue == nil {
		record.addError(req, err)
	}
	return resp, err
}

// fetch checks a request against the exclusions, the policy and robots.txt, and sends it in its turn.
func (v *visit) fetch(req *http.Request) (*http.Response, error) {
	if err := v.permit(req.URL); err != nil {
		return nil, err
	}
	known, err := v.rulesFor(req)
	if err != nil {
		return nil, err
	}
	if !known.rules.Allows(req.URL.RequestURI()) {
		return nil, known.decides(fmt.Errorf("%w by robots.txt", discover.Refused))
	}
	resp, _, err := v.exchange(request{Request: req, delay: known.rules.Delay, reached: true})
	return resp, err
}

func (v *visit) permit(u *url.URL) error {
	if name, _ := nameAndPort(u); v.excluded.cover(name) {
		return fmt.Errorf("%w, since %s is excluded", discover.Refused, name)
	}
	if err := v.policy.Check(u); err != nil {
		return fmt.Errorf("%w, since %w", discover.Refused, err)
	}
	return nil
}

// exchange makes a request in its turn. It takes another turn to retry the request after
// a broken connection, and after a lookup's first short Retry-After.
func (v *visit) exchange(req request) (*http.Response, status.Verdict, error) {
	for {
		a, resp, verdict, err := v.send(req)
		if a == nil { // it has had no turn
			return nil, verdict, err
		}
		if err != nil {
			if a.settle(a.classify(err), err, true) {
				if a.Ready.Load() || req.reached {
					err = call.Mark(err, call.ErrHasTLS)
				}
				return nil, verdict, err
			}
			if ctx := req.Context(); errors.Is(ctx.Err(), context.Canceled) || v.requeue != nil {
				return nil, verdict, errInterrupted
			}
			continue
		}
		if err := a.gatewayError(resp, verdict); err != nil {
			f := a.classify(err)
			f.kind, f.reached = unreachable, false // it may well be the host's own error
			if !a.settle(f, err, false) {
				conns.Discard(resp.Body)
				return nil, verdict, errInterrupted
			}
		}
		switch isShortPause := verdict.RetryAfter > 0 && verdict.RetryAfter <= v.frontier.maxWait; {
		case verdict.Meaning == status.Blocked && isShortPause && !v.job.waitedOnce:
			v.job.waitedOnce = true
			conns.Discard(resp.Body)
			continue
		case verdict.Meaning == status.Redirect:
			v.job.notBefore = time.Now().Add(verdict.RetryAfter)
		case verdict.Meaning == status.Success:
			resp.Body = &watchedBody{ReadCloser: resp.Body, attempt: a}
		}
		return resp, verdict, nil
	}
}

// send waits for the turns at the host and at the server, and makes one attempt. It returns a nil
// attempt if the job has got no turn, as when it is blocked or shelved. That error is not to be judged.
func (v *visit) send(req request) (*attempt, *http.Response, status.Verdict, error) {
	j, origin := v.job, url.URL{Scheme: req.URL.Scheme, Host: req.URL.Host}
	turn := v.takeTurn(req.Request)
	for turn == nil {
		a := &attempt{visit: v, req: req}
		if j.waitedForOrigin == origin {
			a.Preferred = j.waitedForAddress
		}
		resp, verdict, err := a.send()
		j.waitedForOrigin = url.URL{}
		switch {
		case err == nil || a.denied == nil:
			j.shelvedAtServer = false
			call.LogRequest(req.Request, a.began, resp, err)
			return a, resp, verdict, err
		case errors.Is(err, errServerBusy):
			j.waitedForAddress, j.waitedForOrigin = a.address, origin
			turn = v.wait(req.Context(), turnRequest{gate: a.server, atServer: true})
		default:
			turn = err
		}
	}
	if !errors.Is(turn, context.DeadlineExceeded) {
		return nil, nil, status.Verdict{}, turn
	}
	// The lookup has timed out between two requests, perhaps because we were slow or suspended. Nothing
	// has been sent, but this attempt is judged like a connection that has stalled.
	a := &attempt{visit: v, req: req, began: time.Now(), hasResponse: true}
	a.Ready.Store(true)
	return a, nil, status.Verdict{}, turn
}

// takeTurn returns when the job holds an unused turn at the request's host.
func (v *visit) takeTurn(req *http.Request) error {
	ctx, j := req.Context(), v.job
	if j.notBefore.After(time.Now()) {
		// Only this lookup pauses. Otherwise any host could pause any other by redirecting to it.
		own := turnRequest{gate: "the redirect of lookup " + strconv.FormatUint(j.id, 10), notBefore: j.notBefore}
		if err := v.wait(ctx, own); err != nil {
			if v.requeue == nil {
				j.notBefore = time.Time{}
			}
			return err
		}
	}
	r := turnRequest{gate: withPort(nameAndPort(req.URL))}
	if !call.From(ctx).Fallback {
		r.maxOwnDelay = v.maxOwnDelay
	}
	return v.wait(ctx, r)
}

// wait takes a turn at a gate. If the job is to be shelved instead, it interrupts the lookup.
func (v *visit) wait(ctx context.Context, r turnRequest) error {
	r.mayShelve = v.job.record.isWhole() && !v.job.shelvedAtServer
	err := v.frontier.takeTurn(ctx, v.job, r)
	if errors.Is(err, errInterrupted) {
		v.job.shelvedAtServer = r.atServer
		v.interrupt(func(context.Context) { v.frontier.shelve(v.job, r) })
	}
	return err
}
