// Package call is the contract between the layers that a request passes through:
//
//	discover    runs a lookup, and decides which requests it needs
//	crawl       is that lookup's transport, and decides whether and when each is sent
//	conns       finds it a connection, and keeps net/http from retrying it
//	dial        resolves the name and connects
//
// Between them stand net/http and perhaps a user's own code, which pass on nothing but
// the request's context and the error. So all that a layer needs of another is either
// in the context's one [Call], or an error that is declared here. Outside a crawl the
// second layer is missing, and so are the fields that it sets.
//
// One more rule is public, since users' transports rely on it: a transport declines a
// request by returning an error that wraps a discover.Outcome.
package call

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"sync/atomic"
)

// A Call holds what the layers above pass down with a request. Each layer copies it, sets
// its own fields, and passes it down.
type Call struct {
	// Crawl is set by crawl, for one run of one lookup. Such a lookup must not wait for another
	// lookup's request: that request may be queued behind this lookup at a host, which would deadlock.
	Crawl Crawl
	// Clock is set by discover in a crawl. It is the lookup's timeout.
	Clock *Clock
	// Fallback is set by discover if the request is a fallback: the lookup has an outcome already,
	// and is trying for a better one. If the request is declined, the first outcome stands.
	Fallback bool
	// Logger is set by crawl, or else by discover, if the user has given one. Purpose then
	// says why the request is made, and is set by the layer that has decided to make it.
	Logger  *slog.Logger
	Purpose string
	// Attempt is set by crawl, or else by conns, each time that the request is sent.
	Attempt *Attempt
}

// A Crawl is the part of a crawl that serves one run of one lookup.
type Crawl interface {
	// RoundTrip sends a request in its turn. The lookup must have closed the bodies of
	// all its earlier responses, since the wait may be long.
	http.RoundTripper
	// Hold reserves memory: bytes is the total that the lookup's documents are about to take. It may wait
	// until the crawl has room for them. After an error the lookup must end.
	Hold(ctx context.Context, bytes int64) error
}

// ToCrawl is the transport of a crawl's client. It hands each request to its [Crawl].
type ToCrawl struct{}

// RoundTrip implements [http.RoundTripper].
func (ToCrawl) RoundTrip(req *http.Request) (*http.Response, error) {
	if crawl := From(req.Context()).Crawl; crawl != nil {
		return crawl.RoundTrip(req)
	}
	return nil, ErrNoLookup
}

type key struct{}

// With returns a context that carries c.
func With(ctx context.Context, c Call) context.Context { return context.WithValue(ctx, key{}, &c) }

// From returns the context's Call, or the zero Call if it has none.
func From(ctx context.Context) Call {
	if c, ok := ctx.Value(key{}).(*Call); ok {
		return *c
	}
	return Call{}
}

// An Attempt is one try at sending a request. The lower layers record the request's progress
// in it. They do so atomically, because a dial may outlive its request.
type Attempt struct {
	// Gate is set by crawl, and is nil outside one.
	Gate Gate
	// Preferred is set by crawl if an earlier attempt has resolved the name, and then had to
	// wait for the server at this address. The dialer tries it first.
	Preferred netip.AddrPort
	// Proxy is set by conns if the request goes through one. The dialer then connects
	// to the proxy, without asking the Gate, and even if the proxy has a private address.
	Proxy *url.URL

	// Dialed is the server's address, if package dial has connected to it.
	Dialed atomic.Pointer[netip.AddrPort]

	Connected atomic.Bool // a new connection has reached the server, through any proxy
	Ready     atomic.Bool // the request has been given a connection, with TLS set up
	Reused    atomic.Bool // that connection had carried a request before
	Sent      atomic.Bool // the request has been written to it
	Answered  atomic.Bool // a byte of the response has arrived
}

// A Gate is how a crawl bounds the requests to one server, whose address only the lower
// layers learn. Its methods do not block.
type Gate interface {
	// Admit asks whether the request may go to a server now. Package conns calls it
	// first, with the address of the connection that it has, or else the zero address.
	// Package dial calls it before it connects, and again if it ends up at another address.
	// An error ends the attempt, except that after [ErrServerDown] the dialer tries the next address.
	Admit(server netip.AddrPort) error
	// OnResolve is called when package dial has got addresses for the host's name.
	OnResolve()
	// OnConnect is called when a new connection has reached the server.
	OnConnect()
}

// A Discarder is a response body that needs to know when the lookup has all that it wants.
// An error in the rest of the body is then no failure, and the rest need not be recorded.
type Discarder interface {
	// Discard closes the body. conns.Discard calls it instead of draining the body itself.
	Discard()
}

// The errors by which the layers signal to each other. They are attached with [Mark].
var (
	// ErrNoLookup, from a crawl's transport, means that a user's Lookup has made a request
	// without its context, or after it was interrupted or had returned.
	ErrNoLookup = errors.New("crawl: a request without the context of a running Lookup")
	// ErrServerDown, from a [Gate], tells the dialer to try the host's next address.
	ErrServerDown = errors.New("the server has failed repeatedly")
	// ErrHasTLS, from a [Crawl], tells discover that the host has completed a TLS handshake,
	// perhaps for another request. So the error is no reason to try plain HTTP.
	ErrHasTLS = errors.New("the host speaks TLS")
	// ErrRepeatable, from conns, means that the request has had no response for a reason that
	// a new connection may well cure, so it is worth a retry. The server may have seen the request,
	// so in a crawl the retry waits for another turn.
	ErrRepeatable = errors.New("the request is worth repeating")
	// ErrProxy, from conns, means that the proxy could not be reached or would not serve us.
	ErrProxy = errors.New("the proxy has failed")
)

// Mark returns err with its text unchanged, but such that [errors.Is] also finds signal in it.
func Mark(err, signal error) error { return marked{err, signal} }

type marked struct {
	error
	signal error
}

func (m marked) Unwrap() error        { return m.error }
func (m marked) Is(target error) bool { return target == m.signal }
