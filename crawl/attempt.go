package crawl

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/robots"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/dial"
	"github.com/xrdscan/xrdscan/internal/status"
)

// A request is an HTTP request that may be sent, with what fetching robots.txt has shown about its origin.
type request struct {
	*http.Request
	delay   time.Duration // the Crawl-delay that follows it
	reached bool          // robots.txt has been fetched from its origin, perhaps hours ago
	failsAs failureKind   // a kind of failure that has counted against this URL before, and so needs no retry
}

// An attempt is one try at sending a request, in the job's turn at the host. It is the
// [call.Gate] of packages conns and dial, and passes what they report to the frontier and to [health].
type attempt struct {
	call.Attempt
	visit *visit
	req   request
	began time.Time
	proof [layers]time.Time // each layer's layerHealth.proof when the attempt began

	hasResponse bool

	// These are guarded by the frontier's lock until the attempt is over.
	over           bool
	expectsSuccess bool   // it is counted in health.expectedSuccesses
	server         string // the name of the gate last asked for a turn
	address        netip.AddrPort
	denied         error // why that gate has refused the turn, or nil
	newName        bool  // a name has been resolved that the resolver is unlikely to have had cached
}

// send makes the attempt. It returns errServerBusy if the request must first wait for a.server.
func (a *attempt) send() (*http.Response, status.Verdict, error) {
	f, j := &a.visit.frontier, a.visit.job
	a.Gate, a.began, a.proof = a, time.Now(), f.health.lastProof()
	a.setExpectsSuccess(a.req.reached || j.silentSince.IsZero())
	resp, err := a.visit.network.Send(a.req.Request, &a.Attempt)
	now := time.Now()

	f.mu.Lock()
	defer f.mu.Unlock()
	a.over = true
	a.setExpectsSuccess(false)
	if err != nil && a.denied != nil {
		return nil, status.Verdict{}, a.denied
	}
	j.turnUsed, j.delay = true, a.req.delay
	switch {
	case dial.IsNotFound(err) && !errors.Is(err, call.ErrProxy):
		if name, _ := nameAndPort(a.req.URL); !j.host.resolved {
			j.host.resolved = true
			f.health.noteNoSuchName(name)
		}
	case isRefusal(err):
		a.noteServerReached()
	}
	if err != nil {
		return nil, status.Verdict{}, err
	}

	verdict := status.Judge(resp.StatusCode, resp.Header, now)
	if verdict.Meaning == status.Redirect { // RFC 9110 10.2.3
		verdict.RetryAfter = status.RetryAfter(resp.Header, now)
	}
	j.host.noteResponse(resp.StatusCode, verdict, now)
	if g := j.server; g != nil {
		g.noteServerResponse(j.host.name, a.req.URL.Path == robots.Path, a.began, resp.StatusCode, verdict)
		f.place(g)
	}
	if a.gatewayError(resp, verdict) == nil {
		a.noteServerReached()
		a.hasResponse, j.silentSince = true, time.Time{}
	}
	return resp, verdict, nil
}

// setExpectsSuccess records whether the attempt is expected to succeed. It is not expected to if it
// is a retry at a host that has not responded yet, or if connections to its server are timing out.
func (a *attempt) setExpectsSuccess(expectsSuccess bool) {
	if expectsSuccess && !a.expectsSuccess {
		a.visit.frontier.health.addExpectedSuccesses(1)
	} else if !expectsSuccess && a.expectsSuccess {
		a.visit.frontier.health.addExpectedSuccesses(-1)
	}
	a.expectsSuccess = expectsSuccess
}

// gatewayError returns an error for a response by which a proxy may be saying that it cannot
// reach the host. Only a request in plain HTTP can get one, since the others are tunnelled.
func (a *attempt) gatewayError(resp *http.Response, v status.Verdict) error {
	mayBeProxys := resp.StatusCode/100 == 5 || resp.StatusCode == http.StatusProxyAuthRequired
	if a.req.URL.Scheme == "http" && conns.IsHTTPProxy(a.Proxy) && mayBeProxys && !v.Final {
		return fmt.Errorf("status %d, from the proxy or the host", resp.StatusCode)
	}
	return nil
}

