package conns

import (
	"container/list"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/xrdscan/xrdscan/internal/call"
)

// A Pool is a transport for requests without a body. It keeps connections to the
// origins in use, and to a bounded number of the most recently used.
type Pool struct {
	Template *http.Transport // cloned for each origin; not to be changed after the first request

	options Options
	// hasResponded is set once a request has had a response. A proxy has then accepted our login,
	// and a host must not be able to stop the crawl by answering like a proxy that has not.
	hasResponded atomic.Bool
	freed        chan struct{} // wakes a request that waits for room

	mu        sync.Mutex
	origins   map[originKey]*origin
	open      int       // the origins in the map, plus those removed from it and not yet closed
	idle      list.List // of *origin, the longest unused first
	shortage  shortage
	http1Only *simplelru.LRU[originKey, struct{}] // the origins that have refused HTTP/2
}

// Options configure a pool.
type Options struct {
	// The origin longest unused is closed when more than MaxIdle are idle, or more
	// than MaxOpen are open. Only idle origins are closed, and neither limit makes a request wait.
	MaxIdle, MaxOpen int
	Wrap             Wrapper
}

// NewPool returns a pool whose connections are made as the template would make them.
func NewPool(template *http.Transport, o Options) *Pool {
	p := &Pool{Template: template, options: o, freed: make(chan struct{}, 1), origins: map[originKey]*origin{}}
	p.http1Only, _ = simplelru.NewLRU[originKey, struct{}](4096, nil) // only a size below 1 fails
	return p
}

// RoundTrip makes a request outside a crawl, and retries it at most once.
func (p *Pool) RoundTrip(req *http.Request) (*http.Response, error) {
	return sendWithRetry(req, func(error) (*http.Response, error) { return p.Send(req, new(call.Attempt)) })
}

// Send sends a request at most once, and records its progress in the attempt. While the machine
// is short of file descriptors or ports it waits. It returns [ErrShortage] only if the shortage
// outlasts [OutageLimit] or the request's context.
func (p *Pool) Send(req *http.Request, a *call.Attempt) (*http.Response, error) {
	if p.Template.Proxy != nil {
		var err error
		if a.Proxy, err = p.Template.Proxy(req); err != nil {
			return nil, call.Mark(err, call.ErrProxy)
		}
	}
	if req.URL.Scheme == "https" {
		loadRoots()
	}
	for tries := 0; ; tries++ {
		resp, err := p.try(req, a, tries)
		if !errors.Is(err, ErrShortage) || !p.awaitRoom(req.Context(), tries) {
			return resp, err
		}
	}
}

func (p *Pool) try(req *http.Request, a *call.Attempt, tries int) (*http.Response, error) {
	key := keyOf(req.URL)
	if a.Gate != nil {
		if err := a.Gate.Admit(p.serverOf(key)); err != nil {
			return nil, err
		}
	}
	o := p.acquire(key)
	if o == nil {
		return nil, ErrShortage
	}
	var transport http.RoundTripper = o.transport
	if p.options.Wrap != nil {
		transport = p.options.Wrap(transport)
	}
	resp, done, err := sendOnce(transport, req, a)
	if err == nil {
		resp.Request, resp.Body = req, &body{ReadCloser: resp.Body, pool: p, origin: o, done: done}
		if req.URL.Scheme == "http" && IsHTTPProxy(a.Proxy) && !p.hasResponded.Load() && refusesLogin(resp) {
			Discard(resp.Body)
			return nil, call.Mark(ErrProxyLogin, call.ErrProxy)
		}
		p.hasResponded.Store(true)
		return resp, nil
	}
	defer p.release(o, false)
	switch {
	case needsHTTP1(err):
		p.mu.Lock()
		p.http1Only.Add(key, struct{}{})
		p.mu.Unlock()
	case !a.Connected.Load() && !a.Ready.Load() && req.Context().Err() == nil && p.blameShortage(err, tries):
		err = fmt.Errorf("%w: %w", ErrShortage, err)
	}
	return nil, err
}

// serverOf returns the address to which an origin is connected, or the zero address.
func (p *Pool) serverOf(key originKey) netip.AddrPort {
	p.mu.Lock()
	o := p.origins[key]
	p.mu.Unlock()
	if o == nil {
		return netip.AddrPort{}
	}
	return o.server()
}

func keyOf(u *url.URL) originKey { return originKey{u.Scheme, u.Host} }

