package crawl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/xrdscan/xrdscan/crawl/internal/robots"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/coding"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/status"
	"github.com/xrdscan/xrdscan/internal/target"
)

const (
	robotsBudget   = 16 << 20       // bytes
	robotsLifetime = 24 * time.Hour // RFC 9309 2.4
	robotsHops     = 10             // after which there are no rules (2.3.1.2)

	// A host is taken to be down, for a while, when asking for its robots.txt has failed several
	// times in a row. One failure must not decide for all its targets.
	downtime         = time.Minute
	failuresTillDown = 3
	// After a 5xx the next try waits this long, and the third twice that, for a server that is restarting.
	restartTime = 5 * time.Second
)

// A robotsAnswer is what asking one URL for rules has given. A redirect is an answer
// like any other, so that hosts whose robots.txt is at one URL share one fetch of it.
type robotsAnswer struct {
	from    string // with status, the response that it is from; also its key in the cache
	status  int
	rules   robots.Rules
	movedTo *url.URL
	err     error

	until     time.Time
	notBefore time.Time   // if a redirect has asked for a pause
	failures  int         // requests in a row
	timedOut  bool        // it has used up its lookup's time
	failsAs   failureKind // the last of them
}

// rulesFor returns the answer with the rules for the origin of a request (RFC 9309 2.3).
func (v *visit) rulesFor(req *http.Request) (robotsAnswer, error) {
	answer := v.robotsAt(request{Request: req}, robotsURL(req.URL))
	for hops := 0; answer.movedTo != nil && hops < robotsHops; hops++ {
		next := answer.movedTo
		if err := v.permit(next); err != nil {
			return answer, answer.decides(fmt.Errorf("robots.txt is at %s, which is %w", next.Redacted(), err))
		}
		v.job.notBefore = later(v.job.notBefore, answer.notBefore)
		asked := request{Request: req}
		if next.RequestURI() != robots.Path { // to its own host it is a page like any other
			own := v.robotsAt(asked, robotsURL(next))
			if own.err != nil {
				return answer, call.Mark(own.err, call.ErrHasTLS)
			}
			asked.delay, asked.reached = own.rules.Delay, true
		}
		if answer = v.robotsAt(asked, next); answer.err != nil {
			return answer, call.Mark(answer.err, call.ErrHasTLS)
		}
	}
	return answer, answer.err
}

func robotsURL(u *url.URL) *url.URL {
	return &url.URL{Scheme: u.Scheme, Host: u.Host, Path: robots.Path}
}

// robotsAt returns a URL's answer, which it asks for on behalf of a lookup's request
// if it is not known. Turns see to it that only one lookup asks.
func (v *visit) robotsAt(req request, u *url.URL) robotsAnswer {
	key := robotsKey(u)
	if known, fresh := v.robots.get(key); fresh {
		return v.recall(req, known)
	}
	req.Request = (&http.Request{Method: http.MethodGet, URL: u, Header: http.Header{
		"User-Agent":      {req.UserAgent()},
		"Accept":          {"text/plain, */*;q=0.1"}, // without which some servers answer 403 or 500
		"Accept-Encoding": {coding.Accept},
	}}).WithContext(call.WithPurpose(req.Context(), "robots.txt"))
	// If the time has run out, exchange says so again, and judges it.
	if err := v.takeTurn(req.Request); err != nil && !errors.Is(err, context.DeadlineExceeded) {
		return robotsAnswer{err: err}
	}
	earlier, fresh := v.robots.get(key)
	if fresh {
		return v.recall(req, earlier)
	}
	if withPort(nameAndPort(u)) == v.job.home.name {
		v.job.robotsOrigin = u
	}
	req.failsAs, v.blamed = earlier.failsAs, doubt{}
	answer := v.askRobots(req, key)
	if answer.err != nil && answer.until.IsZero() {
		if !v.isHostsFault(req.Request, answer.err) {
			return answer
		}
		answer.failures, answer.failsAs = earlier.failures+max(v.blamed.tries, 1), v.blamed.kind
		answer.timedOut = v.timedOut
		if answer.failures >= failuresTillDown {
			answer.until = time.Now().Add(downtime)
		} else if d, _ := errors.AsType[robotsDecision](answer.err); d.status >= http.StatusInternalServerError {
			v.job.restUntil = time.Now().Add(time.Duration(answer.failures) * restartTime)
		}
	}
	v.robots.put(key, answer)
	return answer
}

// recall returns an answer that is known, with the effect that getting it would have on the lookup.
func (v *visit) recall(req request, known robotsAnswer) robotsAnswer {
	if clock := call.From(req.Context()).Clock; known.timedOut && clock != nil {
		v.timedOut = true
		clock.RunOut()
	}
	return known
}

func robotsKey(u *url.URL) string {
	name, _ := nameAndPort(u)
	return u.Scheme + "://" + withPort(name, u.Port()) + u.RequestURI()
}

// askRobots returns an answer that has no lifetime if it holds only for this one request.
func (v *visit) askRobots(req request, key string) robotsAnswer {
	resp, verdict, err := v.exchange(req) //nolint:bodyclose // Discard closes it.
	if err != nil {
		return robotsAnswer{err: err}
	}
	defer conns.Discard(resp.Body)

	answer := robotsAnswer{from: key, status: resp.StatusCode, until: time.Now().Add(robotsLifetime)}
	isUnreachable := resp.StatusCode >= http.StatusInternalServerError || resp.StatusCode == http.StatusTooManyRequests
	switch {
	case isUnreachable, verdict.Challenge, verdict.RetryAfter > 0 && verdict.Meaning == status.Blocked: // 2.3.1.4
		return robotsAnswer{err: answer.decides(robotsError(resp.StatusCode, verdict))}
	case verdict.Meaning == status.Redirect && resp.Header.Get("Location") != "":
		answer.notBefore = v.job.notBefore
		if answer.movedTo, err = target.Resolve(req.URL, resp.Header.Get("Location")); err != nil {
			answer.err = answer.decides(fmt.Errorf("%w, since robots.txt redirects to no URL", discover.Refused))
		}
	case verdict.Meaning == status.Success:
		if answer.rules, err = v.readRules(resp, req.UserAgent()); err != nil {
			return robotsAnswer{err: call.Mark(answer.decides(fmt.Errorf("robots.txt: %w", err)), call.ErrHasTLS)}
		}
	}
	return answer
}

// A robotsDecision is an error that a response for robots.txt has caused.
type robotsDecision struct {
	error
	from   string
	status int
}

func (d robotsDecision) Unwrap() error { return d.error }

func (a robotsAnswer) decides(err error) error { return robotsDecision{err, a.from, a.status} }

// showRobots gives a lookup's error the URL and the status of robots.txt, if that has decided it.
// The lookup itself must not see those, or it would take them for its own request's.
func showRobots(err error) error {
	e, isLookups := err.(*discover.Error) //nolint:errorlint // A user's Lookup may have wrapped it for a reason.
	d, isDecided := errors.AsType[robotsDecision](err)
	if !isLookups || !isDecided || e.URL == nil {
		return err
	}
	shown := *e
	if shown.URL, _ = url.Parse(d.from); shown.URL == nil {
		return err
	}
	shown.Status = d.status
	shown.Err = fmt.Errorf("%w, so %s was not requested", e.Err, e.URL.Redacted())
	return &shown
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
	const entry, urlStruct = 250, 150
	size := entry + len(key) + a.rules.Size() + errorSize(a.err)
	if a.movedTo != nil {
		size += urlStruct + len(a.movedTo.String())
	}
	return size
}
