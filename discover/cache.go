package discover

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pquerna/cachecontrol/cacheobject"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
)

const (
	defaultLifetime = time.Hour // for a response without caching headers
	longestLifetime = 24 * time.Hour
	largestCached   = 16 << 10 // bytes of body; with Options.CacheSize, this bounds the cache's memory
)

// cached is a cache entry: the response to a request for host-meta, or its error. It holds the raw
// body, which is much smaller than a decoded document. It is never modified.
type cached struct {
	body  payload
	err   error
	until time.Time
}

// fetched is a cache entry as the lookup that made the request has it, with the result already
// decoded.
type fetched struct {
	*cached
	result *Result // nil after an error or a cache hit
	// routeUntil is when the redirects that led to the response expire.
	routeUntil time.Time
}

func (f fetched) answer(l *lookup) (*Result, error) {
	if f.result != nil {
		return f.result, nil
	}
	return f.cached.answer(l)
}

// cachedOrFetch returns the document at a location from the cache, or else calls fetch. Concurrent
// lookups of one location share a single fetch, except in a crawl.
func (l *lookup) cachedOrFetch(t target.Location, fetch func() fetched) (*Result, error) {
	key := t.String()
	if t.Guessed {
		key = t.Host + t.RequestURI()
	}
	for {
		if c := l.fresh(key); c != nil {
			return c.answer(l)
		}
		if call.From(l.ctx).Crawl != nil {
			return l.fill(key, fetch).answer(l)
		}
		var isLeader atomic.Bool
		flight := l.flights.DoChan(key, func() (any, error) {
			isLeader.Store(true)
			return l.fill(key, fetch), cmp.Or(l.ctx.Err(), l.overLimit())
		})
		select {
		case <-l.ctx.Done():
			if isLeader.Load() && l.options.Logger != nil {
				<-flight // let the cancelled fetch log its request before we return
			}
			return nil, failure(t.URL, 0, context.Cause(l.ctx))
		case done := <-flight:
			f, _ := done.Val.(fetched)
			if isLeader.Load() {
				return f.answer(l)
			}
			if done.Err == nil { // otherwise the leader ran out of time or memory, so try again
				return f.cached.answer(l)
			}
		}
	}
}

// fill calls fetch, and caches the response if it is cacheable.
func (l *lookup) fill(key string, fetch func() fetched) fetched {
	if c := l.fresh(key); c != nil { // another fetch may have finished since the caller looked
		return fetched{cached: c}
	}
	f := fetch()
	worthKeeping := f.until.After(l.now()) && len(f.body.data) <= largestCached && !wasHeldBack(f.err)
	if l.cache != nil && worthKeeping {
		// Copy, so that the cache does not keep the buffer's spare capacity or the rest of the
		// header alive.
		f.body.data, f.body.codings = slices.Clone(f.body.data), slices.Clone(f.body.codings)
		l.cache.Add(key, f.cached)
	}
	return f
}

// fresh returns the cache entry for a key, or nil if there is none or it has expired.
func (l *lookup) fresh(key string) *cached {
	if l.cache != nil {
		if c, ok := l.cache.Get(key); ok && c.until.After(l.now()) {
			return c
		}
	}
	return nil
}

// answer decodes the entry into a new result, or copies its error, so that the caller may modify
// either.
func (c *cached) answer(l *lookup) (*Result, error) {
	if c.err == nil {
		return l.read(&download{payload: c.body})
	}
	e := asError(c.err).clone()
	if e.Outcome == Blocked && e.RetryAfter > 0 && e.RetryAfter < longestLifetime {
		e.RetryAfter = max(c.until.Sub(l.now())+time.Second-1, time.Second).Truncate(time.Second)
	}
	return nil, e
}

// clone returns a copy of e that shares nothing which a caller may change.
func (e *Error) clone() *Error {
	c := *e
	if e.URL != nil {
		c.URL = new(*e.URL)
	}
	if e.Partial != nil {
		c.Partial = new(model.Document)
		c.Partial.Reserve(sizeOf(e.Partial))
		for event := range e.Partial.Events() {
			c.Partial.Add(event)
		}
	}
	c.Skipped = nil
	for _, err := range e.Skipped {
		c.Skipped = append(c.Skipped, asError(err).clone())
	}
	return &c
}

// fetchForCache is like get, but returns a cache entry, with the raw body and its expiry time.
func (l *lookup) fetchForCache(r request) fetched {
	c := fetched{cached: new(cached)}
	x, err := l.do(r)
	if err == nil {
		defer x.close()
		if c.result, err = l.read(x.content); err == nil {
			c.body = x.content.payload
		}
	}
	now := l.now()
	c.err, c.routeUntil = err, now.Add(x.routeLifetime(now))
	switch OutcomeOf(err) {
	case Found:
		c.until = now.Add(x.lifetime(now))
		for i := range c.result.Document.Descriptors {
			if expires, ok := c.result.Document.Descriptors[i].Expires.Value.Time(); ok {
				c.until = earlier(c.until, expires)
			}
		}
	case Absent, NotDescriptor:
		c.until = now.Add(x.lifetime(now))
	case Blocked:
		c.until = now.Add(min(asError(err).RetryAfter, longestLifetime))
	}
	return c
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// lifetime returns how long an exchange may be cached: the shortest lifetime of its final response
// and of its redirects.
func (x exchange) lifetime(now time.Time) time.Duration {
	if len(x.headers) == 0 { // a custom transport returned an outcome, and no response
		return defaultLifetime
	}
	return min(x.routeLifetime(now), lifetime(x.headers[len(x.headers)-1], now, defaultLifetime))
}

// routeLifetime returns how long all the redirects of an exchange may be used.
func (x exchange) routeLifetime(now time.Time) time.Duration {
	life := longestLifetime
	for _, h := range x.headers[:max(len(x.headers)-1, 0)] {
		life = min(life, lifetime(h, now, longestLifetime))
	}
	return life
}

// cachingFields returns the part of a header that lifetime reads.
func cachingFields(h http.Header) http.Header {
	return http.Header{"Age": h["Age"], "Cache-Control": h["Cache-Control"], "Date": h["Date"], "Expires": h["Expires"]}
}

// lifetime returns how long a private cache may use a response (RFC 9111 4.2).
func lifetime(h http.Header, now time.Time, byDefault time.Duration) time.Duration {
	life := byDefault
	if h.Get("Expires") != "" {
		expires, _ := http.ParseTime(h.Get("Expires")) // an invalid date is in the past
		life = expires.Sub(status.ServerTime(h, now))
	}
	for _, value := range h.Values("Cache-Control") {
		directives, err := cacheobject.ParseResponseCacheControl(value)
		switch {
		case err != nil || directives.NoStore || directives.NoCachePresent:
			return 0
		case directives.MaxAge >= 0:
			life = time.Duration(directives.MaxAge) * time.Second
		}
	}
	return max(life, 0) - status.Seconds(h.Get("Age"))
}
