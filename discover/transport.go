package discover

import (
	"cmp"
	"math"
	"net/http"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/dial"
)

// NewTransport returns the transport that a client has by default, for a caller
// to adjust or wrap. It dials through [GuardDial] unless private addresses are
// allowed, and it ignores the environment's proxy, which would bypass that.
//
// It has at most 128 DNS queries under way, prefers IPv4, gives connecting and a handshake
// 6 s each, drops an HTTP/2 connection that answers no ping, and bounds its idle connections.
// A client that is given no transport does more: it follows a longer [Options.Timeout], never
// uses a connection again after a request has failed on it, and waits if the machine is out
// of descriptors or ports.
func NewTransport(allowPrivate bool) *http.Transport {
	return transportFor(allowPrivate, conns.ConnectTimeout(0, false))
}

func transportFor(allowPrivate bool, connectTimeout time.Duration) *http.Transport {
	dialer := &dial.Dialer{Timeout: connectTimeout}
	if !allowPrivate {
		dialer.Guard = GuardDial
	}
	return conns.NewTransport(dialer)
}

// newTransport returns the transport of a client, given the user's, which may be nil. The
// timeout is 0 unless the user has set one.
func newTransport(users http.RoundTripper, o Options, timeout time.Duration) http.RoundTripper {
	if _, inCrawl := users.(call.ToCrawl); inCrawl {
		return users
	}
	wrap, err := conns.WrapperOf(o.Wrap)
	if err != nil {
		return unusable{because(ReasonInput, err)}
	}
	if users != nil && o.Proxy == nil {
		return conns.Foreign{Transport: users, Wrap: wrap}
	}
	template := transportFor(o.AllowPrivate, conns.ConnectTimeout(timeout, o.AllowHTTP))
	if o.Proxy != nil {
		if template, err = conns.WithProxy(cmp.Or[http.RoundTripper](users, template), o.Proxy); err != nil {
			return unusable{because(ReasonInput, err)}
		}
	}
	return conns.NewPool(template, conns.Options{MaxIdle: conns.Allowance, MaxOpen: math.MaxInt, Wrap: wrap})
}

// unusable is the transport of a client whose options cannot be met. It sends nothing, rather
// than pass a proxy by.
type unusable struct{ err error }

func (u unusable) RoundTrip(*http.Request) (*http.Response, error) { return nil, u.err }
