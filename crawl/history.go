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
	restUntil    time.Time // the host of its turn is to be left alone until then
	robotsOrigin *url.URL  // on the job's home, if the job has had to fetch that host's robots.txt

	// If it has had to wait for a server, this is the server's address, and the URL's origin.
	waitedForAddress netip.AddrPort
	waitedForOrigin  url.URL

	failures
	isUnresolved bool // its last failure was the resolver's
}

// failures are those of a job, or the timeouts in connecting to a server.
type failures struct {
	doubts      map[string]*doubt // by request
	strikes     int               // in all of them
	silentSince time.Time         // when the first attempt began that has failed since the last response
}

// doubtAbout returns the doubt to which a failure adds. A failure of another kind than the
// request's last is the first of its kind.
func (past *failures) doubtAbout(f failure) *doubt {
	if past.doubts == nil {
		past.doubts = map[string]*doubt{}
	}
	d := past.doubts[f.request]
	if d == nil || d.kind != f.kind {
		d = &doubt{kind: f.kind, reached: d != nil && (d.reached || d.kind.hadConnection())}
		past.doubts[f.request] = d
	}
	d.reached = d.reached || f.reached
	return d
}

// size is about what the history costs in bytes.
func (h *history) size() int {
	n := h.record.size()
	for request := range h.doubts {
		n += 400 + len(request)
	}
	return n
}
