package conns

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"slices"
	"strconv"
	"sync/atomic"

	"golang.org/x/net/idna"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// A connector makes connections as a template would.
type connector struct {
	// Dialer is the template's, if that is ours. Only then can a crawl resolve a name by itself.
	Dialer *dial.Dialer
	inner  atomic.Pointer[dial.Dialer] // ours, once a user's dialer has been seen to call it

	proxy         func(*http.Request) (*url.URL, error) // may be nil
	plain, secure dial.Func                             // the template's dialers; secure may be nil
	usual, http1  *http.Transport                       // copies of the template that dial through [connector.dial]
}

func (c *connector) setUp(template *http.Transport, proxy *url.URL) {
	t := template.Clone()
	// If net/http or golang.org/x/net/http2 has turned HTTP/2 on, the copy would offer it without being able to speak it.
	if t.TLSClientConfig != nil && slices.Contains(t.TLSClientConfig.NextProtos, "h2") {
		t.ForceAttemptHTTP2 = true
	}
	if t.TLSNextProto["h2"] != nil {
		t.TLSNextProto = nil
	}
	if t.IdleConnTimeout = 0; t.HTTP2 != nil { // a pool needs no pings, and their timer keeps a closed connection's memory
		t.HTTP2.SendPingTimeout = 0
	}
	if c.proxy = t.Proxy; proxy != nil {
		c.proxy = http.ProxyURL(proxy)
	}
	c.plain = withContext(t.DialContext, t.Dial)                              //nolint:staticcheck // A user may have set it.
	if c.secure = withContext(t.DialTLSContext, t.DialTLS); c.secure == nil { //nolint:staticcheck // A user may have set it.
		c.Dialer = dial.Of(c.plain)
	}
	if c.plain == nil {
		c.plain = new(net.Dialer).DialContext
	}
	t.DialContext, t.Proxy, t.OnProxyConnectResponse = c.dial, attemptsProxy, checkingTunnels(t.OnProxyConnectResponse)
	if c.secure != nil {
		t.DialTLSContext = func(ctx context.Context, network, address string) (_ net.Conn, err error) {
			a := attemptOf(ctx)
			a.socket, err = c.secure(ctx, network, address)
			return a.socket, err
		}
	}
	c.usual, c.http1 = t, withoutHTTP2(t)
}

// Resolver returns our dialer if it is known to resolve the names, be it inside a user's, or else nil.
func (c *connector) Resolver() *dial.Dialer { return cmp.Or(c.Dialer, c.inner.Load()) }

func withContext(f dial.Func, deprecated func(network, address string) (net.Conn, error)) dial.Func {
	if f != nil || deprecated == nil {
		return f
	}
	return func(_ context.Context, network, address string) (net.Conn, error) {
		return deprecated(network, address)
	}
}

// withoutHTTP2 returns a copy of a transport that speaks only HTTP/1.1.
func withoutHTTP2(t *http.Transport) *http.Transport {
	t = t.Clone()
	t.Protocols, t.ForceAttemptHTTP2 = new(http.Protocols), false
	t.Protocols.SetHTTP1(true)
	t.TLSNextProto = map[string]func(string, *tls.Conn) http.RoundTripper{}
	if t.TLSClientConfig != nil {
		t.TLSClientConfig.NextProtos = nil
	}
	return t
}

// NameAndPort returns what net/http would dial for a URL.
func NameAndPort(u *url.URL) (name, port string) {
	if name = u.Hostname(); !target.IsASCII(name) {
		if ascii, err := idna.Lookup.ToASCII(name); err == nil {
			name = ascii
		}
	}
	return name, cmp.Or(u.Port(), defaultPorts[u.Scheme])
}

var defaultPorts = map[string]string{"http": "80", "https": "443", "socks5": "1080", "socks5h": "1080"}

func addressOf(u *url.URL) string { return net.JoinHostPort(NameAndPort(u)) }

// connect makes a connection to a URL's origin.
func (p *pool) connect(ctx context.Context, u *url.URL, a *Attempt, http1Only bool) (*http.ClientConn, error) {
	transport := p.usual
	if http1Only {
		transport = p.http1
	}
	if u.Scheme == "https" {
		loadRoots()
	}
	connected := func() { a.noteConnected(func() call.Probe { return p.nameProbe(u, a.Proxy) }) }
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{TLSHandshakeStart: connected})
	conn, err := transport.NewClientConn(ctx, u.Scheme, addressOf(u))
	if err == nil && !IsForwarded(u, a.Proxy) {
		connected()
	}
	return conn, err
}

// dial is the DialContext of the copies.
func (c *connector) dial(ctx context.Context, network, address string) (_ net.Conn, err error) {
	a := attemptOf(ctx)
	host, service, _ := net.SplitHostPort(address)
	switch port, portErr := strconv.ParseUint(service, 10, 16); {
	case a.Proxy != nil:
		a.socket, err = c.dialProxy(ctx, a.Proxy)
	case c.Dialer != nil && a.Addresses != nil && portErr == nil && address == addressOf(a.url): // which middleware may have changed
		conn, err := c.Dialer.Connect(ctx, host, uint16(port), a.Addresses)
		if a.socket = conn.Conn; err != nil {
			return nil, err
		}
		a.noteConnected(func() call.Probe { return addressProbe(c.Dialer, conn.To) })
	default:
		a.socket, err = c.plain(ctx, network, address)
	}
	return a.socket, err
}
