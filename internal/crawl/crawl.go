// Package crawl looks up many targets at once, politely, and gives one outcome
// for each.
package crawl

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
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
	MaxWait     time.Duration    // the longest Retry-After or Crawl-delay to wait for

	agentNames  []string
	client      *discover.Client
	sites       *lru.Cache[string, *site]
	largeRobots *lru.Cache[string, *robots]

	// A host has one lookup at a time. Its other targets wait here, for the worker
	// that is busy with it, so that the other workers can go on.
	mu      sync.Mutex
	waiting map[string][]string
	room    chan struct{} // bounds them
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
	if c.largeRobots, err = lru.New[string, *robots](16); err != nil {
		return err
	}
	c.waiting, c.room = map[string][]string{}, make(chan struct{}, 100000)
	c.Transport = cmp.Or(c.Transport, discover.NewTransport(c.Discover.AllowPrivate))
	defer c.Transport.CloseIdleConnections()
	options := c.Discover
	options.HTTPClient, options.Timeout = &http.Client{Transport: polite{c}}, math.MaxInt64 // see deadline
	c.client = discover.New(options)
	c.agentNames = agentNames(cmp.Or(options.UserAgent, "xrdscan"))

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
			c.take(ctx, target, report)
		}
	}
}

// take visits a target and all that come to wait for its host, or leaves it waiting.
func (c *Crawler) take(ctx context.Context, target string, report func(Outcome)) {
	select {
	case c.room <- struct{}{}:
	case <-ctx.Done():
		return
	}
	host, _ := c.plan(target)
	host = siteKey(host)
	c.mu.Lock()
	_, busy := c.waiting[host]
	c.waiting[host] = append(c.waiting[host], target)
	for !busy && len(c.waiting[host]) > 0 && ctx.Err() == nil {
		target, c.waiting[host] = c.waiting[host][0], c.waiting[host][1:]
		c.mu.Unlock()
		<-c.room
		if r, err := c.visit(ctx, target); ctx.Err() == nil {
			report(Outcome{target, r, err})
		}
		c.mu.Lock()
	}
	if !busy {
		delete(c.waiting, host)
	}
	c.mu.Unlock()
}

// visit looks a target up, and once more if the host asks for a short pause.
func (c *Crawler) visit(ctx context.Context, target string) (*discover.Result, error) {
	_, lookUp := c.plan(target)
	try := func() (*discover.Result, error) {
		ctx, cancel := withDeadline(ctx, cmp.Or(c.Discover.Timeout, 20*time.Second))
		defer cancel()
		return lookUp(ctx, target)
	}
	r, err := try()
	e, ok := errors.AsType[*discover.Error](err)
	if ok && e.Outcome == discover.Blocked && e.RetryAfter > 0 && e.RetryAfter <= c.MaxWait && pause(ctx, e.RetryAfter) == nil {
		return try()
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
