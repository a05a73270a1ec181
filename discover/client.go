// Package discover finds descriptors over HTTP: host-meta and LRDD (RFC 6415),
// WebFinger (RFC 7033), Yadis and OpenID. On those it builds two answers: a host's
// software ([Client.NodeInfo]) and a handle's ActivityPub actor ([Client.Actor]).
//
//	client := discover.New(discover.Options{UserAgent: "mybot/1.0 (+https://example.com/bot)"})
//	result, err := client.WebFinger(ctx, "alice@example.com")
//	if errors.Is(err, discover.Absent) {
//		// no such account
//	}
//
// [OutcomeOf] classifies an error, and [DetailOf] names its cause. By default a client speaks only
// HTTPS, dials only public addresses, and bounds the time, the requests and the bytes of every lookup.
//
// # URLs in a result are untrusted
//
// The server chooses every URL in a descriptor, an actor's too. It may name a private address or
// have any scheme, and the client checks only the URLs that it fetches itself. To fetch one, use an
// HTTP client with NewTransport(false), which refuses private addresses: see [NewTransport].
//
// # In your own crawler
//
// A crawler that fetches for itself needs no client. [IsDescriptor] says whether a response is
// worth scanning, [Open] and [NewScanner] scan it, and [YadisLocation] finds the document that a
// page names.
package discover

import (
	"cmp"
	"log/slog"
	"maps"
	"net/http"
	"net/url"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// Options configure a client. The zero value is safe on the open web.
type Options struct {
	// HTTPClient makes the requests; its CheckRedirect is not used. If it has a Transport, that
	// transport must itself refuse names that resolve to private addresses: see [NewTransport] and
	// [GuardDial].
	HTTPClient *http.Client
	// Proxy is an HTTP, HTTPS or SOCKS5 proxy for all requests, which may be on a private
	// address. URLs that spell a private address are still refused, but only the proxy sees
	// what a name resolves to. The Transport of an HTTPClient must then be nil or an
	// [*http.Transport], which is copied. The environment's proxy is never used.
	Proxy *url.URL
	// Wrap, if set, is a func(http.RoundTripper) http.RoundTripper: middleware, such as that of
	// otelhttp or promhttp, around each request that is really sent, be it for a redirect, a retry
	// or robots.txt. The address guard, the pool of connections and a crawl's limits stay in force.
	// In a crawl it gets a request once its name is resolved and its turn has come.
	//
	// The field's type is any so that Options stay comparable. A value of another type is an error.
	Wrap any
	// UserAgent should name your crawler. The default names this library.
	UserAgent string

	// Logger, if set, gets a record at the level Info for each request, with its URL, why it was
	// made, the status or the error, and how long that took; and one for each wait, with its cause.
	Logger *slog.Logger

	// AllowPrivate permits loopback, private and link-local addresses.
	AllowPrivate bool
	// AllowHTTP permits http URLs, and tries HTTP for a host to which no TLS
	// connection can be made. A bad certificate never leads to that, and
	// a WebFinger lookup asks a WebFinger endpoint over HTTPS only.
	AllowHTTP bool
	// HeadFirst makes Yadis discovery start with a HEAD request.
	HeadFirst bool

	// The limits. Zero means the default.
	Timeout      time.Duration // 20 s for a whole lookup
	MaxRequests  int           // 24 in a lookup, redirects included
	MaxBodyBytes int64         // 1 MiB after decompression; a larger value also raises the limit on memory
	CacheSize    int           // host-meta of 4096 hosts; negative for no cache
}

// Client looks descriptors up. It is safe for concurrent use.
type Client struct {
	options Options
	http    http.Client
	cache   *lru.Cache[string, *cached] // nil if there is none
	flights *singleflight.Group
	parsers chan struct{} // a semaphore of size maxParsers
	vars    map[string]string
	now     func() time.Time
}

// New returns a client. Make one and reuse it, since it holds the connections and the cache.
func New(o Options) *Client {
	chosenTimeout := o.Timeout
	o.UserAgent = cmp.Or(o.UserAgent, "xrdscan (+https://github.com/xrdscan/xrdscan)")
	o.Timeout = cmp.Or(o.Timeout, 20*time.Second)
	o.MaxRequests = cmp.Or(o.MaxRequests, 24)
	o.MaxBodyBytes = cmp.Or(max(o.MaxBodyBytes, 0), defaultMaxBody)
	c := &Client{options: o, flights: new(singleflight.Group), parsers: make(chan struct{}, maxParsers), now: time.Now}
	if o.HTTPClient != nil {
		c.http = *o.HTTPClient
	}
	c.http.Transport = escapingLocations{newTransport(o, chosenTimeout)}
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	if o.CacheSize >= 0 {
		c.cache, _ = lru.New[string, *cached](cmp.Or(o.CacheSize, 4096)) // only a size below 1 fails
	}
	return c
}

// WithVars returns a client that gives these values to the variables, other than
// {uri}, in the templates that it expands. It shares all else with c.
func (c *Client) WithVars(vars map[string]string) *Client {
	derived := *c
	derived.vars = maps.Clone(vars)
	return &derived
}

// CloseIdleConnections closes the connections that are kept for reuse.
func (c *Client) CloseIdleConnections() { c.http.CloseIdleConnections() }

// Result is what a lookup has found. It is the caller's to keep and to change.
//
// The URLs in Document, Link and Actor come from the server. They are untrusted and may be
// private, so fetch them only through a guard such as [NewTransport] or [GuardDial].
type Result struct {
	// Document has its relative hrefs resolved.
	Document *model.Document
	// Link is the link that ResourceLink, SeeAlso, Actor or NodeInfo has found.
	Link *model.Link
	// URL and Status are those of the response that held the document, after
	// redirects. For a merged resource descriptor they are host-meta's.
	URL    *url.URL
	Status int
	// YadisURL is the URL that Yadis discovery was asked about, after redirects and
	// normalised (RFC 3986 6): OpenID's claimed identifier.
	YadisURL *url.URL
	// Resource is the URI that the document was asked for with, by WebFinger, Actor,
	// Resource or ResourceLink. It may differ from what was typed, and from the subject.
	Resource string
	// Account and Actor are what Actor has found: the confirmed account, such as
	// "alice@example.com", and the URL of its ActivityPub actor.
	Account string
	Actor   string
	// NodeInfo is what NodeInfo has found.
	NodeInfo *NodeInfo
	// Warnings are the repairs made in all the documents that were used.
	Warnings scan.Warnings
	// Skipped has an [*Error] for each linked document that could not be used.
	Skipped []error
}
