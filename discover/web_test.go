package discover

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// web is any number of hosts under example.com, served on loopback over HTTP/2 and
// plain HTTP. Its routes start with the host's first label, as in "a/path", and may
// end with "?" and the resource asked for. Plain HTTP has the prefix "http:".
type web struct {
	transport *http.Transport

	mu       sync.Mutex
	requests []*http.Request
}

func startWeb(t *testing.T, r routes) *web {
	t.Helper()
	w := &web{transport: NewTransport(true)}
	handler := http.HandlerFunc(func(out http.ResponseWriter, req *http.Request) {
		w.mu.Lock()
		w.requests = append(w.requests, req)
		w.mu.Unlock()
		anyResource, _, _ := strings.Cut(routeOf(req), "?")
		for _, handle := range []http.HandlerFunc{r[routeOf(req)], r[anyResource], http.NotFound} {
			if handle != nil {
				handle(out, req)
				return
			}
		}
	})
	plain, secure := httptest.NewServer(handler), httptest.NewUnstartedServer(handler)
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.EnableHTTP2 = true
	secure.StartTLS()
	t.Cleanup(plain.Close)
	t.Cleanup(secure.Close)
	t.Cleanup(w.transport.CloseIdleConnections)

	roots := x509.NewCertPool()
	roots.AddCert(secure.Certificate())
	w.transport.TLSClientConfig = &tls.Config{RootCAs: roots}
	dial := w.transport.DialContext
	w.transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		if strings.HasSuffix(address, ":80") {
			return dial(ctx, network, plain.Listener.Addr().String())
		}
		return dial(ctx, network, secure.Listener.Addr().String())
	}
	return w
}

var shorten = strings.NewReplacer(".example.com", "", "/.well-known", "")

func routeOf(req *http.Request) string {
	route := req.Host + req.URL.Path
	if req.TLS == nil {
		route = "http:" + route
	}
	if resource := req.URL.Query().Get("resource"); resource != "" {
		route += "?" + resource
	}
	return shorten.Replace(route)
}

func (w *web) client(o Options) *Client {
	o.HTTPClient = &http.Client{Transport: w.transport}
	return New(o)
}

func (w *web) all() []*http.Request {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.requests)
}

// seen returns the routes that have been asked for, in order.
func (w *web) seen() string {
	var seen []string
	for _, req := range w.all() {
		seen = append(seen, routeOf(req))
	}
	return strings.Join(seen, " ")
}

// jrd answers with a subject and links.
func jrd(subject string, links ...string) http.HandlerFunc {
	return ok(`{"subject":"` + subject + `","links":[` + strings.Join(links, ",") + `]}`)
}

// delegating answers with a host-meta that leaves WebFinger to an origin.
func delegating(origin string) http.HandlerFunc {
	template := origin + fingerPath + "?resource={uri}"
	return ok(xrd(`<Link rel="lrdd" type="application/xrd+xml" template="` + template + `"/>`))
}

func found(t *testing.T) func(*Result, error) *Result {
	t.Helper()
	return func(r *Result, err error) *Result {
		t.Helper()
		require.NoError(t, err)
		return r
	}
}
