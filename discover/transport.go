package discover

import (
	"net/http"
	"syscall"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/network/dial"
)

// NewTransport returns the transport that a client has by default, for a caller
// to adjust or wrap. It dials through [GuardDial] unless private addresses are
// allowed, and it ignores the environment's proxy, which would bypass that.
//
// It has at most 128 DNS queries under way, prefers IPv4, gives connecting and a handshake
// 6 s each, drops an HTTP/2 connection that answers no ping, and bounds its idle connections.
// A client that is given no transport does more: it follows a longer [Options.Timeout], never
// uses a connection again after a request has failed on it, and waits if the machine is out
// of file descriptors or ports.
func NewTransport(allowPrivate bool) *http.Transport {
	return conns.NewTemplate(dial.New(conns.ConnectTimeout(0, false), guardFor(allowPrivate)))
}

func guardFor(allowPrivate bool) func(network, address string, c syscall.RawConn) error {
	if allowPrivate {
		return nil
	}
	return GuardDial
}

// newTransport returns the transport of a client. The timeout is 0 unless the user has set one.
func newTransport(o Options, timeout time.Duration) http.RoundTripper {
	if o.HTTPClient != nil && o.HTTPClient.Transport == (call.ToCrawl{}) {
		return call.ToCrawl{}
	}
	t, err := conns.New(conns.Options{
		Client: o.HTTPClient, Proxy: o.Proxy, Wrap: o.Wrap,
		Timeout: conns.ConnectTimeout(timeout, o.AllowHTTP), Guard: guardFor(o.AllowPrivate),
	})
	if err != nil {
		return unusable{because(ReasonInput, err)}
	}
	return t
}

// unusable is the transport of a client whose options cannot be met. It sends nothing, rather
// than pass a proxy by.
type unusable struct{ err error }

func (u unusable) RoundTrip(*http.Request) (*http.Response, error) { return nil, u.err }
