package conns

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/network/status"
)

// An Attempt is one try at sending a request. Its progress is recorded atomically, because
// net/http reports it from other goroutines.
type Attempt struct {
	Proxy *url.URL // set by [Transport.Route]
	// Addresses are set by a crawl that has resolved the name, or by Route if a connection is open.
	Addresses []netip.Addr
	Port      uint16 // of those, if a user's dialer has changed it
	// OnResolve, if set, is called when our dialer, inside a user's, has resolved the name. It may
	// wait, and change the Addresses.
	OnResolve func() error
	// OnWait, if set, is called before and after a wait for room. OnConnect is called when a
	// new connection has reached the server, with a probe that does so again, if there is one.
	OnWait    func(hasEnded bool)
	OnConnect func(call.Probe)

	Resolving atomic.Bool // a user's transport is waiting for the resolver
	Connected atomic.Bool // a new connection has reached the server, through any proxy
	Ready     atomic.Bool // the request has been given a connection, with TLS set up
	Reused    atomic.Bool // that connection had carried a request before
	Answered  atomic.Bool // a byte of the response has arrived

	url     *url.URL
	socket  net.Conn // of a new connection, for a user's trace
	isProbe bool
}

type attemptKey struct{}

func attemptOf(ctx context.Context) *Attempt {
	a, _ := ctx.Value(attemptKey{}).(*Attempt)
	return a
}

func (a *Attempt) noteConnected(again func() call.Probe) {
	if !a.Connected.Swap(true) && a.OnConnect != nil {
		a.OnConnect(again())
	}
}

// RoundTrip makes a request outside a crawl. It waits out a shortage, and tries once more if
// there has been no response for a reason that a new connection may well cure.
func (t *Transport) RoundTrip(req *http.Request) (resp *http.Response, err error) {
	for mayRetry := true; ; {
		a, began := new(Attempt), time.Now()
		if err := t.Route(req, a); err != nil {
			return nil, err
		}
		a.Addresses = nil // the name is resolved afresh for a new connection
		resp, err = t.Send(req, a)
		if errors.Is(err, ErrShortage) {
			if call.Sleep(req.Context(), call.AtOnce) {
				continue
			}
			return nil, err
		}
		call.LogRequest(req, began, resp, err)
		isDeclined := needsHTTP1(err) || says(err, "REFUSED_STREAM") || says(err, "GOAWAY") || errors.Is(err, errNoResponse)
		if err == nil || !mayRetry || req.Context().Err() != nil || !isDeclined && (!a.Reused.Load() || a.Answered.Load()) {
			return resp, err
		}
		mayRetry = false
	}
}

// Send sends a request at most once, on the route that the attempt has been given.
func (t *Transport) Send(req *http.Request, a *Attempt) (*http.Response, error) {
	trace := &httptrace.ClientTrace{GotFirstResponseByte: func() { a.Answered.Store(true) }}
	ctx := httptrace.WithClientTrace(context.WithValue(req.Context(), attemptKey{}, a), trace)
	resp, err := t.wrapped.RoundTrip(req.WithContext(ctx))
	switch {
	case err != nil:
		return nil, t.Describe(err, a)
	case resp == nil:
		return nil, errors.New("the transport has returned neither a response nor an error")
	case resp.Body == nil: // as an http.Client permits
		resp.Body = http.NoBody
	}
	resp.Request = req
	return resp, nil
}

// sendOnce is what a user's middleware wraps.
func (t *Transport) sendOnce(req *http.Request) (resp *http.Response, err error) {
	a, send := attemptOf(req.Context()), t.sendPooled
	if a == nil {
		return nil, errors.New("the function in Wrap must pass on the request's context")
	} else if t.foreign != nil {
		send = t.sendForeign
	}
	ctx, cancel := context.WithCancelCause(req.Context())
	if resp, err = send(req.WithContext(ctx), a, cancel); err == nil {
		return resp, nil
	}
	defer cancel(nil)
	if cause := context.Cause(ctx); errors.Is(err, context.Canceled) && (errors.Is(cause, errNoResponse) || dial.IsTimeout(cause)) {
		return nil, cause
	}
	if needsHTTP1(err) {
		t.http1Only.Add(originOf(req.URL), struct{}{})
	}
	return nil, err
}

// Describe adds to an attempt's error what its type does not show: whose it is, and how far it has got.
func (t *Transport) Describe(err error, a *Attempt) error {
	_, isDNS := errors.AsType[*net.DNSError](err)
	switch op, _ := errors.AsType[*net.OpError](err); {
	case err == nil:
	case !a.Ready.Load() && isShortage(err):
		t.relieve(time.Now())
		return call.Mark(fmt.Errorf("%w: %w", ErrShortage, err), call.ErrOurs)
	case op != nil && op.Op == "proxyconnect":
		return call.Mark(err, call.ErrOurs)
	case op != nil && isSOCKSLogin(op):
		return ErrProxyLogin
	case !dial.IsTimeout(err) || isDNS:
	case a.Ready.Load():
		err = status.NoResponse.Of(err)
	case a.Connected.Load():
		err = status.NoHandshake.Of(err)
	default:
		err = status.NoConnection.Of(err)
	}
	if a.Ready.Load() {
		return call.Mark(err, call.ErrHasTLS)
	}
	return err
}

// needsHTTP1 reports whether a server has refused HTTP/2 for a request (RFC 9113 7), as IIS
// does where it wants to renegotiate TLS.
func needsHTTP1(err error) bool { return says(err, "HTTP_1_1_REQUIRED") }

// says goes by an error's text, since net/http does not export the errors of HTTP/2.
func says(err error, text string) bool { return err != nil && strings.Contains(err.Error(), text) }
