package crawl

import (
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"golang.org/x/net/publicsuffix"

	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/status"
)

// A server is paused when this many of its hosts have answered with 429 in a row.
const limitedTillPause = 3

var errServerBusy = errors.New("the server has no turn free")

// A server is what a gate knows besides, if it stands for an address and a port or, where
// the address is unknown, for a registrable domain.
type server struct {
	limited    []string      // the hosts in the present run of 429s, up to limitedTillPause
	retryAfter time.Duration // the shortest that the run has asked for

	// These are about the connections that have timed out since it last accepted one.
	timeouts *failures // whose fields are guarded by the lock of [health]
	blamed   int       // how many of them have counted against it
	down     error     // the error of the last, once there are too many

	keepUntil time.Time
}

// serverName returns the name of the gate for a URL's server. No host has such a name.
func serverName(u *url.URL, address netip.AddrPort) string {
	if address.IsValid() {
		return "server " + address.String()
	}
	name, port := nameAndPort(u)
	if _, isAddress := parseAddress(name); !isAddress {
		if domain, err := publicsuffix.EffectiveTLDPlusOne(name); err == nil {
			return "servers of " + domain
		}
	}
	return "servers of " + withPort(name, port)
}

// admit gives a job a turn at a server if one is free, in place of any that it has. It
// never waits, because the caller may be dialling. It needs f.mu.
func (f *frontier) admit(j *job, name string) error {
	g, now := f.serverGate(name), time.Now()
	defer f.place(g)
	switch s := g.server; {
	case s.down != nil && s.keepUntil.After(now):
		return call.Mark(s.down, call.ErrServerDown)
	case g.turnsAway(f.maxWait, now):
		return pausedError(g, now)
	case j.server != g && !g.hasRoom(), g.ready().After(now):
		return errServerBusy
	}
	if j.server != g {
		f.grant(g, j)
		f.dispatch()
	}
	return nil
}

// serverGate is [frontier.gate] for a server. It needs f.mu.
func (f *frontier) serverGate(name string) *gate {
	g := f.gate(name)
	if g.server == nil {
		g.server, g.limit = new(server), f.perServer
	}
	return g
}

// heedServer notes a response from one of a server's hosts, to a request that was sent at
// the given time. Rate limiters often spare robots.txt, so that ends no run of 429s.
func (g *gate) heedServer(host string, isRobots bool, sent time.Time, code int, v status.Verdict) {
	s, now := g.server, time.Now()
	if code != http.StatusTooManyRequests {
		if !isRobots {
			s.limited, g.backoff = nil, 0
		}
		return
	}
	if sent.Before(g.paused) { // it was under way when the pause began, and is no news
		return
	}
	if len(s.limited) == 0 || v.RetryAfter < s.retryAfter {
		s.retryAfter = v.RetryAfter
	}
	if len(s.limited) < limitedTillPause && !slices.Contains(s.limited, host) {
		s.limited = append(s.limited, host)
	}
	s.keepUntil = now.Add(downtime)
	if len(s.limited) == limitedTillPause {
		g.backOff()
		g.pause(now.Add(max(g.backoff, s.retryAfter)), by429, 0)
	}
}

// timeoutsOfServer returns the record of the timeouts of the job's server.
func (f *frontier) timeoutsOfServer(j *job) *failures {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := j.server.server
	if s.timeouts == nil {
		s.timeouts = &failures{silentSince: j.silentSince}
	}
	s.keepUntil = time.Now().Add(downtime)
	return s.timeouts
}

// blameServer counts a timeout against the job's server. After several the server is down for
// a while, or thousands of names at a dead address would each wait out the timeout, a few at a time.
func (f *frontier) blameServer(j *job, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := j.server.server
	if s.blamed++; s.blamed >= failuresTillDown {
		s.down = err
	}
}
