package conns

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

// Foreign wraps a user's transport, whose connections no [Pool] manages. It has the methods
// of a pool, and does as much of their work as can be done from outside.
type Foreign struct {
	Transport http.RoundTripper
	Wrap      Wrapper
	MaxOpen   int // only for Capacity to return
}

// RoundTrip makes a request outside a crawl, and retries it at most once.
func (f Foreign) RoundTrip(req *http.Request) (*http.Response, error) {
	return sendWithRetry(req, func(earlier error) (*http.Response, error) {
		return f.send(req, new(call.Attempt), earlier)
	})
}

func (f Foreign) send(req *http.Request, a *call.Attempt, earlier error) (*http.Response, error) {
	transport := f.Transport
	if plain, ok := transport.(*http.Transport); ok && needsHTTP1(earlier) {
		plain = withoutHTTP2(plain)
		plain.DisableKeepAlives = true // since nothing would close its connection
		transport = plain
	}
	if f.Wrap != nil {
		transport = f.Wrap(transport)
	}
	resp, _, err := sendOnce(transport, req, a)        // the lookup's context ends with the lookup
	if err == nil && resp != nil && resp.Body == nil { // as an http.Client permits
		resp.Body = http.NoBody
	}
	return resp, err
}

// Send is like [Pool.Send]. The gate is only ever asked about the zero address, since
// nothing shows where a reused connection leads.
func (f Foreign) Send(req *http.Request, a *call.Attempt) (*http.Response, error) {
	if err := a.Gate.Admit(netip.AddrPort{}); err != nil {
		return nil, err
	}
	a.Gate = admitAll{a.Gate}
	var used atomic.Pointer[net.Conn]
	req = req.WithContext(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
		GotConn: func(info httptrace.GotConnInfo) { used.Store(&info.Conn) },
	}))
	start := time.Now()
	for tries := 0; ; tries++ {
		resp, err := f.send(req, a, nil)
		// As in a pool, a connection is not reused after a failure: only a new connection can
		// show whether the host is alive.
		if conn := used.Swap(nil); err != nil && conn != nil && *conn != nil && !errors.Is(req.Context().Err(), context.Canceled) {
			_ = (*conn).Close()
		}
		if err == nil || !isShortage(err) {
			return resp, err
		}
		resume := stopClock(req.Context(), tries)
		goOn := time.Since(start) < OutageLimit && backOff(req.Context(), tries, nil)
		resume()
		if !goOn {
			return nil, fmt.Errorf("%w: %w", ErrShortage, err)
		}
	}
}

type admitAll struct{ call.Gate }

func (admitAll) Admit(netip.AddrPort) error { return nil }

// Capacity returns MaxOpen.
func (f Foreign) Capacity() int { return f.MaxOpen }

// CloseIdle does nothing, since a transport cannot close the connections of one origin.
func (Foreign) CloseIdle(*url.URL) {}

// CloseIdleConnections passes the call on, if the transport has that method.
func (f Foreign) CloseIdleConnections() {
	(&http.Client{Transport: f.Transport}).CloseIdleConnections()
}
