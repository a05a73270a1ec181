package crawl

import (
	"context"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/frontier"
	"github.com/xrdscan/xrdscan/crawl/internal/health"
	"github.com/xrdscan/xrdscan/crawl/internal/robots"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/network/status"
)

// A request is an HTTP request that may be sent, with what robots.txt has shown about its origin.
type request struct {
	*http.Request
	delay   time.Duration // the Crawl-delay that follows it
	reached bool          // robots.txt has been fetched from its origin, perhaps hours ago
}

// An attempt is one try at a request.
type attempt struct {
	conns.Attempt
	visit  *visit
	req    request
	jitter time.Duration // a pause after its turn at the host has come

	// Resolving and sending are two steps, and these are of the latest.
	try   *health.Try
	began time.Time
	// Sending has a timeout of its own, so that the lookup can go on if it is to be repeated.
	timer  *time.Timer
	isLate atomic.Bool // the timer has fired

	resp    *http.Response
	verdict status.Verdict
	err     error
	noTurn  error // why the server has given it no turn
}

// run makes the attempt. It returns an error only if the job has got no turn, which is not to be reviewed.
func (a *attempt) run() error {
	if err := a.visit.awaitHost(a.req.Request); err != nil {
		return err
	}
	if a.jitter > 0 {
		call.Sleep(a.req.Context(), a.jitter)
	}
	a.resolve()
	willResolve := a.Addresses == nil && a.Proxy == nil && a.visit.network.Resolver() != nil // see OnResolve
	if a.err == nil && !willResolve {
		a.noTurn = a.awaitServer()
	}
	if a.err == nil && a.noTurn == nil {
		a.send()
	}
	if a.noTurn != nil {
		a.end()
		return a.noTurn
	}
	a.visit.job.Used(a.req.delay)
	call.LogRequest(a.req.Request, a.began, a.resp, a.err)
	return nil
}

func (a *attempt) budget() *call.Budget { return call.From(a.req.Context()).Budget }

// stopTimer charges the time of sending to the lookup.
func (a *attempt) stopTimer() {
	if a.timer != nil && a.timer.Stop() {
		a.budget().Left -= time.Since(a.began)
	}
}

func (a *attempt) end() {
	a.stopTimer()
	a.try.End()
}

func (a *attempt) start() {
	a.try, a.began = a.visit.health.Start(a.Proxy == nil), time.Now()
}

// resolve finds the attempt's proxy, or else its addresses. Those stay unknown with a user's dialer.
func (a *attempt) resolve() {
	network := a.visit.network
	a.err = network.Route(a.req.Request, &a.Attempt)
	if a.Proxy != nil || network.Resolver() != nil {
		a.visit.health.AddWitness(health.Resolver, network.ResolverProbe(&a.Attempt))
	}
	a.start()
	if a.err == nil && a.Proxy == nil && a.Addresses == nil && network.Dialer != nil {
		name, _ := conns.NameAndPort(a.req.URL)
		if a.Addresses, a.err = network.Dialer.Resolve(a.req.Context(), name); a.err == nil || dial.IsNotFound(a.err) {
			a.noteAccepted(health.Resolver)
		}
		a.err = network.Describe(a.err, &a.Attempt)
	}
	if a.err == nil {
		a.try.End()
	}
}

// awaitServer returns when the job has a turn at the first of the host's servers that is not down.
func (a *attempt) awaitServer() error {
	v, ctx := a.visit, a.req.Context()
	for {
		if err := v.afterWait(v.job.AwaitServer(ctx, serverName(a.req.URL, &a.Attempt))); err != nil {
			return err
		}
		down := v.job.ServerDown()
		if down == nil || v.isOutdated(down) {
			return nil
		}
		isIPv4 := a.Addresses[0].Is4()
		if a.Addresses = a.Addresses[1:]; len(a.Addresses) == 0 && isIPv4 {
			name, _ := conns.NameAndPort(a.req.URL)
			a.Addresses, _ = v.network.Resolver().LookUp(ctx, "ip6", name)
		}
		if len(a.Addresses) == 0 {
			return status.ServerDown.Of(down)
		}
	}
}

func (a *attempt) send() {
	v := a.visit
	a.start()
	ctx, cancel := context.WithCancelCause(a.req.Context()) // otherwise it ends with the lookup
	a.timer = time.AfterFunc(a.budget().Left, func() {
		a.isLate.Store(true)
		cancel(context.DeadlineExceeded)
	})
	a.OnWait = func(hasEnded bool) {
		a.timer.Stop()
		a.try.End()
		if hasEnded {
			a.start()
			a.timer.Reset(a.budget().Left)
		}
	}
	a.OnResolve = func() error {
		a.noteAccepted(health.Resolver)
		a.OnWait(false)
		defer a.OnWait(true)
		a.noTurn = a.awaitServer()
		return a.noTurn
	}
	a.OnConnect = func(again call.Probe) {
		v.health.AddWitness(health.Network, again)
		v.job.Connected()
		a.try.Connected()
	}
	if a.resp, a.err = v.network.Send(a.req.WithContext(ctx), &a.Attempt); a.Connected.Load() { //nolint:bodyclose // The lookup does.
		a.noteAccepted(health.Network)
	}
	if a.err != nil {
		return
	}
	code, now := a.resp.StatusCode, time.Now()
	if a.verdict = status.Judge(code, a.resp.Header, now); a.verdict.Meaning == status.Redirect { // RFC 9110 10.2.3
		a.verdict.RetryAfter = status.RetryAfter(a.resp.Header, now)
		v.notBefore = now.Add(a.verdict.RetryAfter)
	}
	v.job.Heed(frontier.Reply{
		IsLimited: code == http.StatusTooManyRequests, IsExempt: a.req.URL.Path == robots.Path,
		IsChallenge: a.verdict.Challenge, RetryAfter: a.verdict.RetryAfter,
	}, a.began)
}

// result returns what the lookup gets of an attempt that is not to be repeated.
func (a *attempt) result() (*http.Response, status.Verdict, error) {
	if a.err == nil && a.verdict.Meaning == status.Success {
		a.resp.Body = &body{ReadCloser: a.resp.Body, attempt: a}
		return a.resp, a.verdict, nil
	}
	a.end()
	if a.err != nil && a.req.reached {
		return nil, a.verdict, call.Mark(a.err, call.ErrHasTLS)
	}
	return a.resp, a.verdict, a.err
}

// A body is that of a successful response. An error in reading it is reviewed like any other
// failure of the attempt.
type body struct {
	io.ReadCloser
	attempt  *attempt
	recorded *recorded // gets what is read; may be nil
	err      error     // the error that has been reviewed, which every later Read returns
}

func (b *body) Read(p []byte) (n int, err error) {
	if b.err != nil {
		return 0, b.err
	}
	a := b.attempt
	if n, err = b.ReadCloser.Read(p); err != nil && a.isLate.Load() {
		err = context.DeadlineExceeded // a server that sees us disconnect may end the body with a clean EOF
	}
	if err != nil && err != io.EOF { //nolint:errorlint // It is never wrapped.
		_ = b.ReadCloser.Close() // since the review may take long
		if a.err = err; a.review() {
			err = a.visit.interrupt(runAgain) // the lookup has read part of this body, so it cannot be given another
		}
		b.err = err
	}
	b.recorded.addBody(p[:n], err)
	return n, err
}

func (b *body) Close() error {
	b.attempt.end()
	return b.ReadCloser.Close()
}
