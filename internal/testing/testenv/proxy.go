package testenv

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// ProxyPassword is the password of the proxies in tests. It needs escaping in a URL.
const ProxyPassword = "s3cret/@:#"

// ProxyLogin returns the login that the proxies in tests accept.
func ProxyLogin() *url.Userinfo { return url.UserPassword("ann", ProxyPassword) }

// Tinyproxy runs tinyproxy on loopback until the test ends, and returns its URL. With a password,
// which must be alphanumeric, it demands a login. Ask it only for the test's own addresses.
func Tinyproxy(tb testing.TB, password string) *url.URL {
	tb.Helper()
	port := FreePort(tb)
	proxy := &url.URL{Scheme: "http", Host: "127.0.0.1:" + port}
	config := "Listen 127.0.0.1\nPort " + port + "\n"
	if password != "" {
		proxy.User = url.UserPassword("ann", password)
		config += "BasicAuth ann " + password + "\n"
	}
	path := filepath.Join(tb.TempDir(), "tinyproxy.conf")
	require.NoError(tb, os.WriteFile(path, []byte(config), 0o600))
	Daemon(tb, port, "tinyproxy", "-d", "-c", path)
	return proxy
}

// A Proxy is an HTTP, HTTPS or SOCKS5 proxy on loopback that demands [ProxyLogin].
type Proxy struct {
	URL *url.URL // with the login

	reachable []string
	mu        sync.Mutex
	asked     []string
}

// NewProxy starts a proxy that connects only to the given addresses. With the scheme https, it has
// the same certificate as any TLS server of package httptest, and offers HTTP/2.
func NewProxy(tb testing.TB, scheme string, reachable ...string) *Proxy {
	tb.Helper()
	p := &Proxy{reachable: reachable}
	s := httptest.NewUnstartedServer(http.HandlerFunc(p.serveHTTP))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	tb.Cleanup(s.Close)
	p.URL = &url.URL{Scheme: scheme, User: ProxyLogin(), Host: s.Listener.Addr().String()}
	switch scheme {
	case "http":
		s.Start()
	case "https":
		s.TLS, s.EnableHTTP2 = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}, true
		s.StartTLS()
	default:
		go func() {
			for conn, err := s.Listener.Accept(); err == nil; conn, err = s.Listener.Accept() {
				go p.serveSOCKS(conn)
			}
		}()
	}
	return p
}

// Asked returns the addresses that the proxy has been asked for with the right login.
func (p *Proxy) Asked() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.asked)
}

func (p *Proxy) dial(ctx context.Context, network, address string) (net.Conn, error) {
	p.mu.Lock()
	p.asked = append(p.asked, address)
	p.mu.Unlock()
	if !slices.Contains(p.reachable, address) {
		return nil, errors.New("unreachable")
	}
	return new(net.Dialer).DialContext(ctx, network, address)
}

func (p *Proxy) serveHTTP(w http.ResponseWriter, req *http.Request) {
	login := &http.Request{Header: http.Header{"Authorization": req.Header["Proxy-Authorization"]}}
	if _, password, _ := login.BasicAuth(); password != ProxyPassword {
		w.WriteHeader(http.StatusProxyAuthRequired)
		return
	}
	if req.Method != http.MethodConnect {
		(&httputil.ReverseProxy{
			Rewrite:   func(*httputil.ProxyRequest) {},
			Transport: &http.Transport{DialContext: p.dial, DisableKeepAlives: true},
			ErrorLog:  log.New(io.Discard, "", 0),
		}).ServeHTTP(w, req)
		return
	}
	server, err := p.dial(req.Context(), "tcp", req.Host)
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	client, _, _ := http.NewResponseController(w).Hijack() // HTTP/1.1 allows it
	_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
	splice(client, server)
}

// serveSOCKS follows RFC 1928 and RFC 1929.
func (p *Proxy) serveSOCKS(client net.Conn) {
	defer client.Close() //nolint:errcheck // The exchange is over.
	read := func(n int) []byte {
		b := make([]byte, n)
		_, _ = io.ReadFull(client, b) // zeros end the exchange too
		return b
	}
	counted := func() string { return string(read(int(read(1)[0]))) }
	reply := func(b ...byte) { _, _ = client.Write(b) }
	const version, byPassword, noMethod, ipv4, ipv6, refused = 5, 2, 0xFF, 1, 4, 5

	if read(1); !strings.ContainsRune(counted(), byPassword) {
		reply(version, noMethod)
		return
	}
	reply(version, byPassword)
	if _, _, password := read(1), counted(), counted(); password != ProxyPassword {
		reply(1, 1)
		return
	}
	reply(1, 0)
	var host string
	switch read(4)[3] {
	case ipv4:
		host = net.IP(read(net.IPv4len)).String()
	case ipv6:
		host = net.IP(read(net.IPv6len)).String()
	default:
		host = counted()
	}
	port := fmt.Sprint(binary.BigEndian.Uint16(read(2)))
	server, err := p.dial(context.Background(), "tcp", net.JoinHostPort(host, port))
	if err != nil {
		reply(version, refused, 0, ipv4, 0, 0, 0, 0, 0, 0)
		return
	}
	reply(version, 0, 0, ipv4, 0, 0, 0, 0, 0, 0)
	splice(client, server)
}

// splice copies both ways until either side closes.
func splice(a, b net.Conn) {
	pass := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go pass(a, b)
	pass(b, a)
}
