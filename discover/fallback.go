package discover

import (
	"errors"
	"net/http"
	"slices"

	"github.com/xrdscan/xrdscan/internal/network/call"
)

// Several lookups have a fallback for when their first request fails: host-meta.json,
// host-meta's template, an older version of NodeInfo. This file has their common rules.

// isNotFound reports whether the outcome is Absent or NotDescriptor: the server has answered, but
// has no descriptor at that URL.
func isNotFound(err error) bool {
	outcome := OutcomeOf(err)
	return outcome == Absent || outcome == NotDescriptor
}

// shouldFallBack reports whether another URL on the same host is worth a request: the server has
// answered, with an error or a page that may apply to the first URL only, as a firewall rule or a
// broken plug-in often does.
func shouldFallBack(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && (e.allowsFallback || e.Outcome == NotDescriptor)
}

// wasHeldBack reports whether the transport declined to send the request, as a crawl's does when
// the host's Crawl-delay or Retry-After is too long to wait for.
func wasHeldBack(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.heldBack
}

// asFallback returns a copy of the lookup whose requests are marked as optional. A crawl waits
// less long for those.
func (l *lookup) asFallback() *lookup {
	c := call.From(l.ctx)
	c.Fallback = true
	return &lookup{Client: l.Client, history: l.history, ctx: call.With(l.ctx, c)}
}

// errorAfterFallback chooses the error to return when both the first request and its fallback have
// failed. It is the first error, unless that only means "not found" while the second shows a host
// that is failing or blocking us, and so may have the document after all.
func errorAfterFallback(first, second error) error {
	if isNotFound(second) {
		return withSkipped(first, asError(second).Skipped...)
	}
	if e := asError(second); isNotFound(first) && (e.Outcome == Failed || isBackOff(e)) {
		return second
	}
	return withSkipped(first, second)
}

// withSkipped returns a copy of a lookup's error, with skipped appended to its Skipped.
func withSkipped(err error, skipped ...error) error {
	e := *asError(err)
	e.Skipped = slices.Concat(e.Skipped, skipped)
	return &e
}

// asError returns the *Error in err's chain, or else classifies err as a new one.
func asError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return failure(nil, 0, err)
}

// forbidsFallback reports whether the lookup must stop trying other URLs, because the first
// request or a fallback got 410 Gone, or a response that tells the client to back off.
func forbidsFallback(err error) bool {
	e := asError(err)
	return e.Status == http.StatusGone || isBackOff(e) || slices.ContainsFunc(e.Skipped, forbidsFallback)
}

// isBackOff reports whether a server has told the client to back off: with 429, 451, Retry-After or
// a bot challenge.
func isBackOff(e *Error) bool {
	if errors.Is(e, errChallenge) {
		return true
	}
	return e.Status >= http.StatusBadRequest && e.Status != http.StatusGone && !e.allowsFallback
}
