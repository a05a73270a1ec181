package conns

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

var errNoResponse = errors.New("the server has closed the connection or the stream without a response")

// sendOnce hands a request to a transport, and records its progress in the attempt. The caller
// must call done when the response's body is closed, or else let the request's context end.
//
// It does not let the transport retry a request that the server may have seen. net/http
// does so after a reused connection has closed, and after REFUSED_STREAM. Against nginx's
// "return 444" over HTTP/2 it would go on for ever.
func sendOnce(transport http.RoundTripper, req *http.Request, a *call.Attempt) (
	resp *http.Response, done func(), err error,
) {
	c := call.From(req.Context())
	c.Attempt = a
	// This comes first, since a value would hide the AfterFunc method of a [call.Clock].
	ctx, cancel := context.WithCancelCause(req.Context())
	resp, err = transport.RoundTrip(req.WithContext(httptrace.WithClientTrace(call.With(ctx, c), newTrace(a, cancel))))
	if err == nil {
		return resp, func() { cancel(nil) }, nil
	}
	defer cancel(nil)
	switch op, _ := errors.AsType[*net.OpError](err); {
	case errors.Is(context.Cause(ctx), errNoResponse):
		err = call.Mark(errNoResponse, call.ErrRepeatable)
	case op != nil && op.Op == "proxyconnect":
		err = call.Mark(err, call.ErrProxy)
	case op != nil && isSOCKSLogin(op):
		err = call.Mark(ErrProxyLogin, call.ErrProxy)
	case a.Reused.Load() && !a.Answered.Load(), needsHTTP1(err):
		err = call.Mark(err, call.ErrRepeatable)
	}
	return nil, nil, err
}

// newTrace returns the hooks that fill in the attempt. They also cancel the request if the transport
// starts a retry, by asking for a connection after it has sent the request and got no response.
func newTrace(a *call.Attempt, cancel context.CancelCauseFunc) *httptrace.ClientTrace {
	var atProxy atomic.Bool
	atProxy.Store(a.Proxy != nil && a.Proxy.Scheme == "https")
	preventRetry := func() (isRetry bool) {
		if isRetry = a.Sent.Load() && !a.Answered.Load(); isRetry {
			cancel(errNoResponse)
		}
		return isRetry
	}
	connected := func() {
		if !a.Connected.Swap(true) && a.Gate != nil {
			a.Gate.OnConnect()
		}
	}
	return &httptrace.ClientTrace{
		GetConn: func(string) { preventRetry() },
		TLSHandshakeStart: func() {
			if !atProxy.Swap(false) { // with an HTTPS proxy, the first handshake is with the proxy
				connected()
			}
		},
		GotConn: func(info httptrace.GotConnInfo) {
			if preventRetry() {
				return
			}
			a.Ready.Store(true)
			a.Reused.Store(info.Reused)
			// Without TLS, an HTTP proxy has made no tunnel, and only the proxy has been reached.
			if !info.Reused && !IsHTTPProxy(a.Proxy) {
				connected()
			}
		},
		WroteHeaders:         func() { a.Sent.Store(true) },
		GotFirstResponseByte: func() { a.Answered.Store(true) },
	}
}

// needsHTTP1 reports whether a server has refused HTTP/2 for a request (RFC 9113 7), as IIS
// does where it wants to renegotiate TLS. net/http does not export the error's type.
func needsHTTP1(err error) bool {
	return err != nil && strings.Contains(err.Error(), "HTTP_1_1_REQUIRED")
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

// sendWithRetry calls send, and retries once after a [call.ErrRepeatable], which it passes to the
// second call. It logs each try.
func sendWithRetry(req *http.Request, send func(earlier error) (*http.Response, error)) (*http.Response, error) {
	logged := func(earlier error) (*http.Response, error) {
		began := time.Now()
		resp, err := send(earlier)
		call.LogRequest(req, began, resp, err)
		return resp, err
	}
	resp, err := logged(nil)
	if errors.Is(err, call.ErrRepeatable) && req.Context().Err() == nil {
		return logged(err)
	}
	return resp, err
}
