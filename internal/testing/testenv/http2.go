package testenv

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"golang.org/x/net/http2"
)

// A Resetting server answers every request over HTTP/2 by resetting its stream. With
// PROTOCOL_ERROR that is nginx's "return 444". Over HTTP/1.1 it serves an empty JRD.
type Resetting struct {
	URL   string
	Roots *x509.CertPool

	mu       sync.Mutex
	requests []time.Time
}

// StartResetting starts such a server on loopback. It hangs up after twenty requests, so that
// a client that repeats them without end fails its test rather than hangs.
func StartResetting(t *testing.T, code http2.ErrCode) *Resetting {
	t.Helper()
	r := &Resetting{Roots: x509.NewCertPool()}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		r.note()
		_, _ = io.WriteString(w, `{"links":[]}`)
	}))
	server.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	server.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){
		"h2": func(_ *http.Server, conn *tls.Conn, _ http.Handler) {
			_, err := io.CopyN(io.Discard, conn, int64(len(http2.ClientPreface)))
			framer := http2.NewFramer(conn, conn)
			for _ = framer.WriteSettings(); err == nil; {
				var frame http2.Frame
				frame, err = framer.ReadFrame()
				if _, isRequest := frame.(*http2.HeadersFrame); isRequest {
					if r.note() > 20 {
						return
					}
					err = framer.WriteRSTStream(frame.Header().StreamID, code)
				}
			}
		},
	}
	server.StartTLS()
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	r.URL = server.URL
	r.Roots.AddCert(server.Certificate())
	return r
}

func (r *Resetting) note() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.requests = append(r.requests, time.Now())
	return len(r.requests)
}

// Requests returns how many requests have come, and the least time between two of them.
func (r *Resetting) Requests() (n int, leastGap time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	leastGap = time.Hour
	for i := 1; i < len(r.requests); i++ {
		leastGap = min(leastGap, r.requests[i].Sub(r.requests[i-1]))
	}
	return len(r.requests), leastGap
}
