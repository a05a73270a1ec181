package discover

import (
	"math"
	"net/http"
	"time"

	"github.com/xrdscan/xrdscan/internal/conns"
)

// NewTransport returns the transport that a client has by default, for a caller
// to adjust or wrap. It dials through [GuardDial] unless private addresses are
// allowed, and it ignores the environment's proxy, which would bypass that.
//
// It gives a dial and a handshake 6 s each, drops an HTTP/2 connection that answers
// no ping, and bounds its idle connections. A client that is given no transport does
// more: it follows a longer [Options.Timeout], never uses a connection again after a
// request has failed on it, and waits if the machine is out of descriptors or ports.
func NewTransport(allowPrivate bool) *http.Transport {
	return transportFor(allowPrivate, conns.Patience(0, false))
}

func transportFor(allowPrivate bool, patience time.Duration) *http.Transport {
	if allowPrivate {
		return conns.NewTransport(nil, patience)
	}
	return conns.NewTransport(GuardDial, patience)
}

// newTransport returns the transport of a client that has been given none. The
// timeout is 0 unless the user has set one.
func newTransport(o Options, timeout time.Duration) http.RoundTripper {
	limits := conns.Options{MaxIdle: conns.Allowance, MaxOpen: math.MaxInt}
	return conns.NewPool(transportFor(o.AllowPrivate, conns.Patience(timeout, o.AllowHTTP)), limits)
}
