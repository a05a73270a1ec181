package crawl

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/network/dial"
)

var proxyAddress = netip.MustParseAddrPort("192.0.2.200:3128")

// A machine is our side of a simulation: the resolver, the sockets and the proxy. It stands
// under the product's own dialer, and fails with the errors of package net.
type machine struct {
	*simulation
	isHealthy bool
	queries   atomic.Int32
	resolved  sync.Map      // the names in the resolver's cache
	slots     chan struct{} // has an element for each connection that the proxy serves
}

func (m *machine) transport() *http.Transport {
	newDialer := func() *dial.Dialer {
		d := dial.New(conns.ConnectTimeout(0, false), discover.GuardDial)
		d.Query, d.Open = m.lookUp, m.connect
		return d
	}
	t := m.web.Trust(conns.NewTemplate(newDialer()))
	if m.slots = make(chan struct{}, cmp.Or(m.proxySlots, 9999)); m.isHealthy { // no lookup waits for another
		m.slots = make(chan struct{}, 9999)
		t.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			return newDialer().DialContext(ctx, network, address)
		}
	}
	if inner := t.DialContext; m.wrapsDialer {
		t.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			return inner(ctx, network, address)
		}
	}
	if m.viaProxy {
		t.Proxy = http.ProxyURL(&url.URL{Scheme: "http", Host: proxyAddress.String()})
	}
	return t
}

// suffers reports whether there is an outage of one of the kinds just now.
func (m *machine) suffers(kinds ...string) bool { return m.timeLeft(kinds...) > 0 }

func (m *machine) timeLeft(kinds ...string) (left time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, o := range m.outages {
		if !m.isHealthy && slices.Contains(kinds, o.kind) && 0 <= o.start && o.start <= m.now() {
			left = max(left, o.start+o.length-m.now())
		}
	}
	return left
}

// schedule lets the outages begin whose time is fixed.
func (m *machine) schedule() (stop func()) {
	var timers []*time.Timer
	for _, o := range m.outages {
		if o.start >= 0 {
			timers = append(timers, time.AfterFunc(o.start, func() { m.strike(o) }))
		}
	}
	return func() {
		for _, timer := range timers {
			timer.Stop()
		}
	}
}

// strike begins an outage, and does to the open connections what that does.
func (m *machine) strike(o *outage) {
	m.mu.Lock()
	o.start = m.now()
	m.mu.Unlock()
	switch o.kind {
	case "no-route", "lost-packets", "no-egress", "suspension":
		m.web.Stall(time.Now().Add(o.length))
	case "new-address":
		m.web.Sever()
	case "proxy-dead":
		m.web.Reset()
	}
}

// awake holds a call up while the process is suspended. No goroutine can be stopped here, so the
// crawl's timers fire on time rather than late, but it gets no sign of what has happened: a probe
// that is held up does not fail, since it would not have been sent yet.
func (m *machine) awake(ctx context.Context) (context.Context, context.CancelFunc) {
	left := m.timeLeft("suspension")
	if time.Sleep(left); left > 0 && isProbe(ctx) {
		return context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	}
	return ctx, func() {}
}

func isProbe(ctx context.Context) bool { return call.From(ctx).Crawl == nil }

var sleep = call.Sleep

func (m *machine) lookUp(ctx context.Context, family, name string) ([]netip.Addr, error) {
	ctx, cancel := m.awake(ctx)
	defer cancel()
	h := m.host(name)
	if addresses, ok := m.resolved.Load(family + name); ok && !m.suffers("resolver-gone") {
		return addresses.([]netip.Addr), nil //nolint:errcheck // It holds nothing else.
	}
	addresses, err := m.ask(ctx, family, h)
	if err == nil && m.resolverCache && !m.viaProxy {
		m.resolved.Store(family+name, addresses)
	}
	return addresses, err
}

// ask is a query that the resolver cannot answer from its cache. Like the C library, it has the
// same error for a refusal and for a server's failure.
func (m *machine) ask(ctx context.Context, family string, h *simHost) ([]netip.Addr, error) {
	name := h.name
	failure := &net.DNSError{Name: name, Err: "Temporary failure in name resolution"}
	if h.dns == "cached-nxdomain" {
		return nil, &net.DNSError{Name: name, Err: "no such host", IsNotFound: true}
	}
	defer m.queries.Add(-1)
	if n := m.queries.Add(1); !m.isHealthy && !m.viaProxy && m.resolverQueue > 0 && int(n) > m.resolverQueue {
		return nil, failure
	}
	for try := 0; ; try++ {
		switch {
		case m.suffers("resolver-gone", "no-route", "new-address"):
			failure.Err, failure.IsTemporary = "read udp 192.0.2.53:53: connection refused", true
			return nil, failure
		case try == 2:
			failure.Err, failure.IsTimeout = "i/o timeout", true
			return nil, failure
		case m.suffers("resolver-silent", "lost-packets"), h.dns == "lame", h.dns == "no-aaaa" && family == "ip6":
			if !sleep(ctx, 5*time.Second) {
				try = 1
			}
			continue
		}
		break
	}
	if h.dns != "refused" {
		sleep(ctx, h.server.latency/2+m.resolverDelay)
	}
	switch {
	case m.suffers("resolver-failing"), h.dns == "servfail", h.dns == "refused":
	case h.dns == "ipv6-only" && family == "ip6":
		return []netip.Addr{netip.MustParseAddr("2001:db8::1")}, nil
	case h.dns == "nxdomain", h.dns == "ipv6-only", family == "ip6":
		failure.Err, failure.IsNotFound = "no such host", true
	case h.kind == "no-tls": // at an address of its own
		return []netip.Addr{netip.AddrFrom4([4]byte{203, 0, 113, h.server.address.As4()[3]})}, nil
	default:
		return []netip.Addr{h.server.address}, nil
	}
	return nil, failure
}

