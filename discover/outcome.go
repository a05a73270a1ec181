package discover

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// Outcome is how a lookup has ended. All but Found work with [errors.Is].
type Outcome string

// The outcomes.
const (
	Found         Outcome = "found"
	Absent        Outcome = "absent"         // 404 or 410, or no link that is wanted
	NotDescriptor Outcome = "not-descriptor" // the answer is a page, or anything else
	Blocked       Outcome = "blocked"        // 401, 403, 429, 451, or 503 with Retry-After
	Refused       Outcome = "refused"        // by the client's own policy
	Failed        Outcome = "failed"         // the network, the server, the document or a limit
)

func (o Outcome) Error() string { return string(o) }

// OutcomeOf returns the outcome that an error stands for, be it that of a lookup,
// of a scanner or of a request.
func OutcomeOf(err error) Outcome {
	if err == nil {
		return Found
	}
	return failure(nil, 0, err).Outcome
}

// Error is the error of every lookup.
type Error struct {
	Outcome    Outcome
	URL        *url.URL      // the last one tried; nil if the target is invalid
	Status     int           // 0 if there was no response
	RetryAfter time.Duration // 0 unless the server has said
	// Partial holds the whole events before the fault in a damaged document.
	Partial *model.Document
	Err     error // the cause, if the status is not all of it

	header http.Header // of a response that was no success
}

func (e *Error) Error() string {
	text := string(e.Outcome)
	if e.URL != nil {
		text += ": " + e.URL.Redacted()
	}
	if e.Err != nil {
		return text + ": " + e.Err.Error()
	}
	return fmt.Sprintf("%s: status %d", text, e.Status)
}

// Is reports whether target is the error's Outcome.
func (e *Error) Is(target error) bool { return target == e.Outcome }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// failure classifies an error from a request or from reading its response. An
// error of a custom transport that wraps an Outcome has that outcome.
func failure(u *url.URL, status int, err error) *Error {
	if wrapper, ok := err.(*url.Error); ok { //nolint:errorlint // Only the outermost repeats the URL.
		err = wrapper.Err
	}
	e := &Error{Outcome: Failed, URL: u, Status: status, Err: err}
	if inner, ok := errors.AsType[*Error](err); ok {
		e.Outcome, e.RetryAfter = inner.Outcome, inner.RetryAfter
	} else if outcome, ok := errors.AsType[Outcome](err); ok {
		e.Outcome = outcome
	} else if errors.Is(err, scan.ErrNotDescriptor) {
		e.Outcome = NotDescriptor
	}
	return e
}

// checkStatus returns nil for a response whose body may be a descriptor.
func checkStatus(resp *http.Response, now time.Time) error {
	e := &Error{Outcome: Failed, Status: resp.StatusCode, RetryAfter: retryAfter(resp.Header, now), header: resp.Header}
	if resp.Request != nil {
		e.URL = resp.Request.URL
	}
	switch code := resp.StatusCode; code {
	case http.StatusNotFound, http.StatusGone:
		e.Outcome = Absent
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusTooManyRequests, http.StatusUnavailableForLegalReasons:
		e.Outcome = Blocked
	case http.StatusServiceUnavailable:
		if resp.Header.Get("Retry-After") != "" {
			e.Outcome = Blocked
		}
	default:
		if code/100 == 2 {
			return nil
		}
	}
	return e
}

func retryAfter(h http.Header, now time.Time) time.Duration {
	if t, err := http.ParseTime(h.Get("Retry-After")); err == nil {
		return max(t.Sub(serverTime(h, now)), 0)
	}
	return seconds(h.Get("Retry-After"))
}

// seconds reads a header's number of seconds. Anything else is 0.
func seconds(value string) time.Duration {
	n, _ := strconv.ParseUint(value, 10, 64) // out of range, it is the largest
	return time.Duration(min(n, math.MaxInt32)) * time.Second
}

// serverTime returns the time against which a response's dates are meant.
func serverTime(h http.Header, now time.Time) time.Time {
	if t, err := http.ParseTime(h.Get("Date")); err == nil {
		return t
	}
	return now
}
