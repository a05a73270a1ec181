// Package call is the contract between the layers that a request passes through:
//
//	discover    runs a lookup, and decides which requests it needs
//	crawl       is that lookup's transport, and decides whether and when each is sent
//	conns       finds it a connection, and sends it once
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
	"net/url"
	"time"

	"github.com/xrdscan/xrdscan/model"
)

// A Call holds what the layers above pass down with a request. Each layer copies it, sets
// its own fields, and passes it down.
type Call struct {
	// Crawl is set by crawl, for one run of one lookup. Such a lookup must not wait for another
	// lookup's request: that request may be queued behind this lookup at a host, which would deadlock.
	Crawl Crawl
	// Budget is set by discover in a crawl, in place of a deadline.
	Budget *Budget
	// Fallback is set by discover if the request is a fallback: the lookup has an outcome already,
	// and is trying for a better one. If the request is declined, the first outcome stands.
	Fallback bool
	// Logger is set by crawl, or else by discover, if the user has given one. Purpose then
	// says why the request is made, and is set by the layer that has decided to make it.
	Logger  *slog.Logger
	Purpose string
	// OnDocument may be set by the caller of a lookup. It is shown each document that is read, from any goroutine.
	OnDocument func(*url.URL, *model.Document)
	// Patience may be set by the caller of a crawl. It is how long an outage is waited out.
	Patience time.Duration
}

// A Budget is the timeout of a lookup in a crawl. The crawl charges only the time that hosts take
// to it, and not the waits for a turn, for room or for a verdict.
type Budget struct {
	Whole, Left time.Duration
	End         context.CancelCauseFunc // cancels the lookup, once a host is known to have used it up
}

// AtOnce is the time within which a resolver or a proxy that is full turns a request away.
const AtOnce = 250 * time.Millisecond

// A Probe tests a part of our own side without making a request. The zero Probe is none.
type Probe struct {
	Name string // probes with the same name are the same
	Run  func(context.Context) error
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

// The errors by which the layers signal to each other. They are attached with [Mark].
var (
	// ErrNoLookup, from a crawl's transport, means that a user's Lookup has made a request
	// without its context, or after it was interrupted or had returned.
	ErrNoLookup = errors.New("crawl: a request without the context of a running Lookup")
	// ErrHasTLS, tells discover that the host has completed a TLS handshake,
	// perhaps for another request. So the error is no reason to try plain HTTP.
	ErrHasTLS = errors.New("the host speaks TLS")
	// ErrOurs, from conns, means that nothing was sent, for a reason that is surely on our side: the
	// proxy could not be reached or would not serve us, or the machine is short of descriptors.
	ErrOurs = errors.New("the fault is ours")
	// ErrAtOnce, from dial, means that the resolver has failed a query within [AtOnce].
	ErrAtOnce = errors.New("the query has failed at once")
	// ErrQueryLost, from dial, means that one query about a name has timed out, but another was answered.
	ErrQueryLost = errors.New("the query may have been lost")
	// ErrNoProbe, from a [Probe], means that it can show nothing, and is not to be sent again.
	ErrNoProbe = errors.New("the probe is not allowed")
	// ErrOutage is the one signal that our own side is down. It ends a crawl.
	ErrOutage = errors.New("this machine is cut off")
	// ErrUnconfirmed, from a [Crawl], means that the failure may have been our own.
	ErrUnconfirmed = errors.New("the failure is unconfirmed")
)

// Mark returns err with its text unchanged, but such that [errors.Is] also finds signal in it.
func Mark(err, signal error) error { return marked{err, signal} }

type marked struct {
	error
	signal error
}

func (m marked) Unwrap() error        { return m.error }
func (m marked) Is(target error) bool { return target == m.signal }
