package crawl

import (
	"bufio"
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
	"sync/atomic"
	"syscall"
	"time"

	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/dial"
)

var proxyAddress = netip.MustParseAddrPort("192.0.2.200:3128")

// A machine is our side of a simulation: the resolver, the sockets and the proxy. It stands
// under the product's own dialer, and fails with the errors of package net.
type machine struct {
	*simulation
	isHealthy bool
	queries   atomic.Int32
}

func (m *machine) transport() *http.Transport {
	newDialer := func() *dial.Dialer {
		return &dial.Dialer{Timeout: conns.ConnectTimeout(0, false), LookUp: m.lookUp, Connect: m.connect}
	}
	t := m.web.Trust(conns.NewTransport(newDialer()))
	if m.isHealthy { // no lookup waits for another's queries
		t.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			return newDialer().DialContext(ctx, network, address)
		}
	}
	if m.viaProxy {
		t.Proxy = http.ProxyURL(&url.URL{Scheme: "http", Host: proxyAddress.String()})
	}
	return t
}

// suffers reports whether there is an outage of one of the kinds just now.
func (m *machine) suffers(kinds ...string) bool {
	return !m.isHealthy && slices.ContainsFunc(m.outages, func(o outage) bool {
		return slices.Contains(kinds, o.kind) && o.start <= m.now() && m.now() < o.end
	})
}

// strike does to the open connections what the outages do when they begin.
func (m *machine) strike() (stop func()) {
	var timers []*time.Timer
	for _, o := range m.outages {
		timers = append(timers, time.AfterFunc(o.start, func() {
			switch o.kind {
			case "no-route", "lost-packets", "no-egress":
				m.web.Stall(m.start.Add(o.end))
			case "new-address":
				m.web.Sever()
			case "proxy-dead":
				m.web.Reset()
			}
		}))
	}
	return func() {
		for _, timer := range timers {
			timer.Stop()
		}
	}
}

func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}

func (m *machine) lookUp(ctx context.Context, family, name string) ([]netip.Addr, error) {
	h := m.host(name)
	failure := &net.DNSError{Name: name, Err: "server misbehaving"}
	if h.dns == "cached-nxdomain" {
		return nil, &net.DNSError{Name: name, Err: "no such host", IsNotFound: true}
	}
	defer m.queries.Add(-1)
	if n := m.queries.Add(1); !m.isHealthy && !m.viaProxy && m.resolverQueue > 0 && int(n) > m.resolverQueue {
		return nil, failure
	}
	for try := 0; ; try++ {
		switch {
		case m.suffers("resolver-gone", "no-route"):
			failure.Err, failure.IsTemporary = "read udp 192.0.2.53:53: connection refused", true
			return nil, failure
		case try == 2:
			failure.Err, failure.IsTimeout = "i/o timeout", true
			return nil, failure
		case m.suffers("resolver-silent", "lost-packets"), h.dns == "lame", h.dns == "no-aaaa" && family == "ip6":
			sleep(ctx, 5*time.Second)
			continue
		}
		break
	}
	sleep(ctx, h.server.latency/2)
	switch {
	case m.suffers("resolver-failing"), h.dns == "servfail":
		failure.IsTemporary = true
	case h.dns == "refused":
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

func (m *machine) serverAt(to netip.AddrPort) *simServer {
	if octets := to.Addr().As4(); octets[0] != 198 { // where the hosts of the trickle are
		return m.servers[octets[3]-1]
	}
	return m.servers[0]
}

// open returns the connection that a handshake has made.
func (m *machine) open(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
	if m.serverAt(to).state != "mute" {
		return m.web.Dial(ctx, "tcp", to.String())
	}
	client, server := net.Pipe()
	go func() { _, _ = io.Copy(io.Discard, server) }()
	return client, nil
}

// handshake is TCP's, which sends its first packet again after 1, 3 and 7 seconds.
func (m *machine) handshake(ctx context.Context, to netip.AddrPort) error {
	if to.Addr().Is6() || m.suffers("no-route") {
		return os.NewSyscallError("connect", syscall.ENETUNREACH)
	}
	server := m.serverAt(to)
	for wait := time.Second; server.state == "silent" || m.suffers("lost-packets", "no-route", "no-egress"); wait *= 2 {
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
	name, _, _ := strings.Cut(req.Host, ":")
	connecting, cancel := context.WithTimeout(ctx, 6*time.Second)
	defer cancel()
	addresses, err := m.lookUp(connecting, "ip4", name)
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
