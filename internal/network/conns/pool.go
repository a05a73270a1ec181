package conns

import (
	"cmp"
	"container/list"
	"context"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/network/throttle"
)

// A pool keeps a bounded number of the most recently used connections. Each has one request at a time.
type pool struct {
	connector
	maxIdle     int
	idleTimeout time.Duration
	open        throttle.Window              // has a place for each connection, from the start of its dial
	http1Only   *lru.Cache[origin, struct{}] // the origins that have refused HTTP/2
	// hasResponded is set once a request has had a response. A proxy has then accepted our login,
	// and a host must not be able to stop the crawl by answering like a proxy that has not.
	hasResponded atomic.Bool
	hasProxied   atomic.Bool

	mu    sync.Mutex
	idle  map[origin][]*conn
	order list.List // of the same, the longest unused first
}

type origin struct{ scheme, host string }

func originOf(u *url.URL) origin { return origin{u.Scheme, u.Host} }

type conn struct {
	*http.ClientConn
	origin    origin
	proxy     *url.URL
	addresses []netip.Addr
	port      uint16
	socket    net.Conn
	isHTTP2   bool

	entry  *list.Element // in pool.order while it is idle
	expiry *time.Timer
}

func (c *conn) close() {
	// net/http keeps a closed HTTP/2 ClientConn in memory for 5 s, on a timer that any request stops.
	// At 400 hosts a second that would be 100 MB. The request fails, since the connection is closed.
	if _ = c.Close(); c.isHTTP2 {
		time.AfterFunc(drainTime, func() { _, _ = c.RoundTrip(&doomedRequest) }) //nolint:bodyclose // There is none.
	}
}

var doomedRequest = http.Request{URL: &url.URL{Host: "invalid"}, Header: http.Header{}}

func newPool(template *http.Transport, o Options) *pool {
	p := &pool{maxIdle: cmp.Or(o.MaxOpen, Allowance), idleTimeout: template.IdleConnTimeout, idle: map[origin][]*conn{}}
	p.open.Max = o.MaxOpen
	p.http1Only, _ = lru.New[origin, struct{}](4096) // only a size below 1 fails
	p.setUp(template, o.Proxy)
	return p
}

