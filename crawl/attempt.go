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

// A request is one that is allowed, with what robots.txt has shown of its origin.
type request struct {
	*http.Request
	delay   time.Duration // the Crawl-delay that follows it
	reached bool          // robots.txt has been fetched from its origin, perhaps hours ago
	failsAs failureKind   // a way of failing that has counted against this very URL before
}

// An attempt is one try at sending a request, in the job's turn at the host. It is the
// [call.Gate] of the layers below, and passes on what they learn.
type attempt struct {
	call.Attempt
	visit *visit
	req   request
	began time.Time
	proof [layers]time.Time // that our side works, as of began

	hasResponse bool

	// These are guarded by the frontier's lock until the attempt is over.
	over      bool
	isHopeful bool
	server    string // the name of the gate last asked for a turn
	address   netip.AddrPort
	denied    error // why that gate has given none
	newName   bool  // a name has been resolved that the resolver is unlikely to have had cached
}

// send makes the attempt. It returns errServerBusy if the request must first wait for a.server.
func (a *attempt) send() (*http.Response, status.Verdict, error) {
	f, j := &a.visit.frontier, a.visit.job
	a.Gate, a.began, a.proof = a, time.Now(), f.health.lastProof()
	a.setHopeful(a.req.reached || j.silentSince.IsZero())
	resp, err := a.visit.network.Send(a.req.Request, &a.Attempt)
	now := time.Now()

	f.mu.Lock()
	defer f.mu.Unlock()
	a.over = true
	a.setHopeful(false)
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
		a.noteAnswer()
	}
	if err != nil {
		return nil, status.Verdict{}, err
	}

	verdict := status.Judge(resp.StatusCode, resp.Header, now)
	if verdict.Meaning == status.Redirect { // RFC 9110 10.2.3
		verdict.RetryAfter = status.RetryAfter(resp.Header, now)
	}
	j.host.heed(resp.StatusCode, verdict, now)
	if g := j.server; g != nil {
		g.heedServer(j.host.name, a.req.URL.Path == robots.Path, a.began, resp.StatusCode, verdict)
		f.place(g)
	}
	if a.gatewayError(resp, verdict) == nil {
		a.noteAnswer()
		a.hasResponse, j.silentSince = true, time.Time{}
	}
	return resp, verdict, nil
}

// setHopeful says whether a success is to be expected of the attempt. It is not of one that
// repeats a failure to get any answer.
func (a *attempt) setHopeful(isHopeful bool) {
	if isHopeful && !a.isHopeful {
		a.visit.frontier.health.addHopeful(1)
	} else if !isHopeful && a.isHopeful {
		a.visit.frontier.health.addHopeful(-1)
	}
	a.isHopeful = isHopeful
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

// noteAnswer notes that a server has answered, if only by accepting or refusing a connection.
// It needs the frontier's lock.
func (a *attempt) noteAnswer() {
	health := &a.visit.frontier.health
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

// during calls note with the frontier's lock, unless the attempt is over: a dial may outlive it.
func (a *attempt) during(note func(*frontier)) {
	f := &a.visit.frontier
	f.mu.Lock()
	defer f.mu.Unlock()
	if !a.over {
		note(f)
	}
}

// OnResolve implements [call.Gate]. Addresses may come from a cache, so they show that the
// resolver works only for a new name, and only while the network seems to.
func (a *attempt) OnResolve() {
	a.during(func(f *frontier) {
		if a.noteName(); a.newName && !f.health.seemsDown(networkLayer) {
			f.health.succeeded(resolverLayer, a.began)
		}
	})
}

// OnConnect implements [call.Gate].
func (a *attempt) OnConnect() { a.during(func(*frontier) { a.noteAnswer() }) }

// Admit implements [call.Gate].
func (a *attempt) Admit(address netip.AddrPort) error {
	err := errServerBusy
	a.during(func(f *frontier) {
		if address.IsValid() {
			a.visit.dialerGivesAddresses = true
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
			a.setHopeful(false)
		}
	})
	return err
}

// A watchedBody is the body of a success. An error in it is judged like any other failure.
type watchedBody struct {
	io.ReadCloser
	attempt *attempt
	err     error // that has been judged
}

func (b *watchedBody) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err
	}
	n, err := b.ReadCloser.Read(p)
	// A server that sees us leave may end the body in good order.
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
