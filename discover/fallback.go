package discover

import (
	"errors"
	"net/http"
	"slices"

	"github.com/xrdscan/xrdscan/internal/call"
)

// Several lookups have a fallback for when their first request fails: host-meta.json,
// host-meta's template, an older version of NodeInfo. This file has their common rules.

// missing reports whether a server has answered, and has no descriptor there.
func missing(err error) bool {
	outcome := OutcomeOf(err)
	return outcome == Absent || outcome == NotDescriptor
}

// deservesFallback reports whether a server has answered with something that may
// hold for that one URL only. A firewall's rule or a broken plug-in often does.
func deservesFallback(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && (e.askAgain || e.Outcome == NotDescriptor)
}

// notAsked reports whether a transport has held a request back, as a crawl's does
// when it is too soon for the host.
func notAsked(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.declined
}

// asFallback returns the lookup with its requests marked as ones that it can do without.
func (l *lookup) asFallback() *lookup {
	c := call.From(l.ctx)
	c.Fallback = true
	return &lookup{Client: l.Client, history: l.history, ctx: call.With(l.ctx, c)}
}

// errorAfterFallback returns the error of a lookup whose first request and fallback have
// both failed. That is the first error, unless it says only that nothing is there, while the
// second shows a host in trouble which may well have the answer.
func errorAfterFallback(first, second error) error {
	if missing(second) {
		return withSkipped(first, asError(second).Skipped...)
	}
	if e := asError(second); missing(first) && (e.Outcome == Failed || isRebuff(e)) {
		return second
	}
	return withSkipped(first, second)
}

// withSkipped returns a copy of a lookup's error, with more in Skipped.
func withSkipped(err error, skipped ...error) error {
	e := *asError(err)
	e.Skipped = slices.Concat(e.Skipped, skipped)
	return &e
}

// asError returns the error of a lookup or of one of its steps as what it is.
func asError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return failure(nil, 0, err)
}

// endsTheSearch reports whether a server has said, to the first request or to a fallback,
// that the thing is gone or that the client is to stay away.
func endsTheSearch(err error) bool {
	e := asError(err)
	return e.Status == http.StatusGone || isRebuff(e) || slices.ContainsFunc(e.Skipped, endsTheSearch)
}

// isRebuff reports whether a server has told the client to stay away: with 429, 451,
// Retry-After or a bot challenge.
func isRebuff(e *Error) bool {
	if errors.Is(e, errChallenge) {
		return true
	}
	return e.Status >= http.StatusBadRequest && e.Status != http.StatusGone && !e.askAgain
}