// noteServerReached records evidence that our side works: a server has sent a response, or has
// accepted or refused a connection. It needs the frontier's lock.
func (a *attempt) noteServerReached() {
	health := &a.visit.frontier.health
	if len(a.visit.job.byRequest) == 0 { // a retry may only be repeating the requests before the one that fails
		health.noteProgress()
	}
	if a.Proxy != nil && a.Reused.Load() && a.req.URL.Scheme == "https" {
		health.noteReusedTunnel()
		return
	}
	health.succeeded(networkLayer, a.began)
	if g := a.visit.job.server; g != nil {
		s := g.server
		s.hasAccepted, s.timeouts, s.noConnection, s.down = true, nil, 0, nil
	}
	if !a.address.IsValid() && !a.Reused.Load() { // a user's dialer does not report its queries
		a.noteName()
	}
	if a.newName {
		health.succeeded(resolverLayer, a.began)
		a.newName = false
	}
}

// noteName notes that the host's name has been resolved. It needs the frontier's lock.
func (a *attempt) noteName() {
	j := a.visit.job
	if _, isAddress := parseAddress(a.req.URL.Hostname()); !isAddress {
		a.newName = a.newName || !j.host.resolved || j.isUnresolved
		j.host.resolved, j.isUnresolved = true, false
	}
}

// unlessOver calls note with the frontier's lock held, unless the attempt is over. That can
// happen because a dial may outlive its request.
func (a *attempt) unlessOver(note func(*frontier)) {
	f := &a.visit.frontier
	f.mu.Lock()
	defer f.mu.Unlock()
	if !a.over {
		note(f)
	}
}

// OnResolve implements [call.Gate]. Addresses may come from a cache, so they show that the
// resolver works only if the name is new, and only while the network does not seem to be down.
func (a *attempt) OnResolve() {
	a.unlessOver(func(f *frontier) {
		if a.noteName(); a.newName && !f.health.seemsDown(networkLayer) {
			f.health.succeeded(resolverLayer, a.began)
		}
	})
}

// OnConnect implements [call.Gate].
func (a *attempt) OnConnect() { a.unlessOver(func(*frontier) { a.noteServerReached() }) }

// Admit implements [call.Gate].
func (a *attempt) Admit(address netip.AddrPort) error {
	err := errServerBusy
	a.unlessOver(func(f *frontier) {
		if address.IsValid() {
			a.visit.dialerGivesAddresses = true
			f.noteTried(a.visit.job)
		} else if a.visit.dialerGivesAddresses && a.Proxy == nil {
			err = nil // the dialer will ask again
			return
		}
		if a.server == "" || a.address != address {
			a.server, a.address = serverName(a.req.URL, address), address
		}
		if err = f.admit(a.visit.job, a.server); !errors.Is(err, call.ErrServerDown) {
			a.denied = err
		}
		if err == nil && a.visit.job.server.server.timeouts != nil {
			a.setExpectsSuccess(false)
		}
	})
	return err
}

// A watchedBody is the body of a successful response. An error in reading it is judged like
// any other failure of the attempt.
type watchedBody struct {
	io.ReadCloser
	attempt *attempt
	err     error // the error that has been judged, which every later Read returns
}

func (b *watchedBody) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err
	}
	n, err := b.ReadCloser.Read(p)
	// The context's error comes first: a server that sees us disconnect may end the body with a clean EOF.
	if cause := cmp.Or(b.attempt.req.Context().Err(), err); cause != nil && cause != io.EOF { //nolint:errorlint // It is never wrapped.
		b.err = cmp.Or(err, cause)
		if !b.attempt.settle(b.attempt.classify(cause), cause, false) {
			b.err = errInterrupted
		}
		return n, b.err
	}
	return n, err
}

// Discard implements [call.Discarder].
func (b *watchedBody) Discard() { conns.Discard(b.ReadCloser) }

// isHostsFault reports whether a request's error shows the host to be failing.
func (v *visit) isHostsFault(req *http.Request, err error) bool {
	return v.requeue == nil && discover.OutcomeOf(err) == discover.Failed && (v.timedOut || req.Context().Err() == nil)
}