// acquire returns an origin for one request, or nil if a recent shortage allows no further origin.
func (p *Pool) acquire(key originKey) *origin {
	p.mu.Lock()
	defer p.unlockAndTrim()
	o := p.origins[key]
	if o == nil {
		if p.open-p.idle.Len() >= p.shortage.ceiling() {
			return nil
		}
		if p.http1Only.Contains(key) {
			o = newOrigin(key, withoutHTTP2(p.Template))
		} else {
			o = newOrigin(key, cloneTransport(p.Template))
		}
		p.origins[key] = o
		p.open++
	}
	p.unlist(o)
	o.requests++
	return o
}

// release ends a request. If it has failed, no later request uses the origin's connections,
// because a dead HTTP/2 connection cannot be told from one with a slow response.
func (p *Pool) release(o *origin, succeeded bool) {
	p.mu.Lock()
	o.requests--
	if succeeded {
		p.shortage.relieved()
		defer p.wakeOne()
	} else if p.origins[o.key] == o {
		delete(p.origins, o.key)
	}
	switch {
	case o.requests > 0:
		p.mu.Unlock()
	case p.origins[o.key] == o:
		o.idle = p.idle.PushBack(o)
		p.unlockAndTrim()
	default:
		p.mu.Unlock()
		p.retire(o)
	}
}

// retire closes an origin that is in neither the map nor the idle list. The origin counts as open
// until its connections are closed, so that no other takes its place too early.
func (p *Pool) retire(o *origin) {
	o.close()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.open--
}

// wakeOne lets a request that waits for room try again.
func (p *Pool) wakeOne() {
	select {
	case p.freed <- struct{}{}:
	default:
	}
}

// unlist takes an origin off the idle list. It needs p.mu.
func (p *Pool) unlist(o *origin) {
	if o.idle != nil {
		p.idle.Remove(o.idle)
		o.idle = nil
	}
}

// unlockAndTrim releases p.mu, and closes idle origins until the pool is within its limits.
func (p *Pool) unlockAndTrim() {
	most := min(p.options.MaxOpen, p.shortage.ceiling())
	p.unlockAndClose(func() bool { return p.idle.Len() > p.options.MaxIdle || p.open > most })
}

// unlockAndClose releases p.mu, and closes idle origins, the longest unused first, while there are too many.
func (p *Pool) unlockAndClose(tooMany func() bool) {
	var unwanted []*origin
	for p.idle.Len() > 0 && tooMany() {
		o := p.idle.Front().Value.(*origin) //nolint:errcheck // The list holds nothing else.
		p.remove(o)
		p.open--
		unwanted = append(unwanted, o)
	}
	p.mu.Unlock()
	for _, o := range unwanted {
		o.close()
	}
}

// remove forgets an idle origin. It needs p.mu.
func (p *Pool) remove(o *origin) {
	p.unlist(o)
	delete(p.origins, o.key)
}

// CloseIdleConnections closes the connections of all origins that are not in use.
func (p *Pool) CloseIdleConnections() {
	p.mu.Lock()
	p.unlockAndClose(func() bool { return true })
}

// CloseIdle closes the connections of a URL's origin, unless it is in use.
func (p *Pool) CloseIdle(u *url.URL) {
	p.mu.Lock()
	o := p.origins[keyOf(u)]
	isIdle := o != nil && o.idle != nil
	if isIdle {
		p.remove(o)
	}
	p.mu.Unlock()
	if isIdle {
		p.retire(o)
	}
}

// Capacity returns how many origins may be open at present.
func (p *Pool) Capacity() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return min(p.options.MaxOpen, p.shortage.ceiling())
}

// A body keeps its origin in use until it is closed.
type body struct {
	io.ReadCloser
	pool           *Pool
	origin         *origin
	done           func() // cancels the request
	closed, broken atomic.Bool
	atEnd          atomic.Bool
}

func (b *body) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err == io.EOF {
		b.atEnd.Store(true)
	} else if err != nil && !b.closed.Load() {
		b.broken.Store(true)
	}
	return n, err
}

func (b *body) Close() error {
	if b.closed.Swap(true) {
		return nil
	}
	defer b.pool.release(b.origin, !b.broken.Load())
	defer b.done()
	return b.ReadCloser.Close()
}

// Discard implements [call.Discarder]. It ends a slow drain by cancelling the request, since
// from Go 1.27 on, closing the body would start another drain.
func (b *body) Discard() {
	if !b.atEnd.Load() {
		timer := time.AfterFunc(drainTime, b.done)
		defer timer.Stop()
		if _, err := io.CopyN(io.Discard, b.ReadCloser, drainBytes); err != io.EOF { //nolint:errorlint // It is never wrapped.
			b.done()
		}
	}
	_ = b.Close()
}
