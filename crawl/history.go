package crawl

import (
	"net/netip"
	"net/url"
	"time"
)

// A history is what a job keeps from one run of its lookup to the next.
type history struct {
	record record

	waitedOnce   bool      // it has waited out one Retry-After
	notBefore    time.Time // a redirect has asked for a pause until then
	restUntil    time.Time // when its turn ends, the host is to get no request until then
	robotsOrigin *url.URL  // a URL on the job's home host, if this job has fetched that host's robots.txt

	// If it has had to wait for a server, this is the server's address, and the URL's origin.
	waitedForAddress netip.AddrPort
	waitedForOrigin  url.URL

	// shelvedAtServer is set until its next request, and keeps it from being shelved again. A shelved
	// job gives up its turns, so jobs could otherwise swap a host's and a server's for ever.
	shelvedAtServer bool

	failures
	isUnresolved bool // its last failure was the resolver's
}

// failures holds the ambiguous failures of a job, or the timeouts in connecting to a server.
type failures struct {
	byRequest   map[string]*requestFailures // by failure.request
	strikes     int                         // the total over all requests
	silentSince time.Time                   // the start of the first failed attempt since the last response
}

// forRequest returns the counts for the request that has failed. They start again from zero if
// the failure is of another kind than that request's last.
func (past *failures) forRequest(f failure) *requestFailures {
	if past.byRequest == nil {
		past.byRequest = map[string]*requestFailures{}
	}
	d := past.byRequest[f.request]
	if d == nil || d.kind != f.kind {
		d = &requestFailures{kind: f.kind, reached: d != nil && (d.reached || d.kind.hadConnection())}
		past.byRequest[f.request] = d
	}
	d.reached = d.reached || f.reached
	return d
}

// size estimates the bytes that the history takes.
func (h *history) size() int {
	n := h.record.size()
	for request := range h.byRequest {
		n += 400 + len(request)
	}
	return n
}
