package crawl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/xrdscan/xrdscan/crawl/internal/robots"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/coding"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/status"
	"github.com/xrdscan/xrdscan/internal/target"
)

const (
	robotsBudget   = 16 << 20       // bytes
	robotsLifetime = 24 * time.Hour // RFC 9309 2.4
	robotsHops     = 10             // after which there are no rules (2.3.1.2)

	// A host is taken to be down, for a while, after a server error or after several
	// failures to get any answer. One failure must not decide for all its targets.
	downtime         = time.Minute
	failuresTillDown = 3
)

// A robotsAnswer is what asking one URL for rules has given. A redirect is an answer
// like any other, so that hosts whose robots.txt is at one URL share one fetch of it.
type robotsAnswer struct {
	rules   robots.Rules
	movedTo *url.URL
	err     error

	until    time.Time
	failures int // in a row
}

// rulesFor returns the rules for the origin of a request (RFC 9309 2.3).
func (v *visit) rulesFor(req *http.Request) (robots.Rules, error) {
	answer := v.robotsAt(req, robotsURL(req.URL), 0)
	for hops := 0; answer.movedTo != nil && hops < robotsHops; hops++ {
		next := answer.movedTo
		if err := v.permit(next); err != nil {
			return robots.Rules{}, fmt.Errorf("robots.txt is at %s, which is %w", next.Redacted(), err)
		}
		var delay time.Duration
		if next.RequestURI() != robots.Path { // to its own host it is a page like any other
			own := v.robotsAt(req, robotsURL(next), 0)
			if own.err != nil {
				return robots.Rules{}, own.err
			}
			delay = own.rules.Delay
		}
		answer = v.robotsAt(req, next, delay)
	}
	return answer.rules, answer.err
}

func robotsURL(u *url.URL) *url.URL {
	return &url.URL{Scheme: u.Scheme, Host: u.Host, Path: robots.Path}
}

// robotsAt returns a URL's answer, which it asks for on behalf of a lookup's request
// if it is not known. Turns see to it that only one lookup asks.
func (v *visit) robotsAt(behalf *http.Request, u *url.URL, delay time.Duration) robotsAnswer {
	key := robotsKey(u)
	if known, fresh := v.robots.get(key); fresh {
		return known
	}
	req := (&http.Request{Method: http.MethodGet, URL: u, Header: http.Header{
		"User-Agent":      {behalf.UserAgent()},
		"Accept-Encoding": {coding.Accept},
	}}).WithContext(behalf.Context())
	if err := v.takeTurn(req); err != nil {
		return robotsAnswer{err: err}
	}
	earlier, fresh := v.robots.get(key)
	if fresh {
		return earlier
	}
	if withPort(nameAndPort(u)) == v.job.home.name {
		v.discovered = u
	}
	answer := v.askRobots(req, delay, earlier.failures)
	v.robots.put(key, answer)
	return answer
}

func robotsKey(u *url.URL) string {
	name, _ := nameAndPort(u)
	return u.Scheme + "://" + withPort(name, u.Port()) + u.RequestURI()
}

func (v *visit) askRobots(req *http.Request, delay time.Duration, failures int) robotsAnswer {
	resp, verdict, err := v.exchange(req, delay) //nolint:bodyclose // Discard closes it.
	if err != nil {
		answer := robotsAnswer{err: err}
		if v.isDown(err) {
			answer.failures = failures + 1
		}
		if answer.failures >= failuresTillDown {
			answer.until = time.Now().Add(downtime)
		}
		return answer
	}
	defer conns.Discard(resp.Body)

	answer := robotsAnswer{until: time.Now().Add(robotsLifetime)}
	isUnreachable := resp.StatusCode >= http.StatusInternalServerError || resp.StatusCode == http.StatusTooManyRequests
	switch {
	case verdict.Challenge || verdict.RetryAfter > 0 && (isUnreachable || verdict.Meaning == status.Blocked):
		return robotsAnswer{err: robotsError(resp.StatusCode, verdict)} // the host's pause says for how long
	case isUnreachable: // 2.3.1.4
		return robotsAnswer{err: robotsError(resp.StatusCode, verdict), until: time.Now().Add(downtime)}
	case verdict.Meaning == status.Redirect && resp.Header.Get("Location") != "":
		if answer.movedTo, err = target.Resolve(req.URL, resp.Header.Get("Location")); err != nil {
			answer.err = fmt.Errorf("%w, since robots.txt redirects to no URL", discover.Refused)
		}
	case verdict.Meaning == status.Success:
		if answer.rules, err = v.readRules(resp, req.UserAgent()); err != nil {
			return robotsAnswer{err: fmt.Errorf("robots.txt: %w", err)}
		}
	}
	return answer
}

// isDown reports whether an error is one that may stand for a host's other targets too.
// Where HTTP is allowed a timeout may not, since a lookup would take it for a lack of TLS.
func (v *visit) isDown(err error) bool {
	op, _ := errors.AsType[*net.OpError](err)
	return op != nil && op.Op == "dial" || errors.Is(err, context.DeadlineExceeded) && !v.policy.AllowHTTP
}

func robotsError(code int, v status.Verdict) error {
	e := &discover.Error{Status: code, RetryAfter: v.RetryAfter, Err: fmt.Errorf("robots.txt: status %d", code)}
	if v.Challenge {
		e.Err = errors.New("robots.txt: the answer is a challenge for browsers")
	}
	if v.Meaning == status.Blocked {
		e.Outcome = discover.Blocked
	} else {
		e.Outcome, e.Reason = discover.Failed, discover.ReasonStatus
	}
	return e
}

func (v *visit) readRules(resp *http.Response, userAgent string) (robots.Rules, error) {
	body := coding.NewReader(resp.Body, resp.Header["Content-Encoding"], robots.MaxSize+1)
	defer body.Return()
	text, err := io.ReadAll(io.LimitReader(body, robots.MaxSize+1))
	if err != nil {
		return robots.Rules{}, err
	}
	v.robots.named.Do(func() { v.robots.names = robots.Names(userAgent) })
	return robots.Parse(text, v.robots.names), nil
}

// A robotsCache keeps the answers used last, within a budget of bytes. Forgetting
// one costs a request, which takes its turn like any other.
type robotsCache struct {
	named sync.Once
	names []string // the crawler's, from the User-Agent that all its requests have

	mu      sync.Mutex
	answers *simplelru.LRU[string, robotsAnswer]
	size    int
}

func (c *robotsCache) init() {
	forget := func(key string, a robotsAnswer) { c.size -= a.size(key) }
	c.answers, _ = simplelru.NewLRU(math.MaxInt, forget) // only a size below 1 fails
}

func (c *robotsCache) get(key string) (a robotsAnswer, fresh bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	a, _ = c.answers.Get(key)
	return a, time.Now().Before(a.until)
}

func (c *robotsCache) put(key string, a robotsAnswer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.answers.Remove(key)
	if a.until.IsZero() {
		a.err = nil // only the count is of use, and an error may hold whole certificates
	}
	c.answers.Add(key, a)
	c.size += a.size(key)
	for c.size > robotsBudget {
		c.answers.RemoveOldest()
	}
}

// size is about what the answer costs in the cache.
func (a robotsAnswer) size(key string) int {
	const entry, urlStruct, typicalError = 220, 150, 4 << 10
	size := entry + len(key) + a.rules.Size()
	if a.movedTo != nil {
		size += urlStruct + len(a.movedTo.String())
	}
	if a.err != nil {
		size += typicalError
	}
	return size
}
