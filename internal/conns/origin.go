package conns

import (
	"container/list"
	"context"
	"errors"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"runtime"
	"slices"
	"sync"

	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/stack"
)

// An origin is a scheme, a host and a port. It has a transport of its own, because a
// transport can close only all of its idle connections or none.
type origin struct {
	key       originKey
	transport *http.Transport

	// These are guarded by the pool's lock.
	requests int           // how many requests are under way
	idle     *list.Element // its entry in Pool.idle while it has no request, and otherwise nil

	mu      sync.Mutex
	conns   map[*conn]struct{} // nil once the origin is closed
	address netip.AddrPort     // the server's address, if package dial has reported it
}

type originKey struct{ scheme, host string }

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// newOrigin returns an origin that owns t, and modifies it.
func newOrigin(key originKey, t *http.Transport) *origin {
	o := &origin{key: key, transport: t, conns: map[*conn]struct{}{}}
	if t.HTTP2 != nil {
		// A pool needs no pings, and their timer keeps a closed connection's memory until it fires.
		t.HTTP2.SendPingTimeout = 0
	}
	if dial := dialerOf(t); dial != nil {
		t.DialContext = o.tracking(dial)
	}
	if t.Proxy != nil {
		// Pool.Send has already called the user's Proxy function, which may return something else each
		// time. The dialer skips its address guard when the attempt has a proxy, so the transport must
		// use that same proxy.
		t.Proxy = func(req *http.Request) (*url.URL, error) { return call.From(req.Context()).Attempt.Proxy, nil }
	}
	if t.Proxy != nil && t.OnProxyConnectResponse == nil {
		t.OnProxyConnectResponse = checkTunnel
	}
	return o
}

// cloneTransport is t.Clone, with HTTP/2 kept on if t has turned it on by itself. The clone
// would otherwise offer a protocol that it cannot speak.
func cloneTransport(t *http.Transport) *http.Transport {
	t = t.Clone()
	if t.TLSClientConfig != nil && slices.Contains(t.TLSClientConfig.NextProtos, "h2") {
		t.ForceAttemptHTTP2 = true
	}
	return t
}

// dialerOf returns how a transport dials, or nil under js/wasm, where the browser connects.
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

// tracking wraps dial so that it records the origin's connections and the server's address.
func (o *origin) tracking(dial dialFunc) dialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		if isRetry(ctx) {
			return nil, errNoResponse
		}
		stack.Grow() // net/http dials on a new goroutine
		dialled, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		o.mu.Lock()
		defer o.mu.Unlock()
		if o.conns == nil {
			return nil, errors.Join(net.ErrClosed, dialled.Close())
		}
		if a := call.From(ctx).Attempt; a != nil && a.Dialed.Load() != nil {
			o.address = *a.Dialed.Load()
		}
		c := &conn{dialled, o}
		o.conns[c] = struct{}{}
		return c, nil
	}
}

// isRetry reports whether a dial is for a retry that [sendOnce] has cancelled. net/http
// would make the connection all the same, for a later request.
func isRetry(ctx context.Context) bool {
	a := call.From(ctx).Attempt
	return a != nil && a.Sent.Load() && !a.Answered.Load()
}

// server returns the address of the origin's last connection, or the zero address.
func (o *origin) server() netip.AddrPort {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.address
}

// close ends the origin's connections. The transport closes the idle ones gracefully. The rest are
// closed directly, since the transport takes a while to notice that a request was cancelled.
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
