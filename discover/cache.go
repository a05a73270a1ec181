package discover

import (
	"errors"
	"net/http"
	"time"

	"github.com/pquerna/cachecontrol/cacheobject"

	"github.com/xrdscan/xrdscan/internal/status"
)

const (
	defaultLifetime = time.Hour // when the server says nothing
	longestLifetime = 24 * time.Hour
	largestCached   = 16 << 10 // with the number of hosts, this bounds the cache
)

// cached is a host's answer to a request for host-meta.
type cached struct {
	*fetched
	err   error
	until time.Time
}

// cachedHostMeta returns a host's host-meta from the cache, from a fetch that is
// under way, or from a new one.
func (l *lookup) cachedHostMeta(host target) (*Result, error) {
	key := host.at("").String()
	if host.guessed {
		key = host.Host
	}
	for {
		if c := l.fresh(key); c != nil {
			return l.answer(c)
		}
		c, err := l.flights.share(l.ctx, key, func() *cached {
			c := l.fresh(key) // a flight may have landed since
			if c == nil {
				c = l.fetchHostMeta(host)
			}
			if l.cache != nil && c.until.After(l.now()) && (c.err != nil || len(c.body) <= largestCached) {
				l.cache.Add(key, c)
			}
			return c
		})
		if err != nil {
			return nil, failure(host.at(hostMetaPath).URL, 0, err)
		}
		if c != nil {
			return l.answer(c)
		}
	}
}

func (l *lookup) fresh(key string) *cached {
	if l.cache != nil {
		if c, ok := l.cache.Get(key); ok && c.until.After(l.now()) {
			return c
		}
	}
	return nil
}

func (l *lookup) answer(c *cached) (*Result, error) {
	shared, failed := errors.AsType[*Error](c.err)
	if !failed {
		return c.result(), nil
	}
	own, u := *shared, *shared.URL
	own.URL = &u
	if own.Outcome == Blocked && own.RetryAfter > 0 && own.RetryAfter < longestLifetime {
		own.RetryAfter = max(c.until.Sub(l.now())+time.Second-1, time.Second).Truncate(time.Second)
	}
	return nil, &own
}

// entry decides how long the answer to one request may be kept.
func (l *lookup) entry(f *fetched, header http.Header, err error) *cached {
	now := l.now()
	c := &cached{err: err}
	e, _ := errors.AsType[*Error](err)
	switch OutcomeOf(err) {
	case Found:
		if c.fetched, c.until = f, now.Add(lifetime(header, now)); !f.expires.IsZero() && f.expires.Before(c.until) {
			c.until = f.expires
		}
	case Absent, NotDescriptor:
		c.until = now.Add(lifetime(header, now))
	case Blocked:
		c.until = now.Add(min(e.RetryAfter, longestLifetime))
	}
	if e != nil {
		e.header = nil
	}
	return c
}

// lifetime returns how long a private cache may use a response (RFC 9111 4.2).
func lifetime(h http.Header, now time.Time) time.Duration {
	life := defaultLifetime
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
	return min(max(life, 0)-status.Seconds(h.Get("Age")), longestLifetime)
}
