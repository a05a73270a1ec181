package crawl

import (
	"net/http"
	"net/url"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/conns"
)

// A network makes the requests whose turn has come. See [conns.Pool].
type network interface {
	Send(*http.Request) (*http.Response, error)
	Capacity() int
	CloseIdle(*url.URL)
	CloseIdleConnections()
}

func newNetwork(o discover.Options, capacity int) network {
	guard := discover.GuardDial
	if o.AllowPrivate {
		guard = nil
	}
	template := conns.NewTransport(guard, conns.Patience(o.Timeout, o.AllowHTTP))
	if o.HTTPClient != nil && o.HTTPClient.Transport != nil {
		var isPlain bool
		if template, isPlain = o.HTTPClient.Transport.(*http.Transport); !isPlain {
			return foreign{o.HTTPClient.Transport, capacity}
		}
	}
	return conns.NewPool(template, conns.Options{MaxIdle: capacity, MaxOpen: capacity, StopClock: true})
}

// foreign is a user's transport, whose connections are its own affair.
type foreign struct {
	transport http.RoundTripper
	capacity  int
}

func (f foreign) Send(req *http.Request) (*http.Response, error) {
	resp, err := conns.Patiently(f.transport, req)
	if err == nil && resp.Body == nil { // as an http.Client permits
		resp.Body = http.NoBody
	}
	return resp, err
}

func (f foreign) Capacity() int       { return f.capacity }
func (foreign) CloseIdle(*url.URL)    {}
func (foreign) CloseIdleConnections() {}
