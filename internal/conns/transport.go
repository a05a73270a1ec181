// Package conns keeps the connections of lookups and crawls within bounds.
//
// An [http.Transport] does not: it leaves HTTP/2 connections out of MaxIdleConns,
// goes on using one that has died, and reports a lack of descriptors as if it were
// the host's fault. A [Pool] mends all three.
package conns

import (
	"context"
	"net"
	"net/http"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/xrdscan/xrdscan/internal/dial"
)

const (
	// Allowance is how many origins may keep a connection that is not in use.
	Allowance = 128

	leastPatience = 6 * time.Second
)

// Patience returns how long a dial, or a handshake, may take. The timeout is that of a
// whole lookup, or 0 if the user has set none.
func Patience(timeout time.Duration, allowHTTP bool) time.Duration {
	if allowHTTP {
		timeout -= timeout / 3 // leaves the time to fall back
	}
	return max(timeout, leastPatience)
}

// NewTransport returns a transport that dials through guard, which may be nil.
func NewTransport(guard func(string, string, syscall.RawConn) error, patience time.Duration) *http.Transport {
	t := &http.Transport{
		ForceAttemptHTTP2:      true,
		HTTP2:                  &http.HTTP2Config{SendPingTimeout: patience, PingTimeout: patience},
		TLSHandshakeTimeout:    patience,
		MaxIdleConns:           2 * Allowance,
		IdleConnTimeout:        30 * time.Second,
		MaxResponseHeaderBytes: 64 << 10,
	}
	dialer := &net.Dialer{Timeout: patience, Control: guard}
	var dials atomic.Uint32
	t.DialContext = neverAgain(func(ctx context.Context, network, address string) (net.Conn, error) {
		// Outside a Pool, only a sweep can bound the idle HTTP/2 connections.
		if dials.Add(1)%Allowance == 0 {
			t.CloseIdleConnections()
		}
		return dial.Context(ctx, dialer, network, address)
	})
	return t
}
