package conns

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"strings"
	"sync/atomic"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/dial"
)

var errNoResponse = errors.New("the server has closed the connection or the stream without a response")

// sendForeign hands a request to a user's transport, and follows its progress through trace hooks.
//
// An [http.Transport] repeats a request by itself after a reused connection has closed, and after
// REFUSED_STREAM. Against nginx's "return 444" over HTTP/2 it would go on for ever. So the request is
// cancelled if the transport asks for a connection again, having sent it and got no response.
func (t *Transport) sendForeign(req *http.Request, a *Attempt, cancel context.CancelCauseFunc) (*http.Response, error) {
	transport := t.foreign
	if plain, ok := transport.(*http.Transport); ok && t.http1Only.Contains(originOf(req.URL)) {
		plain = withoutHTTP2(plain)
		plain.DisableKeepAlives, transport = true, plain // since nothing would close its connection
	}
	var isSent, isProxied atomic.Bool
	var used atomic.Pointer[net.Conn]
	preventRetry := func() {
		if isSent.Load() && !a.Answered.Load() {
			cancel(errNoResponse)
		}
	}
	_, port := NameAndPort(req.URL)
	isToServer := func(network, address string) bool { // and not to a name server or a proxy
		return network == "tcp" && strings.HasSuffix(address, ":"+port) && !isProxied.Load()
	}
	resp, err := transport.RoundTrip(req.WithContext(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
		GetConn: func(address string) {
			preventRetry()
			isProxied.Store(address != addressOf(req.URL))
		},
		DNSStart: func(httptrace.DNSStartInfo) { a.Resolving.Store(true) },
		DNSDone:  func(done httptrace.DNSDoneInfo) { a.Resolving.Store(done.Err != nil && !dial.IsNotFound(done.Err)) },
		ConnectDone: func(network, address string, err error) {
			if to, _ := netip.ParseAddrPort(address); err == nil && to.IsValid() && isToServer(network, address) {
				a.noteConnected(func() call.Probe { return addressProbe(dial.New(0, nil), to) })
			}
		},
		GotConn: func(info httptrace.GotConnInfo) {
			preventRetry()
			a.Ready.Store(true)
			a.Reused.Store(info.Reused)
			used.Store(&info.Conn)
		},
		WroteHeaders: func() { isSent.Store(true) },
	})))
	if conn := used.Load(); err == nil && !a.Reused.Load() {
		a.noteConnected(func() call.Probe { return call.Probe{} })
	} else if err != nil && a.OnConnect != nil && conn != nil && *conn != nil && dial.IsTimeout(context.Cause(req.Context())) {
		_ = (*conn).Close() // in a crawl, only a new connection can show whether the host is alive
	}
	if err == nil && resp != nil && resp.Body != nil {
		resp.Body = &body{ReadCloser: resp.Body, cancel: cancel}
	}
	return resp, err
}
