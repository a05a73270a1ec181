// Package crawl looks up many targets at once, politely, and gives one outcome
// for each.
package crawl

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/xrdscan/xrdscan/discover"
)

// Crawler holds the settings of a crawl.
type Crawler struct {
	Discover    discover.Options // without an HTTPClient
	Transport   *http.Transport  // by default, that of package discover
	Concurrency int              // lookups at once
	Rate        float64          // requests a second to one host, robots.txt aside
	MaxWait     time.Duration    // the longest Retry-After to wait for, and try again

	agent  string // the name that robots.txt knows it by
	client *discover.Client
	sites  *lru.Cache[string, *site]
}

// Outcome is the result or the error of one target's lookup.
type Outcome struct {
	Target string
	Result *discover.Result
	Err    error
}

// Run looks up the targets and calls report for each, from several goroutines.
// When ctx ends, lookups under way are dropped without a report.
func (c *Crawler) Run(ctx context.Context, targets iter.Seq[string], report func(Outcome)) error {
	var err error
	if c.sites, err = lru.New[string, *site](4096 + 4*c.Concurrency); err != nil {
		return err
	}
	c.Transport = cmp.Or(c.Transport, discover.NewTransport(c.Discover.AllowPrivate))
	defer c.Transport.CloseIdleConnections()
	options := c.Discover
	options.HTTPClient = &http.Client{Transport: polite{c}}
	c.client = discover.New(options)
	c.agent, _, _ = strings.Cut(cmp.Or(options.UserAgent, "xrdscan"), " ")

	queue := make(chan string)
	go func() { // not waited for: it may be stuck reading a terminal
		defer close(queue)
		for target := range targets {
			select {
			case queue <- target:
			case <-ctx.Done():
				return
			}
		}
	}()
	var workers sync.WaitGroup
	for range c.Concurrency {
		workers.Go(func() { c.work(ctx, queue, report) })
	}
	workers.Wait()
	return ctx.Err()
}

func (c *Crawler) work(ctx context.Context, queue <-chan string, report func(Outcome)) {
	for {
		select {
		case <-ctx.Done():
			return
		case target, ok := <-queue:
			if !ok {
				return
			}
			if r, err := c.visit(ctx, target); ctx.Err() == nil {
				report(Outcome{target, r, err})
			}
		}
	}
}

func (c *Crawler) visit(ctx context.Context, target string) (*discover.Result, error) {
	host, lookUp := c.plan(target)
	s := c.site(host)
	if err := acquire(ctx, s.turn); err != nil {
		return nil, err
	}
	defer func() { <-s.turn }()

	r, err := lookUp(ctx, target)
	e, ok := errors.AsType[*discover.Error](err)
	if !ok || e.Outcome != discover.Blocked || e.RetryAfter == 0 {
		return r, err
	}
	if c.site(e.URL.Host).rest(e.RetryAfter); e.RetryAfter > c.MaxWait {
		return r, err
	}
	select {
	case <-time.After(e.RetryAfter):
	case <-ctx.Done():
	}
	r, err = lookUp(ctx, target)
	if e, ok := errors.AsType[*discover.Error](err); ok && e.Outcome == discover.Blocked {
		c.site(e.URL.Host).rest(e.RetryAfter)
	}
	return r, err
}

// plan picks the lookup for a target: WebFinger for an account, Yadis for a URL
// with a path, which also finds a descriptor at that very URL, or else host-meta.
func (c *Crawler) plan(target string) (host string, lookUp func(context.Context, string) (*discover.Result, error)) {
	_, rest, hasScheme := strings.Cut(target, "://")
	if !hasScheme {
		rest = target
	}
	authority, _, _ := strings.Cut(rest, "/")
	if at := strings.LastIndexByte(authority, '@'); at >= 0 && !hasScheme {
		return authority[at+1:], func(ctx context.Context, account string) (*discover.Result, error) {
			return c.client.WebFinger(ctx, account)
		}
	}
	if u, err := url.Parse("//" + rest); err == nil && u.RequestURI() != "/" {
		return u.Host, c.client.Yadis
	}
	return authority, c.client.HostMeta
}
