package crawl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/frontier"
	"github.com/xrdscan/xrdscan/crawl/internal/robots"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/body/coding"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

const (
	robotsLifetime = 24 * time.Hour // RFC 9309 2.4
	robotsHops     = 10             // after more redirects than this, no rules apply (2.3.1.2)

	// After a 5xx, the second try waits restartTime and the third twice that, in case the server is restarting.
	restartTime = 5 * time.Second
)

// rulesFor returns the rules for the origin of a request, following redirects (RFC 9309 2.3).
func (v *visit) rulesFor(req *http.Request) (robots.Result, error) {
	result := v.robotsAt(request{Request: req}, robotsURL(req.URL))
	for hops := 0; result.MovedTo != nil && hops < robotsHops; hops++ {
		next := result.MovedTo
		if err := v.permit(next); err != nil {
			return result, decidedBy(result, fmt.Errorf("robots.txt is at %s, which is %w", next.Redacted(), err))
		}
		if result.NotBefore.After(v.notBefore) {
			v.notBefore = result.NotBefore
		}
		asked := request{Request: req}
		if next.RequestURI() != robots.Path { // for the host there it is an ordinary page, with a Crawl-delay
			own := v.robotsAt(asked, robotsURL(next))
			if own.Err != nil {
				return result, call.Mark(own.Err, call.ErrHasTLS)
			}
			asked.delay, asked.reached = own.Rules.Delay, true
		}
		if result = v.robotsAt(asked, next); result.Err != nil {
			return result, call.Mark(result.Err, call.ErrHasTLS)
		}
	}
	return result, result.Err
}

func robotsURL(u *url.URL) *url.URL {
	return &url.URL{Scheme: u.Scheme, Host: u.Host, Path: robots.Path}
}

// robotsAt returns the result for u from the cache, or else fetches u on behalf of req. It checks
// the cache again once it has the host's turn, so that only one lookup fetches.
func (v *visit) robotsAt(req request, u *url.URL) robots.Result {
	key := robotsKey(u)
	if known, fresh := v.robots.Get(key); fresh && !v.isOutdated(known.Err) {
		return useCached(req, known)
	}
	req.Request = (&http.Request{Method: http.MethodGet, URL: u, Header: http.Header{
		"User-Agent":      {req.UserAgent()},
		"Accept":          {"text/plain, */*;q=0.1"}, // without which some servers answer 403 or 500
		"Accept-Encoding": {coding.Accept},
	}}).WithContext(call.WithPurpose(req.Context(), "robots.txt"))
	if err := v.awaitHost(req.Request); err != nil {
		return robots.Result{Err: err}
	}
	earlier, fresh := v.robots.Get(key)
	if fresh && !v.isOutdated(earlier.Err) {
		return useCached(req, earlier)
	}
	if target.WithPort(target.NameAndPort(u)) == v.job.Home() {
		v.robotsOrigin = u
	}
	result := v.fetchRobots(req, key)
	if result.Err != nil && result.Until.IsZero() {
		cause := context.Cause(req.Context())
		result.TimedOut = errors.Is(cause, context.DeadlineExceeded)
		isAbandoned := v.next != reportOutcome || cause != nil && !result.TimedOut
		if isAbandoned || discover.OutcomeOf(result.Err) != discover.Failed {
			return result
		}
		// A single failure must not fail all of a host's targets, but several in a row do so for a while.
		result.Failures = earlier.Failures + max(v.doubts[keyOf(req.Request)].strikes, 1)
		if result.Failures >= frontier.InARow {
			result.Until = time.Now().Add(frontier.Downtime)
		} else if d, _ := errors.AsType[robotsDecision](result.Err); d.status >= http.StatusInternalServerError {
			v.job.Rest(time.Duration(result.Failures) * restartTime)
		}
		if v.isUnconfirmed {
			result.Err = call.Mark(result.Err, call.ErrUnconfirmed)
		}
	}
	v.robots.Put(key, result)
	return result
}

// useCached returns a cached result. If the request for it timed out, it also expires this lookup's
// timeout, so that the lookup ends as it would have without the cache.
func useCached(req request, known robots.Result) robots.Result {
	if known.TimedOut {
		call.From(req.Context()).Budget.End(context.DeadlineExceeded)
	}
	return known
}

func robotsKey(u *url.URL) string {
	name, _ := target.NameAndPort(u)
	return u.Scheme + "://" + target.WithPort(name, u.Port()) + u.RequestURI()
}

// fetchRobots requests one robots.txt. The result's until is zero if it holds only for this request.
func (v *visit) fetchRobots(req request, key string) robots.Result {
	resp, verdict, err := v.exchange(req)
	if err != nil {
		return robots.Result{Err: err}
	}
	defer resp.Body.Close()

	result := robots.Result{From: key, Status: resp.StatusCode, Until: time.Now().Add(robotsLifetime)}
	isUnreachable := resp.StatusCode >= http.StatusInternalServerError || resp.StatusCode == http.StatusTooManyRequests
	switch {
	case isUnreachable, verdict.Challenge, verdict.RetryAfter > 0 && verdict.Meaning == status.Blocked: // 2.3.1.4
		return robots.Result{Err: decidedBy(result, robotsError(resp.StatusCode, verdict))}
	case verdict.Meaning == status.Redirect && resp.Header.Get("Location") != "":
		result.NotBefore = v.notBefore
		if result.MovedTo, err = target.Resolve(req.URL, resp.Header.Get("Location")); err != nil {
			result.Err = decidedBy(result, status.Robots.Of(fmt.Errorf("%w, since robots.txt redirects to no URL", discover.Refused)))
		}
	case verdict.Meaning == status.Success:
		if result.Rules, err = v.readRules(resp, req.UserAgent()); err != nil {
			return robots.Result{Err: call.Mark(decidedBy(result, fmt.Errorf("robots.txt: %w", err)), call.ErrHasTLS)}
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

// decidedBy marks err as caused by a response for robots.txt.
func decidedBy(r robots.Result, err error) error { return robotsDecision{err, r.From, r.Status} }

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
		e.Err = status.Challenge.Of(errors.New("robots.txt: the answer is a challenge for browsers"))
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
