// Package conns sends a request once, and keeps the connections of lookups and crawls within bounds.
//
// An [http.Transport] does neither: it retries requests unasked, leaves HTTP/2 connections out of
// MaxIdleConns, and goes on using one that has died. So it is only asked for connections, which
// are kept in a pool here. Package call says how this works with the layers above and below.
package conns

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/dial"
)

// Allowance is how many connections may be kept idle. A crawl may have this many open in
// addition to its concurrency.
const Allowance = 128

// ConnectTimeout returns how long connecting, or a TLS handshake, may take. The argument is
// the timeout of a whole lookup, or 0 if the user has set none.
func ConnectTimeout(lookup time.Duration, allowHTTP bool) time.Duration {
	const least = 6 * time.Second
	if allowHTTP {
		lookup -= lookup / 3 // leaves a third for the fallback to plain HTTP
	}
	return max(lookup, least)
}

// NewTemplate returns a transport that connects with d, and has d's timeout for handshakes.
func NewTemplate(d *dial.Dialer) *http.Transport {
	t := &http.Transport{
		DialContext:       d.DialContext,
		ForceAttemptHTTP2: true,
		HTTP2: &http.HTTP2Config{
			SendPingTimeout: d.Timeout, PingTimeout: d.Timeout,
			MaxReceiveBufferPerStream: 256 << 10, // by default a server may push 4 MiB into our memory
		},
		// IIS and Apache renegotiate TLS 1.2 to ask for a client certificate that may be optional.
		TLSClientConfig:        &tls.Config{Renegotiation: tls.RenegotiateOnceAsClient},
		TLSHandshakeTimeout:    d.Timeout,
		MaxIdleConns:           2 * Allowance,
		IdleConnTimeout:        30 * time.Second,
		MaxResponseHeaderBytes: 64 << 10,
	}
	// Where it is used directly, the only way to bound its HTTP/2 connections is to close all idle ones now and then.
	var dials atomic.Uint32
	d.OnDial = func() {
		if dials.Add(1)%Allowance == 0 {
			t.CloseIdleConnections()
		}
	}
	return t
}

// Options configure a [Transport]. The first three are those of a discover.Client.
type Options struct {
	Client *http.Client
	Proxy  *url.URL
	Wrap   any

	// Timeout and Guard are for the dialer, unless the Client has a transport.
	Timeout time.Duration
	Guard   func(network, address string, c syscall.RawConn) error
	// MaxOpen, if set, is a crawl's limit on its connections. The Client's transport is
	// then pooled too, if that can be done.
	MaxOpen int
}

// A Transport sends requests without a body.
type Transport struct {
	*pool                     // is unused if there is a foreign transport
	foreign http.RoundTripper // a user's transport that makes and keeps its own connections, or nil
	wrapped http.RoundTripper // sendOnce, in the user's middleware
}

// New returns a transport. Its errors never repeat the proxy's URL, which may have a password in it.
func New(o Options) (*Transport, error) {
	var users http.RoundTripper
	if o.Client != nil {
		users = o.Client.Transport
	}
	template, isPlain := users.(*http.Transport)
	t := new(Transport)
	switch {
	case o.Proxy != nil && !IsProxyURL(o.Proxy):
		return nil, errors.New("the proxy must be a URL such as http://proxy.example.com:3128, with the scheme http, https or socks5")
	case users == nil:
		template = NewTemplate(dial.New(o.Timeout, o.Guard))
	case o.Proxy != nil && !isPlain:
		return nil, errors.New("a Proxy cannot be given to a transport that is not an *http.Transport; set it in that transport")
	case o.Proxy == nil && (!isPlain || o.MaxOpen == 0 || runtime.GOOS == "js"): // where the browser connects
		t.foreign, template = users, new(http.Transport)
	}
	t.pool = newPool(template, o)
	t.wrapped = roundTripFunc(t.sendOnce)
	if o.Wrap != nil {
		var wrap func(http.RoundTripper) http.RoundTripper
		if !reflect.TypeOf(o.Wrap).AssignableTo(reflect.TypeOf(wrap)) { // unlike a type assertion, this takes a named type too
			return nil, fmt.Errorf("the option Wrap must be a %T, not a %T", wrap, o.Wrap)
		}
		if reflect.ValueOf(&wrap).Elem().Set(reflect.ValueOf(o.Wrap)); wrap != nil {
			t.wrapped = wrap(t.wrapped)
		}
	}
	return t, nil
}

// CloseIdleConnections closes the connections that are not in use, those of a user's transport too.
func (t *Transport) CloseIdleConnections() {
	if t.CloseAllIdle(); t.foreign != nil {
		(&http.Client{Transport: t.foreign}).CloseIdleConnections()
	}
}

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }
