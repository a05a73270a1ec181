package crawl

import (
	"net/http"
	"net/url"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/dial"
)

// A network makes the requests whose turn has come. See [conns.Pool].
type network interface {
	Send(*http.Request, *call.Attempt) (*http.Response, error)
	Capacity() int
	CloseIdle(*url.URL)
	CloseIdleConnections()
}

// newNetwork returns the network for a crawl, and whether it is known to use package dial.
func newNetwork(o discover.Options, capacity int) (n network, isOurDialer bool, err error) {
	var transport http.RoundTripper
	if o.HTTPClient != nil {
		transport = o.HTTPClient.Transport
	}
	if transport == nil {
		dialer := &dial.Dialer{Timeout: conns.ConnectTimeout(o.Timeout, o.AllowHTTP)}
		if !o.AllowPrivate {
			dialer.Guard = discover.GuardDial
		}
		transport, isOurDialer = conns.NewTransport(dialer), true
	}
	if o.Proxy != nil {
		if transport, err = conns.WithProxy(transport, o.Proxy); err != nil {
			return nil, false, err
		}
	}
	if template, isPlain := transport.(*http.Transport); isPlain {
		return conns.NewPool(template, conns.Options{MaxIdle: capacity, MaxOpen: capacity}), isOurDialer, nil
	}
	return borrowed{conns.Foreign{Transport: transport, MaxOpen: capacity}}, false, nil
}

// borrowed is a user's transport, whose idle connections the crawl leaves open when it ends.
type borrowed struct{ conns.Foreign }

func (borrowed) CloseIdleConnections() {}
