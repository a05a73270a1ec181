package conns

import (
	"container/list"
	"context"
	"errors"
	"maps"
	"net"
	"net/http"
	"net/http/httptrace"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// ErrStale means that not a byte has come on a connection that had been used before, and
// may have died since. The request is worth repeating, but the host may have seen it.
var ErrStale = errors.New("the connection was lost")

// stale is ErrStale in the words of its cause.
type stale struct{ error }

func (s stale) Unwrap() []error { return []error{s.error, ErrStale} }

// An origin has a transport of its own, because a transport can only be told to
// close all its connections or none.
type origin struct {
	key       originKey
	transport *http.Transport

	// These are guarded by the pool's lock.
	requests int           // under way
	idle     *list.Element // its place in the pool's list, if there are none

	mu    sync.Mutex
	conns map[*conn]struct{} // nil once the origin is closed
}

type originKey struct{ scheme, host string }

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

func newOrigin(key originKey, template *http.Transport) *origin {
	t := template.Clone()
	o := &origin{key: key, transport: t, conns: map[*conn]struct{}{}}
	if t.TLSClientConfig != nil && slices.Contains(t.TLSClientConfig.NextProtos, "h2") {
		t.ForceAttemptHTTP2 = true // or the clone would offer a protocol that it cannot speak
	}
	if t.HTTP2 != nil {
		// A pool needs no pings, and their timer keeps a closed connection's memory until it fires.
		t.HTTP2.SendPingTimeout = 0
	}
	if dial := dialerOf(t); dial != nil {
		t.DialContext = o.tracking(dial)
	}
	if t.DialTLSContext != nil { // whose connections must keep their type, for HTTP/2
		t.DialTLSContext = neverAgain(t.DialTLSContext)
	}
	return o
}

// dialerOf returns how a transport dials, or nil if it leaves that to a browser.
func dialerOf(t *http.Transport) dialFunc {
	withoutContext := t.Dial //nolint:staticcheck // A user may have set it.
	switch {
	case t.DialContext != nil:
		return t.DialContext
	case withoutContext != nil:
		return func(_ context.Context, network, address string) (net.Conn, error) {
			return withoutContext(network, address)
		}
	case runtime.GOOS == "js":
		return nil
	}
	return new(net.Dialer).DialContext
}

// An attempt is what has become of one request so far.
type attempt struct{ connected, reused, answered atomic.Bool }

type attemptKey struct{}

// follow returns the request with a context that reports to a.
func (a *attempt) follow(req *http.Request) *http.Request {
	ctx := context.WithValue(req.Context(), attemptKey{}, a)
	return req.WithContext(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GotConn: func(info httptrace.GotConnInfo) {
			a.connected.Store(true)
			a.reused.Store(info.Reused)
		},
		GotFirstResponseByte: func() { a.answered.Store(true) },
	}))
}

// isStale reports whether a connection that had been used before has given nothing.
func (a *attempt) isStale() bool { return a.reused.Load() && !a.answered.Load() }

// neverAgain returns a dial that does not let the transport repeat an unanswered request
// unasked: a crawl has to wait for the host's next turn, and against nginx's "return 444"
// over HTTP/2 the transport would go on for ever.
func neverAgain(dial dialFunc) dialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		a, isFollowed := ctx.Value(attemptKey{}).(*attempt)
		if isFollowed && a.connected.Load() && !a.answered.Load() {
			return nil, ErrStale
		}
		return dial(ctx, network, address)
	}
}

// tracking is [neverAgain] with the connections noted.
func (o *origin) tracking(dial dialFunc) dialFunc {
	return neverAgain(func(ctx context.Context, network, address string) (net.Conn, error) {
		dialled, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		o.mu.Lock()
		defer o.mu.Unlock()
		if o.conns == nil {
			return nil, errors.Join(net.ErrClosed, dialled.Close())
		}
		c := &conn{dialled, o}
		o.conns[c] = struct{}{}
		return c, nil
	})
}

// close ends the origin's connections: in good order if they are idle, and else by
// force, since the transport takes a while to notice that a request was given up.
func (o *origin) close() {
	o.transport.CloseIdleConnections()
	o.mu.Lock()
	rest := slices.Collect(maps.Keys(o.conns))
	o.conns = nil
	o.mu.Unlock()
	for _, c := range rest {
		_ = c.Close()
	}
}

type conn struct {
	net.Conn
	origin *origin
}

func (c *conn) Close() error {
	c.origin.mu.Lock()
	delete(c.origin.conns, c)
	c.origin.mu.Unlock()
	return c.Conn.Close()
}
