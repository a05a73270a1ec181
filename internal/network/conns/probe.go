package conns

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/dial"
)

// errTunnelMade ends a probe when the proxy has connected, before any handshake.
var errTunnelMade = errors.New("the tunnel has been made")

// addressProbe connects to an address and closes the connection. A refusal too shows that the network works.
func addressProbe(d *dial.Dialer, to netip.AddrPort) call.Probe {
	return call.Probe{Name: to.String(), Run: func(ctx context.Context) error {
		conn, err := d.ConnectTo(ctx, to)
		if err == nil {
			_ = conn.Close()
		} else if dial.IsRefused(err) {
			return nil
		}
		return err
	}}
}

// HostProbe returns a probe that connects to a URL's origin as a request would.
func (t *Transport) HostProbe(u *url.URL) (call.Probe, error) {
	if t.foreign != nil {
		return call.Probe{}, errors.New("the transport is not an *http.Transport; to add middleware, use the option Wrap")
	}
	var a Attempt
	err := t.Route(&http.Request{URL: u, Host: u.Host, Header: http.Header{}}, &a)
	return t.nameProbe(u, a.Proxy), err
}

// nameProbe is like addressProbe, but connects by name, through any proxy.
func (p *pool) nameProbe(u, proxy *url.URL) call.Probe {
	address, scheme := addressOf(u), "http" // with which net/http stops at the connection
	if isHTTPProxy(proxy) || proxy == nil && p.secure != nil && u.Scheme == "https" {
		scheme = "https"
	}
	return call.Probe{Name: address, Run: func(ctx context.Context) error {
		conn, err := p.usual.NewClientConn(context.WithValue(dial.WithHint(ctx, dial.Hint{IsProbe: true}), attemptKey{}, &Attempt{Proxy: proxy, isProbe: true}), scheme, address)
		op, _ := errors.AsType[*net.OpError](err)
		if err == nil {
			_ = conn.Close()
		} else if errors.Is(err, errTunnelMade) || dial.IsRefused(err) && (op == nil || op.Op != "proxyconnect") {
			return nil
		}
		return err
	}}
}

// ResolverProbe returns a probe for what resolves an attempt's name.
func (t *Transport) ResolverProbe(a *Attempt) call.Probe {
	switch proxy := a.Proxy; {
	case proxy != nil:
		return call.Probe{Name: "proxy", Run: func(ctx context.Context) error { return t.greet(ctx, proxy) }}
	case t.Resolver() != nil:
		return call.Probe{Name: "resolver", Run: t.Resolver().Probe}
	case t.foreign != nil: // whose resolver is most likely the system's
		return call.Probe{Name: "resolver", Run: func(ctx context.Context) error {
			_, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", dial.RandomName("com."))
			return unlessAnswered(ctx, err)
		}}
	}
	return call.Probe{Name: "resolver", Run: func(ctx context.Context) error { // a user's dialer can only be asked to dial
		return unlessAnswered(ctx, t.nameProbe(&url.URL{Scheme: "https", Host: dial.RandomName("com.")}, nil).Run(ctx))
	}}
}

func unlessAnswered(ctx context.Context, err error) error {
	if e, isDNS := errors.AsType[*net.DNSError](err); isDNS && !dial.IsNotFound(e) {
		return err
	}
	return ctx.Err()
}

var isFull = regexp.MustCompile(`^HTTP/1\.\d (503|429)`)

// greet sends a proxy what it answers by itself, and takes any answer but that it is full. Connecting
// would not be enough, since the system accepts connections for a proxy that has no slot free.
func (c *connector) greet(ctx context.Context, proxy *url.URL) error {
	hello := "\x05\x02\x00\x02" // the methods of SOCKS that we know (RFC 1928 3)
	if isHTTPProxy(proxy) {
		hello = "OPTIONS * HTTP/1.1\r\nHost: " + addressOf(proxy) + "\r\nMax-Forwards: 0\r\nConnection: close\r\n\r\n"
	}
	conn, err := c.dialProxy(ctx, proxy)
	if err != nil {
		return err
	}
	defer conn.Close() //nolint:errcheck // The probe is over.
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	answer := make([]byte, 512)
	if _, err = io.WriteString(conn, hello); err == nil {
		_, err = conn.Read(answer)
	}
	if isFull.Match(answer) {
		return errors.New("the proxy says that it is overloaded")
	}
	return cmp.Or(ctx.Err(), err)
}

// Relieve sends less of what may have overloaded our side at the given time: of queries, if the
// resolver has failed, and else of connections. The error is that of a probe, if any.
func (t *Transport) Relieve(isResolver bool, overload time.Time, err error) {
	switch {
	case t.hasProxied.Load(), isShortage(err), isResolver && t.Resolver() == nil:
		t.relieve(overload)
	case isResolver:
		t.Resolver().Relieve(overload)
	}
}
