package discover

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/internal/status"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

// Outcome is how a lookup has ended. All but Found work with [errors.Is].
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
	// Reason says what has failed. It is "" for any outcome but Failed.
	Reason Reason
	// Skipped has an [*Error] for each other place that might have had the answer,
	// and could not be asked or used.
	Skipped []error

	askAgain bool // the server has answered, and has not ruled out another way
	declined bool // the transport has held the request back for the host's sake
}

func (e *Error) Error() string {
	text := string(e.Outcome)
	if e.URL != nil {
		text += ": " + e.URL.Redacted()
	}
	if e.Err != nil {
		return text + ": " + strings.TrimPrefix(e.Err.Error(), string(e.Outcome)+": ") // which a transport may have said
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
	e := &Error{Status: resp.StatusCode, RetryAfter: v.RetryAfter, askAgain: !v.Final}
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

// noMatch is the error for a link that has not been found. It is only Absent if
// no document that has failed to load might have held it.
func (r *Result) noMatch() error {
	e := &Error{Outcome: Absent, URL: r.URL, Status: r.Status, Err: selector.ErrNoMatch}
	for _, err := range r.Skipped {
		if cause, ok := errors.AsType[*Error](err); ok && !missing(err) {
			return &Error{
				Outcome: cause.Outcome, Reason: cause.Reason, URL: cause.URL, Status: cause.Status,
				RetryAfter: cause.RetryAfter, Err: errors.Join(selector.ErrNoMatch, cause.Err),
			}
		}
	}
	return e
}

// lacks is the error for a document without what the lookup is after.
func (r *Result) lacks(what string) error {
	return &Error{Outcome: Absent, URL: r.URL, Status: r.Status, Err: lacking(what), Skipped: r.Skipped}
}

// lacking is selector.ErrNoMatch in words that name what is wanted.
type lacking string

func (what lacking) Error() string { return "the document has no " + string(what) }
func (lacking) Unwrap() error      { return selector.ErrNoMatch }
