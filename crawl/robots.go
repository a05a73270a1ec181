package crawl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/robots"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/coding"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/status"
	"github.com/xrdscan/xrdscan/internal/target"
)

const (
	robotsLifetime = 24 * time.Hour // RFC 9309 2.4
	robotsHops     = 10             // after more redirects than this, no rules apply (2.3.1.2)

	// A host counts as down for downtime once failuresTillDown requests for its robots.txt have
	// failed in a row. A single failure must not fail all its targets.
	downtime         = time.Minute
	failuresTillDown = 3
	// After a 5xx, the second try waits restartTime and the third twice that, in case the server is restarting.
	restartTime = 5 * time.Second
)

// A robotsResult is the result of one request for a robots.txt: rules, a redirect or an error. Each
// hop of a redirect is cached by itself, so hosts that redirect to one URL share one fetch of it.
type robotsResult struct {
	from    string // the URL that was requested, which is also the key in the cache
	status  int
	rules   robots.Rules
	movedTo *url.URL
	err     error

	until     time.Time   // when it expires; zero if it holds for only one request
	notBefore time.Time   // when the redirect may be followed, if it had a Retry-After
	failures  int         // how many requests for it have failed in a row
	timedOut  bool        // the last of them has used up its lookup's timeout
	failsAs   failureKind // how the last of them has failed
}

// rulesFor returns the rules for the origin of a request, following redirects (RFC 9309 2.3).
func (v *visit) rulesFor(req *http.Request) (robotsResult, error) {
	result := v.robotsAt(request{Request: req}, robotsURL(req.URL))
	for hops := 0; result.movedTo != nil && hops < robotsHops; hops++ {
		next := result.movedTo
		if err := v.permit(next); err != nil {
			return result, result.decides(fmt.Errorf("robots.txt is at %s, which is %w", next.Redacted(), err))
		}
		v.job.notBefore = later(v.job.notBefore, result.notBefore)
		asked := request{Request: req}
		if next.RequestURI() != robots.Path { // for the host there it is an ordinary page, with a Crawl-delay
			own := v.robotsAt(asked, robotsURL(next))
			if own.err != nil {
				return result, call.Mark(own.err, call.ErrHasTLS)
			}
			asked.delay, asked.reached = own.rules.Delay, true
		}
		if result = v.robotsAt(asked, next); result.err != nil {
			return result, call.Mark(result.err, call.ErrHasTLS)
		}
	}
	return result, result.err
}

func robotsURL(u *url.URL) *url.URL {
	return &url.URL{Scheme: u.Scheme, Host: u.Host, Path: robots.Path}
}

// robotsAt returns the result for u from the cache, or else fetches u on behalf of req. It checks
// the cache again once it has the host's turn, so that only one lookup fetches.
func (v *visit) robotsAt(req request, u *url.URL) robotsResult {
	key := robotsKey(u)
	if known, fresh := v.robots.get(key); fresh {
		return v.useCached(req, known)
	}
	req.Request = (&http.Request{Method: http.MethodGet, URL: u, Header: http.Header{
		"User-Agent":      {req.UserAgent()},
		"Accept":          {"text/plain, */*;q=0.1"}, // without which some servers answer 403 or 500
		"Accept-Encoding": {coding.Accept},
	}}).WithContext(call.WithPurpose(req.Context(), "robots.txt"))
	// A timeout is not returned here: exchange will meet it again, and judge whose fault it is.
	if err := v.takeTurn(req.Request); err != nil && !errors.Is(err, context.DeadlineExceeded) {
		return robotsResult{err: err}
	}
	earlier, fresh := v.robots.get(key)
	if fresh {
		return v.useCached(req, earlier)
	}
	if withPort(nameAndPort(u)) == v.job.home.name {
		v.job.robotsOrigin = u
	}
	req.failsAs, v.blamed = earlier.failsAs, requestFailures{}
	result := v.fetchRobots(req, key)
	if result.err != nil && result.until.IsZero() {
		if !v.isHostsFault(req.Request, result.err) {
			return result
		}
		result.failures, result.failsAs = earlier.failures+max(v.blamed.tries, 1), v.blamed.kind
		result.timedOut = v.timedOut
		if result.failures >= failuresTillDown {
			result.until = time.Now().Add(downtime)
		} else if d, _ := errors.AsType[robotsDecision](result.err); d.status >= http.StatusInternalServerError {
			v.job.restUntil = time.Now().Add(time.Duration(result.failures) * restartTime)
		}
	}
	v.robots.put(key, result)
	return result
}

// useCached returns a cached result. If the request for it timed out, it also expires this lookup's
// timeout, so that the lookup ends as it would have without the cache.
func (v *visit) useCached(req request, known robotsResult) robotsResult {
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

// fetchRobots requests one robots.txt. The result's until is zero if it holds only for this request.
func (v *visit) fetchRobots(req request, key string) robotsResult {
	resp, verdict, err := v.exchange(req) //nolint:bodyclose // Discard closes it.
	if err != nil {
		return robotsResult{err: err}
	}
	defer conns.Discard(resp.Body)

	result := robotsResult{from: key, status: resp.StatusCode, until: time.Now().Add(robotsLifetime)}
	isUnreachable := resp.StatusCode >= http.StatusInternalServerError || resp.StatusCode == http.StatusTooManyRequests
	switch {
	case isUnreachable, verdict.Challenge, verdict.RetryAfter > 0 && verdict.Meaning == status.Blocked: // 2.3.1.4
		return robotsResult{err: result.decides(robotsError(resp.StatusCode, verdict))}
	case verdict.Meaning == status.Redirect && resp.Header.Get("Location") != "":
		result.notBefore = v.job.notBefore
		if result.movedTo, err = target.Resolve(req.URL, resp.Header.Get("Location")); err != nil {
			result.err = result.decides(fmt.Errorf("%w, since robots.txt redirects to no URL", discover.Refused))
		}
	case verdict.Meaning == status.Success:
		if result.rules, err = v.readRules(resp, req.UserAgent()); err != nil {
			return robotsResult{err: call.Mark(result.decides(fmt.Errorf("robots.txt: %w", err)), call.ErrHasTLS)}
		}
	}
	return result
}

// A robotsDecision is an error that a response for robots.txt has caused.
type robotsDecision struct {
	error
	from   string
	status int
}

func (d robotsDecision) Unwrap() error { return d.error }

// decides marks err as caused by this response for robots.txt.
func (a robotsResult) decides(err error) error { return robotsDecision{err, a.from, a.status} }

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
	v.productsOnce.Do(func() { v.products = robots.Names(userAgent) })
	return robots.Parse(text, v.products), nil
}
