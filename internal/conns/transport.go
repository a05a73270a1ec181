// Package conns keeps the connections of lookups and crawls within bounds.
//
// An [http.Transport] does not: it leaves HTTP/2 connections out of MaxIdleConns, goes on
// using one that has died, retries requests unasked, and reports a lack of file descriptors as if
// it were the host's fault. A [Pool] fixes all four. Package call says how it works with
// the layers above and below it.
package conns

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/xrdscan/xrdscan/internal/dial"
)

// Allowance is how many origins may keep an idle connection. A crawl may have this many
// origins open in addition to its concurrency.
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

// NewTransport returns a transport that connects with d, and has d's timeout for handshakes.
func NewTransport(d *dial.Dialer) *http.Transport {
	t := &http.Transport{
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
	var dials atomic.Uint32
	t.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		if isRetry(ctx) {
			return nil, errNoResponse
		}
		// Outside a Pool, the only way to bound idle HTTP/2 connections is to close all idle ones now and then.
		if dials.Add(1)%Allowance == 0 {
			t.CloseIdleConnections()
		}
		return d.DialContext(ctx, network, address)
	}
	return t
}
