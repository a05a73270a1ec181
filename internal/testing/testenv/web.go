package testenv

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

// ServerCertificate returns a self-signed certificate for 127.0.0.1 and the names just
// below example.com, example.org and example.net. It is valid on the clock of package synctest too.
func ServerCertificate(tb testing.TB) tls.Certificate {
	tb.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(tb, err)
	template := &x509.Certificate{
		DNSNames: []string{"example.com", "*.example.com", "*.example.org", "*.example.net"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Unix(0, 0), NotAfter: time.Now().AddDate(1, 0, 0),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageCertSign,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	require.NoError(tb, err)
	leaf, err := x509.ParseCertificate(der)
	require.NoError(tb, err)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}

// A Web is net/http's server under every name, on port 443 with TLS and on port 80
// without. Its connections are in memory, so that it runs on the clock of package synctest.
type Web struct {
	// Handler answers the requests. Set it before the first.
	Handler http.HandlerFunc
	// BeforeDial, if set, may delay a dial or fail it.
	BeforeDial func(address string) error

	roots         *x509.CertPool
	plain, secure *pipeListener

	mu          sync.Mutex
	links       map[*link]struct{}
	dials, most int
	severed     bool
	stalled     time.Time
}

// OverBothProtocols runs a test in a synctest bubble, over HTTP/1.1 and over HTTP/2.
func OverBothProtocols(t *testing.T, test func(*testing.T, *Web)) {
	t.Helper()
	for _, protocol := range []string{"http/1.1", "h2"} {
		t.Run(strings.ReplaceAll(protocol, "/", ""), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { test(t, NewWeb(t, func(string) string { return protocol })) })
		})
	}
}

// NewWeb starts a web in a synctest bubble. Each name speaks the protocol "http/1.1" or "h2".
func NewWeb(t *testing.T, protocolOf func(name string) string) *Web {
	t.Helper()
	certificate := ServerCertificate(t)
	w := &Web{roots: x509.NewCertPool(), plain: newPipeListener(), secure: newPipeListener()}
	w.links = map[*link]struct{}{}
	w.roots.AddCert(certificate.Leaf)
	config := &tls.Config{
		Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2", "http/1.1"}, SessionTicketsDisabled: true,
		CurvePreferences: []tls.CurveID{tls.CurveP256}, // the quickest
	}
	onlyHTTP1 := config.Clone()
	onlyHTTP1.NextProtos = []string{"http/1.1"}
	config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		if protocolOf(hello.ServerName) == "h2" {
			return nil, nil
		}
		return onlyHTTP1, nil
	}
	server := &http.Server{TLSConfig: config, ErrorLog: log.New(io.Discard, "", 0)}
	server.Handler = http.HandlerFunc(func(rw http.ResponseWriter, req *http.Request) {
		if req.TLS != nil && (req.ProtoMajor == 2) != (protocolOf(req.TLS.ServerName) == "h2") {
			t.Errorf("a request in %s to %s", req.Proto, req.Host)
		}
		w.Handler(rw, req)
	})
	for _, listener := range []net.Listener{w.plain, tls.NewListener(w.secure, config.Clone())} {
		go func() { _ = server.Serve(listener) }()
	}
	t.Cleanup(func() {
		_ = server.Close()
		time.Sleep(time.Hour) // for handlers that sleep
	})
	return w
}

// Connect makes a transport dial this web and trust it, and returns the transport.
func (w *Web) Connect(t *http.Transport) *http.Transport {
	t.DialContext = w.Dial
	return w.Trust(t)
}

// Trust makes a transport trust this web, and returns the transport.
func (w *Web) Trust(t *http.Transport) *http.Transport {
	t.TLSClientConfig = &tls.Config{RootCAs: w.roots, CurvePreferences: []tls.CurveID{tls.CurveP256}}
	return t
}

// Connections returns how many the client has open, has had open at once, and has made.
func (w *Web) Connections() (open, most, dials int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.links), w.most, w.dials
}

// ForgetPeak starts the count of the connections that have been open at once anew.
func (w *Web) ForgetPeak() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.most = len(w.links)
}

// Sever makes the open connections lose all that is sent, as when a NAT forgets them.
func (w *Web) Sever() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for l := range w.links {
		l.severed = true
	}
}

// SeverAll does so to the connections to come as well.
func (w *Web) SeverAll() {
	w.Sever()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.severed = true
}

// Reset breaks the open connections, so that both ends notice.
func (w *Web) Reset() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for l := range w.links {
		_ = l.near.Close()
	}
}

// Stall holds up all that is sent until a time, as TCP does while packets are being lost.
func (w *Web) Stall(until time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if until.After(w.stalled) {
		w.stalled = until
	}
}

// Dial connects to the web. The server sees the address as its [http.LocalAddrContextKey].
func (w *Web) Dial(_ context.Context, _, address string) (net.Conn, error) {
	if w.BeforeDial != nil {
		if err := w.BeforeDial(address); err != nil {
			return nil, err
		}
	}
	client, near := net.Pipe()
	far, server := net.Pipe()
	l := &link{Conn: client, near: near, web: w, closed: make(chan struct{})}
	w.mu.Lock()
	w.links[l], l.severed = struct{}{}, w.severed
	w.dials, w.most = w.dials+1, max(w.most, len(w.links))
	w.mu.Unlock()
	l.relay(far, near)
	l.relay(near, far)

	listener := w.secure
	if strings.HasSuffix(address, ":80") {
		listener = w.plain
	}
	listener.conns <- addressed{server, &net.UnixAddr{Name: address}}
	return l, nil
}

type addressed struct {
	net.Conn
	local net.Addr
}

func (a addressed) LocalAddr() net.Addr { return a.local }

// A link is the client's end of a connection.
type link struct {
	net.Conn
	near    net.Conn // the other end of that pipe
	web     *Web
	closed  chan struct{}
	severed bool // guarded by web.mu
}

func (l *link) Close() error {
	l.web.mu.Lock()
	defer l.web.mu.Unlock()
	if _, isOpen := l.web.links[l]; isOpen {
		delete(l.web.links, l)
		close(l.closed)
	}
	return l.Conn.Close()
}

// relay copies with a buffer between, as a network does: both ends may write at once.
func (l *link) relay(to, from net.Conn) {
	packets := make(chan []byte, 64)
	go func() {
		defer close(packets)
		for buffer := make([]byte, 2048); ; {
			n, err := from.Read(buffer)
			if err != nil {
				return
			}
			l.web.mu.Lock()
			lost := l.severed
			l.web.mu.Unlock()
			if !lost {
				packets <- bytes.Clone(buffer[:n])
			}
		}
	}()
	go func() {
		for packet := range packets {
			if l.awaitFlow() {
				_, _ = to.Write(packet)
			}
		}
		_ = to.Close()
	}()
}

// awaitFlow waits out a stall, and reports whether the client has kept the link open for that long.
func (l *link) awaitFlow() bool {
	for {
		l.web.mu.Lock()
		left := time.Until(l.web.stalled)
		l.web.mu.Unlock()
		if left <= 0 {
			return true
		}
		select {
		case <-time.After(left):
		case <-l.closed:
			return false
		}
	}
}

type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
}

func newPipeListener() *pipeListener { return &pipeListener{make(chan net.Conn), make(chan struct{})} }

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	close(l.closed) // a server does so once
	return nil
}

func (*pipeListener) Addr() net.Addr { return &net.TCPAddr{} }
