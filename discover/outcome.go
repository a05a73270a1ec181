package discover

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

// Outcome is how a lookup has ended. All but Found are errors to test for with [errors.Is].
type Outcome string

// The outcomes.
const (
	Found         Outcome = "found"
	Absent        Outcome = "absent"         // 404 or 410, or no link that is wanted
	NotDescriptor Outcome = "not-descriptor" // the answer is a page, or anything else
	Blocked       Outcome = "blocked"        // 401, 403, 429, 451, 503 with Retry-After, or a bot challenge
	Refused       Outcome = "refused"        // by the client's own policy
	Failed        Outcome = "failed"         // the network, the server, the document or a limit
)

func (o Outcome) Error() string { return string(o) }

// OutcomeOf classifies the error of a lookup, a scanner or an HTTP request. For nil it returns
// [Found].
func OutcomeOf(err error) Outcome {
	if err == nil {
		return Found
	}
	return failure(nil, 0, err).Outcome
}

// Error is the type of every error that a lookup returns. [DetailOf] names its cause in one word.
type Error struct {
	Outcome    Outcome
	URL        *url.URL      // the last one tried; nil if the target is invalid
	Status     int           // 0 if there was no response
	RetryAfter time.Duration // the pause that the server has asked for, or 0
	// Partial holds the whole events before the fault in a damaged document.
	Partial *model.Document
	Err     error // the cause; nil if the HTTP status is the only one
	// Reason says what has failed. It is "" for any outcome but Failed.
	Reason Reason
	// Skipped has an [*Error] for each other place that might have had the answer,
	// and could not be asked or used.
	Skipped []error

	allowsFallback bool // the server has answered, and its status does not forbid trying another URL
	heldBack       bool // the transport did not send the request, out of politeness to the host
}

func (e *Error) Error() string {
	text := string(e.Outcome)
	if e.URL != nil {
		text += ": " + e.URL.Redacted()
	}
	if e.Err != nil {
		return text + ": " + strings.TrimPrefix(e.Err.Error(), string(e.Outcome)+": ") // a transport's error may start with the outcome too
	}
	return fmt.Sprintf("%s: status %d", text, e.Status)
}

// Is reports whether target is the error's Outcome.
func (e *Error) Is(target error) bool { return target == e.Outcome }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// failure classifies an error from a request or from reading its response. An
// error of a custom transport that wraps an Outcome has that outcome.
func failure(u *url.URL, code int, err error) *Error {
	if wrapper, ok := err.(*url.Error); ok { //nolint:errorlint // Only the outermost repeats the URL.
		err = wrapper.Err
	}
	e := &Error{Outcome: Failed, URL: u, Status: code, Err: err}
	if inner, ok := errors.AsType[*Error](err); ok {
		e.Outcome, e.Reason, e.RetryAfter = inner.Outcome, inner.Reason, inner.RetryAfter
	} else if outcome, ok := errors.AsType[Outcome](err); ok {
		e.Outcome = outcome
	} else if errors.Is(err, scan.ErrNotDescriptor) {
		e.Outcome = NotDescriptor
	} else if errors.Is(err, selector.ErrNoMatch) {
		e.Outcome = Absent
	}
	if e.Outcome == Failed && e.Reason == "" {
		e.Reason = reasonOf(err)
	}
	return e
}

// checkStatus returns nil for a response whose body may be a descriptor.
func checkStatus(resp *http.Response, now time.Time) error {
	v := status.Judge(resp.StatusCode, resp.Header, now)
	if v.Meaning == status.Success {
		return nil
	}
	return statusError(resp, v)
}

func statusError(resp *http.Response, v status.Verdict) *Error {
	e := &Error{Status: resp.StatusCode, RetryAfter: v.RetryAfter, allowsFallback: !v.Final}
	if resp.Request != nil {
		e.URL = resp.Request.URL
	}
	if v.Challenge {
		e.Err = errChallenge
	}
	switch v.Meaning {
	case status.Absent:
		e.Outcome = Absent
	case status.Blocked:
		e.Outcome = Blocked
	default:
		e.Outcome, e.Reason = Failed, ReasonStatus
	}
	return e
}

var errChallenge = status.Challenge.Of(errors.New("the answer is a challenge for browsers"))

// noMatch returns the error for a link that was not found. The outcome is Absent, unless a linked
// document that might have had the link failed to load. Then it is the outcome of that failure.
func (r *Result) noMatch() error {
	e := &Error{Outcome: Absent, URL: r.URL, Status: r.Status, Err: selector.ErrNoMatch}
	for _, err := range r.Skipped {
		if cause, ok := errors.AsType[*Error](err); ok && !isNotFound(err) {
			return &Error{
				Outcome: cause.Outcome, Reason: cause.Reason, URL: cause.URL, Status: cause.Status,
				RetryAfter: cause.RetryAfter, Err: errors.Join(selector.ErrNoMatch, cause.Err),
			}
		}
	}
	return e
}

// absentError returns an Absent error which says that the document has no what.
func (r *Result) absentError(what string) error {
	return &Error{Outcome: Absent, URL: r.URL, Status: r.Status, Err: noMatchError(what), Skipped: r.Skipped}
}

// A noMatchError wraps selector.ErrNoMatch, with a message that names what was looked for.
type noMatchError string

func (what noMatchError) Error() string { return "the document has no " + string(what) }
func (noMatchError) Unwrap() error      { return selector.ErrNoMatch }
