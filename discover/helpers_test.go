package discover

import (
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/xrdscan/xrdscan/model"
)

// The paths are written out again, so that the tests would notice a wrong one.
const (
	hostMetaPath  = "/.well-known/host-meta"
	webFingerPath = "/.well-known/webfinger"
	nodeInfoPath  = "/.well-known/nodeinfo"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func xrd(content string) string {
	return `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">` + content + "</XRD>"
}

const (
	aPage     = "<!DOCTYPE html><html><body>Welcome"
	aYadisDoc = `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)"><Service><Type>t</Type></Service></XRD></XRDS>`
)

var aHostMeta = xrd(`<Link rel="a" href="/a"/>`)

// routes maps paths to handlers. Any other path is not found.
type routes map[string]http.HandlerFunc

// server is a loopback server that records what it is asked.
type server struct {
	*httptest.Server
	host        string
	connections atomic.Int32

	mu       sync.Mutex
	requests []string
}

func start(t *testing.T, secure bool, r routes) *server {
	t.Helper()
	s := new(server)
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		s.mu.Lock()
		s.requests = append(s.requests, strings.TrimPrefix(req.Method+" "+req.RequestURI, "GET "))
		s.mu.Unlock()
		if handle := r[req.URL.Path]; handle != nil {
			handle(w, req)
		} else {
			http.NotFound(w, req)
		}
	}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			s.connections.Add(1)
		}
	}
	if secure {
		s.StartTLS()
	} else {
		s.Start()
	}
	t.Cleanup(s.Close)
	s.host = s.Listener.Addr().String()
	return s
}

func (s *server) seen() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// client returns one that may use loopback and trusts the test servers' certificate.
func (s *server) client(t *testing.T, o Options) *Client {
	t.Helper()
	transport := NewTransport(true)
	if theirs, ok := s.Client().Transport.(*http.Transport); ok && s.TLS != nil {
		transport.TLSClientConfig = &tls.Config{RootCAs: theirs.TLSClientConfig.RootCAs}
	}
	o.HTTPClient, o.AllowPrivate = &http.Client{Transport: transport}, true
	c := New(o)
	t.Cleanup(c.CloseIdleConnections)
	return c
}

// reply answers with a status, a body, and headers in pairs. In body and headers,
// BASE stands for the server's own origin.
func reply(status int, body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		base := map[bool]string{false: "http://", true: "https://"}[req.TLS != nil] + req.Host
		for pair := range slices.Chunk(headers, 2) {
			w.Header().Add(pair[0], strings.ReplaceAll(pair[1], "BASE", base))
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, strings.ReplaceAll(body, "BASE", base))
	}
}

func ok(body string, headers ...string) http.HandlerFunc {
	return reply(http.StatusOK, body, headers...)
}

func redirect(to string) http.HandlerFunc { return reply(http.StatusFound, "", "Location", to) }

// links spells out a result's links, with BASE for the server's origin.
func (s *server) links(r *Result) (all []string) {
	for l := range r.links() {
		all = append(all, strings.ReplaceAll(fmt.Sprintf("%s %s%s", l.Rel, l.Href, l.Template), s.URL, "BASE"))
	}
	return all
}

func descriptor(r *Result) *model.Descriptor { return &r.Document.Descriptors[0] }

func failed(t *testing.T, want Outcome, err error) Error {
	t.Helper()
	var e *Error
	require.ErrorAs(t, err, &e)
	require.Equal(t, want, OutcomeOf(err), err)
	require.ErrorIs(t, err, want)
	return *e
}

func second(_ *Result, err error) error { return err }