// Route fills in the proxy of an attempt, and the addresses of any connection that it may reuse.
func (p *pool) Route(req *http.Request, a *Attempt) (err error) {
	if a.url = req.URL; p.proxy != nil {
		if a.Proxy, err = p.proxy(req); err != nil {
			return call.Mark(err, call.ErrOurs)
		}
		p.hasProxied.CompareAndSwap(false, a.Proxy != nil)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if c := last(p.idle[originOf(req.URL)]); c != nil {
		a.Addresses, a.Port = c.addresses, c.port
	}
	return nil
}

func (p *pool) sendPooled(req *http.Request, a *Attempt, cancel context.CancelCauseFunc) (resp *http.Response, err error) {
	ctx := req.Context()
	trace := cmp.Or(httptrace.ContextClientTrace(ctx), new(httptrace.ClientTrace)) // a ClientConn leaves two of its hooks to us
	if trace.GetConn != nil {
		trace.GetConn(addressOf(req.URL))
	}
	c := p.reuse(originOf(req.URL), a.Proxy)
	if a.Reused.Store(c != nil); c == nil {
		if c, err = p.add(ctx, req.URL, a); err != nil {
			return nil, err
		}
	}
	a.Ready.Store(true)
	if trace.GotConn != nil {
		trace.GotConn(httptrace.GotConnInfo{Conn: c.socket, Reused: a.Reused.Load(), WasIdle: a.Reused.Load()})
	}
	if resp, err = c.RoundTrip(req); err != nil {
		p.release(c, false)
		return nil, err
	}
	// Middleware may drop a body without closing it, so the end of the context frees the connection too.
	stop := context.AfterFunc(ctx, func() { p.release(c, false) })
	resp.Body = &body{ReadCloser: resp.Body, cancel: cancel, release: func(isSound bool) {
		if stop() {
			p.release(c, isSound)
		}
	}}
	if IsForwarded(req.URL, a.Proxy) {
		if err := madeByProxy(resp, !p.hasResponded.Load()); err != nil {
			_ = resp.Body.Close()
			return nil, err
		}
		if !MayBeFromProxy(resp) {
			a.noteConnected(func() call.Probe { return p.nameProbe(req.URL, a.Proxy) })
		}
	}
	p.hasResponded.Store(true)
	return resp, nil
}

// reuse returns an idle connection that is still open, or nil.
func (p *pool) reuse(o origin, proxy *url.URL) *conn {
	for {
		c := p.take(func() *conn { return last(p.idle[o]) })
		if c == nil || (c.proxy == proxy || fmt.Sprint(c.proxy) == fmt.Sprint(proxy)) && c.Reserve() == nil {
			return c
		}
		p.release(c, false)
	}
}

// add makes a new connection when there is room for it.
func (p *pool) add(ctx context.Context, u *url.URL, a *Attempt) (c *conn, err error) {
	if err := p.awaitRoom(ctx, a); err != nil {
		return nil, err
	}
	var withoutRoom error // why the dial has ended after giving up its place
	dialing := ctx
	if a.OnResolve != nil && p.Dialer == nil {
		dialing = dial.WithHint(ctx, dial.Hint{Found: &p.inner, Admit: func(port uint16, addresses []netip.Addr) ([]netip.Addr, error) {
			if withoutRoom != nil { // the user's dialer tries again
				return nil, withoutRoom
			}
			p.open.Release() // since those who wait for a server must not keep others from connecting to it
			a.Port, a.Addresses = port, addresses
			if withoutRoom = a.OnResolve(); withoutRoom == nil {
				withoutRoom = p.awaitRoom(ctx, a)
			}
			return a.Addresses, withoutRoom
		}})
	}
	client, err := p.connect(dialing, u, a, p.http1Only.Contains(originOf(u)))
	if err == nil {
		return &conn{
			ClientConn: client, origin: originOf(u), proxy: a.Proxy, addresses: a.Addresses, port: a.Port,
			socket: a.socket, isHTTP2: client.Available() != 1,
		}, nil
	}
	if withoutRoom == nil {
		p.open.Release()
	}
	return nil, err
}

func (p *pool) awaitRoom(ctx context.Context, a *Attempt) error {
	var hasWaited bool
	isAdmitted := p.open.Acquire(ctx, func() {
		if hasWaited = a.OnWait != nil; hasWaited {
			a.OnWait(false)
		}
		p.trim()
	})
	if !isAdmitted {
		return ctx.Err()
	} else if hasWaited {
		a.OnWait(true)
	}
	return nil
}

// release keeps a connection or closes it. One on which a request has failed is not to be kept,
// because a dead HTTP/2 connection cannot be told from one with a slow response.
func (p *pool) release(c *conn, keep bool) {
	if !keep || c.Available() == 0 {
		c.close()
		p.open.Release()
		return
	}
	p.mu.Lock()
	p.idle[c.origin], c.entry = append(p.idle[c.origin], c), p.order.PushBack(c)
	c.expiry = time.AfterFunc(cmp.Or(p.idleTimeout, math.MaxInt64), func() {
		p.closeWhile(func() *conn { return c })
	})
	p.mu.Unlock()
	p.trim()
}

// take returns the connection that choose returns, if that is idle. It calls choose with the lock held.
func (p *pool) take(choose func() *conn) *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := choose()
	if c == nil || c.entry == nil {
		return nil
	}
	p.order.Remove(c.entry)
	c.expiry.Stop()
	c.entry, p.idle[c.origin] = nil, slices.DeleteFunc(p.idle[c.origin], func(other *conn) bool { return other == c })
	if len(p.idle[c.origin]) == 0 {
		delete(p.idle, c.origin)
	}
	return c
}

// closeWhile closes connections for as long as choose returns an idle one.
func (p *pool) closeWhile(choose func() *conn) {
	for c := p.take(choose); c != nil; c = p.take(choose) {
		p.release(c, false)
	}
}

// trimTo closes connections, the longest unused first, while more than n are idle or others wait for room.
func (p *pool) trimTo(n int) {
	p.closeWhile(func() (c *conn) {
		if p.order.Len() > n || p.order.Len() > 0 && p.open.Load().IsShort {
			c, _ = p.order.Front().Value.(*conn)
		}
		return c
	})
}

func (p *pool) trim() { p.trimTo(p.maxIdle) }

// CloseAllIdle closes the pool's idle connections.
func (p *pool) CloseAllIdle() { p.trimTo(0) }

// CloseIdle closes the idle connections to a URL's origin.
func (p *pool) CloseIdle(u *url.URL) { p.closeWhile(func() *conn { return last(p.idle[originOf(u)]) }) }

func last(all []*conn) *conn {
	if len(all) == 0 {
		return nil
	}
	return all[len(all)-1]
}

// Capacity returns how many connections may be open at present.
func (p *pool) Capacity() int { return p.open.Load().Size }

// relieve halves the connections for a while, since there were too many at the given time.
func (p *pool) relieve(overload time.Time) {
	p.open.Halve(overload)
	p.trim()
}
