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

	"github.com/temoto/robotstxt"
	"golang.org/x/time/rate"

	"github.com/xrdscan/xrdscan/discover"
)

const maxRobots = 500 << 10 // the least that RFC 9309 2.5 lets a crawler read

// site is what the crawler knows of one host and port.
type site struct {
	// turn lets one lookup at a time start on the site, so that the wait for the
	// others does not count against a lookup's deadline.
	turn    chan struct{}
	limiter *rate.Limiter

	mu      sync.Mutex
	resting time.Time // the site has asked for no request before this

	fetching chan struct{}                    // guards robots
	robots   map[string]*robotstxt.RobotsData // by scheme
}

func (c *Crawler) site(host string) *site {
	host = strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(host), ":443"), ":80")
	if s, ok := c.sites.Get(host); ok {
		return s
	}
	s := &site{turn: make(chan struct{}, 1), fetching: make(chan struct{}, 1), limiter: rate.NewLimiter(rate.Limit(c.Rate), 1)}
	if earlier, ok, _ := c.sites.PeekOrAdd(host, s); ok {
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

// acquire takes a lock that a context can give up on.
func acquire(ctx context.Context, lock chan struct{}) error {
	select {
	case lock <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// polite is a transport that keeps to robots.txt, the rate and Retry-After. Being
// a transport, it does so for every hop of every lookup.
type polite struct{ *Crawler }

func (p polite) RoundTrip(req *http.Request) (*http.Response, error) {
	s := p.site(req.URL.Host)
	if wait := s.rest(0); wait > 0 {
		return nil, &discover.Error{Outcome: discover.Blocked, RetryAfter: wait, Err: errors.New("the host has asked for a pause")}
	}
	robots, err := p.robots(s, req)
	if err != nil {
		return nil, err
	}
	if !robots.TestAgent(req.URL.RequestURI(), p.agent) {
		return nil, fmt.Errorf("%w by robots.txt", discover.Refused)
	}
	if err := s.limiter.Wait(req.Context()); err != nil {
		return nil, err
	}
	return p.Transport.RoundTrip(req)
}

// robots returns the rules for a request's origin (RFC 9309 2.3).
func (p polite) robots(s *site, req *http.Request) (*robotstxt.RobotsData, error) {
	if err := acquire(req.Context(), s.fetching); err != nil {
		return nil, err
	}
	defer func() { <-s.fetching }()
	if known := s.robots[req.URL.Scheme]; known != nil {
		return known, nil
	}
	robots, err := p.fetchRobots(req)
	if err != nil {
		return nil, err
	}
	if delay := robots.FindGroup(p.agent).CrawlDelay; delay > 0 {
		s.limiter.SetLimit(min(s.limiter.Limit(), rate.Every(delay)))
	}
	if s.robots == nil {
		s.robots = map[string]*robotstxt.RobotsData{}
	}
	s.robots[req.URL.Scheme] = robots
	return robots, nil
}

func (p polite) fetchRobots(original *http.Request) (*robotstxt.RobotsData, error) {
	req, err := http.NewRequestWithContext(original.Context(), http.MethodGet, original.URL.Scheme+"://"+original.URL.Host+"/robots.txt", nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("User-Agent", original.UserAgent())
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
	if resp.StatusCode == http.StatusTooManyRequests || resp.StatusCode >= http.StatusInternalServerError {
		resp.Request = req
		_, err := discover.Open(resp) // which names the outcome, and closes the body
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxRobots))
	if resp.StatusCode/100 != 2 {
		return robotstxt.FromBytes(nil)
	} else if err != nil {
		return nil, err
	}
	return parseRobots(string(body))
}

// parseRobots keeps the lines that it can use. The library refuses a whole file
// for one rule outside a group, and RFC 9309 2.2 wants the rest obeyed.
func parseRobots(text string) (*robotstxt.RobotsData, error) {
	var kept []string
	for _, line := range strings.FieldsFunc(strings.TrimPrefix(text, "\uFEFF"), func(r rune) bool { return r == '\n' || r == '\r' }) {
		line, _, _ = strings.Cut(line, "#")
		key, value, _ := strings.Cut(line, ":")
		key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
		_, badDelay := time.ParseDuration(value + "s")
		if key == "user-agent" || len(kept) > 0 && (key == "allow" || key == "disallow" || key == "crawl-delay" && badDelay == nil && value[0] != '-') {
			kept = append(kept, key+": "+value)
		}
	}
	return robotstxt.FromString(strings.Join(kept, "\n"))
}