func (m *machine) connect(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
	fail := func(err error) error {
		return &net.OpError{Op: "dial", Net: "tcp", Addr: net.TCPAddrFromAddrPort(to), Err: err}
	}
	if !m.isHealthy && isProbe(ctx) {
		m.checkProbe(to)
	}
	ctx, cancel := m.awake(ctx)
	defer cancel()
	if open, _, _ := m.web.Connections(); !m.isHealthy && m.descriptors > 0 && open >= m.descriptors {
		return nil, fail(os.NewSyscallError("socket", syscall.EMFILE))
	}
	if to != proxyAddress {
		if err := m.handshake(ctx, to); err != nil {
			return nil, fail(err)
		}
		return m.open(ctx, to)
	}
	if m.suffers("proxy-dead") {
		return nil, fail(os.NewSyscallError("connect", syscall.ECONNREFUSED))
	}
	client, proxy := net.Pipe()
	tunnel := &tunnel{Conn: client, ended: make(chan struct{})}
	ctx, tunnel.cancel = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		defer close(tunnel.ended)
		m.serveProxy(ctx, proxy)
	}()
	return tunnel, nil
}

func (m *machine) serverAt(to netip.AddrPort) *simServer { return m.servers[to.Addr().As4()[3]-1] }

// open returns the connection that a handshake has made.
func (m *machine) open(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
	if !m.isHealthy {
		m.noteReached(to)
	}
	if m.serverAt(to).state != "mute" {
		return m.web.Dial(ctx, "tcp", to.String())
	}
	client, server := net.Pipe()
	go func() { _, _ = io.Copy(io.Discard, server) }()
	return client, nil
}

// handshake is TCP's, which sends its first packet again after 1, 3 and 7 seconds.
func (m *machine) handshake(ctx context.Context, to netip.AddrPort) error {
	if to.Addr().Is6() || m.suffers("no-route", "new-address") {
		return os.NewSyscallError("connect", syscall.ENETUNREACH)
	}
	server := m.serverAt(to)
	for wait := time.Second; server.state == "silent" || m.suffers("lost-packets", "no-route", "no-egress", "new-address"); wait *= 2 {
		if !sleep(ctx, wait) {
			return os.ErrDeadlineExceeded
		}
	}
	switch {
	case !sleep(ctx, server.latency):
		return os.ErrDeadlineExceeded
	case server.state == "refusing", to.Addr().As4()[0] == 203 && to.Port() == 443:
		return os.NewSyscallError("connect", syscall.ECONNREFUSED)
	}
	return nil
}

// A tunnel is a connection to the proxy. Closing it closes the proxy's own at once.
type tunnel struct {
	net.Conn
	cancel context.CancelFunc
	ended  chan struct{}
}

func (t *tunnel) Close() error {
	t.cancel()
	err := t.Conn.Close()
	<-t.ended
	return err
}

// serveProxy is a proxy on this machine, which shares its outages of the network and the resolver.
func (m *machine) serveProxy(ctx context.Context, client net.Conn) {
	defer client.Close() //nolint:errcheck // It is a pipe.
	req, err := http.ReadRequest(bufio.NewReader(client))
	if err != nil {
		return
	}
	if m.proxyRefuses && len(m.slots) == cap(m.slots) {
		fmt.Fprintf(client, "HTTP/1.1 503 Too Many Connections\r\n\r\n")
		return
	}
	select {
	case m.slots <- struct{}{}:
		defer func() { <-m.slots }()
	case <-ctx.Done():
		return
	}
	if req.Method != http.MethodConnect {
		fmt.Fprintf(client, "HTTP/1.1 501 Not Implemented\r\n\r\n")
		return
	}
	name, _, _ := strings.Cut(req.Host, ":")
	connecting, cancel := context.WithTimeout(ctx, 6*time.Second)
	defer cancel()
	addresses, err := m.ask(connecting, "ip4", m.host(name))
	if err == nil {
		err = m.handshake(connecting, netip.AddrPortFrom(addresses[0], 443))
	}
	if m.suffers("proxy-dead") {
		return
	}
	if err != nil {
		fmt.Fprintf(client, "HTTP/1.1 502 Bad Gateway\r\n\r\n")
		return
	}
	server, _ := m.open(ctx, netip.AddrPortFrom(addresses[0], 443))
	defer server.Close() //nolint:errcheck // It is a pipe.
	fmt.Fprintf(client, "HTTP/1.1 200 OK\r\n\r\n")
	go func() {
		_, _ = io.Copy(client, server)
		_ = client.Close()
	}()
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	_, _ = io.Copy(server, client)
}
