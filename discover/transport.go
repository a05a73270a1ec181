package discover

import (
	"net"
	"net/http"
	"time"
)

// NewTransport returns the transport that a client has by default, for a caller
// to adjust or wrap. It dials through [GuardDial] unless private addresses are
// allowed, and it ignores the environment's proxy, which would bypass that.
func NewTransport(allowPrivate bool) *http.Transport {
	const patience = 6 * time.Second // leaves a lookup the time to fall back to HTTP
	dialer := &net.Dialer{Timeout: patience, Control: GuardDial}
	if allowPrivate {
		dialer.Control = nil
	}
	return &http.Transport{
		DialContext:            dialer.DialContext,
		ForceAttemptHTTP2:      true,
		TLSHandshakeTimeout:    patience,
		MaxIdleConns:           256,
		IdleConnTimeout:        30 * time.Second,
		MaxResponseHeaderBytes: 64 << 10,
	}
}

// newTransport returns the transport of a client that has been given none. The
// options have their defaults filled in.
func newTransport(o Options) http.RoundTripper { return NewTransport(o.AllowPrivate) }
