package crawl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/xrdscan/xrdscan/discover"
)

const (
	maxRobots   = 500 << 10 // the least that RFC 9309 2.5 lets a crawler read
	smallRobots = 4 << 10   // larger rules are kept for only a few sites
	robotsRetry = time.Minute
)

// site is what the crawler knows of one host and port.
type site struct {
	limiter *rate.Limiter

	mu      sync.Mutex
	resting time.Time // the site has asked for no request before this

	fetching chan struct{} // a lock on origins that a context can give up on
	origins  [2]origin     // for HTTP and HTTPS
}

// origin has a site's rules, or the server error that has stood in their way.
type origin struct {
	robots *robots
	err    error
	until  time.Time
}

func siteKey(host string) string {
	return strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(host), ":443"), ":80")
}

func (c *Crawler) site(host string) *site {
	if s, ok := c.sites.Get(siteKey(host)); ok {
		return s
	}
	s := &site{fetching: make(chan struct{}, 1), limiter: rate.NewLimiter(rate.Limit(c.Rate), 1)}
	if earlier, ok, _ := c.sites.PeekOrAdd(siteKey(host), s); ok {
		return earlier
	}
	return s
}

// rest notes a request to stay away, and returns how long is left of all such.
func (s *site) rest(d time.Duration) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if until := time.Now().Add(d); d > 0 && until.After(s.resting) {
		s.resting = until
	}
	return max(time.Until(s.resting), 0)
}

// polite is a transport that keeps to robots.txt, the rate and Retry-After. Being
// a transport, it does so for every hop of every lookup.
type polite struct{ *Crawler }

func (p polite) RoundTrip(req *http.Request) (*http.Response, error) {
	s := p.site(req.URL.Host)
	if wait := s.rest(0); wait > 0 {
		return nil, tooSoon(wait)
	}
	robots, err := p.robots(s, req)
	if err != nil {
		return nil, err
	}
	if !robots.allows(req.URL.RequestURI()) {
		return nil, fmt.Errorf("%w by robots.txt", discover.Refused)
	}
	turn := s.limiter.Reserve()
	if robots.delay > p.MaxWait && turn.Delay() > p.MaxWait {
		defer turn.Cancel()
		return nil, tooSoon(turn.Delay())
	}
	if err := pause(req.Context(), turn.Delay()); err != nil {
		return nil, err
	}
	resp, err := p.Transport.RoundTrip(req)
	if err == nil {
		_ = s.heed(resp) // the client judges the response again
	}
	return resp, err
}

func tooSoon(wait time.Duration) error {
	return &discover.Error{Outcome: discover.Blocked, RetryAfter: wait, Err: errors.New("the host has asked for a pause")}
}

// heed notes a response's Retry-After, and returns the error that its status means.
func (s *site) heed(resp *http.Response) error {
	if resp.StatusCode < http.StatusBadRequest {
		return nil
	}
	_, err := discover.Open(&http.Response{StatusCode: resp.StatusCode, Header: resp.Header, Request: resp.Request, Body: http.NoBody})
	if e, ok := errors.AsType[*discover.Error](err); ok && e.Outcome == discover.Blocked {
		s.rest(e.RetryAfter)
	}
	return err
}

// robots returns the rules for a request's origin (RFC 9309 2.3).
func (p polite) robots(s *site, req *http.Request) (*robots, error) {
	select {
	case s.fetching <- struct{}{}:
		defer func() { <-s.fetching }()
	case <-req.Context().Done():
		return nil, context.Cause(req.Context())
	}
	o, url := &s.origins[0], req.URL.Scheme+"://"+req.URL.Host+"/robots.txt"
	if req.URL.Scheme == "https" {
		o = &s.origins[1]
	}
	if large, ok := p.largeRobots.Get(url); ok {
		return large, nil
	} else if o.robots != nil || time.Now().Before(o.until) {
		return o.robots, o.err
	}
	r, err := p.fetchRobots(req.Context(), s, url, req.UserAgent())
	if e, answered := errors.AsType[*discover.Error](err); answered && e.RetryAfter == 0 {
		*o = origin{err: err, until: time.Now().Add(robotsRetry)}
	}
	if err != nil {
		return nil, err
	}
	if r.delay > 0 {
		s.limiter.SetLimit(min(s.limiter.Limit(), rate.Every(r.delay)))
	}
	if r.size > smallRobots {
		p.largeRobots.Add(url, r)
	} else {
		*o = origin{robots: r}
	}
	return r, nil
}

func (p polite) fetchRobots(ctx context.Context, s *site, url, userAgent string) (*robots, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("User-Agent", userAgent)
	client := http.Client{Transport: p.Transport, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if len(via) > 5 || next.URL.Scheme != "https" && !p.Discover.AllowHTTP {
			return http.ErrUseLastResponse // and so there are no rules
		}
		return nil
	}}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode == http.StatusTooManyRequests || resp.StatusCode >= http.StatusInternalServerError {
		return nil, s.heed(resp)
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxRobots))
	if resp.StatusCode/100 != 2 {
		return new(robots), nil
	}
	return parseRobots(string(body), p.agentNames), err
}
