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

const (
	// A server is paused when this many of its hosts have responded with 429 in a row.
	limitedTillPause = 3
	// A server is down when the TLS handshakes for this many of its hosts have timed out in a row.
	// That is more than for connections, since a server may stall for some of its names only.
	handshakesTillDown = 8
)

var errServerBusy = errors.New("the server has no turn free")

// A server is the extra state of a server's gate. Such a gate stands for an address and a port or,
// where the address is unknown, for a registrable domain.
type server struct {
	limited    []string      // the hosts in the current series of 429s, up to limitedTillPause
	retryAfter time.Duration // the shortest Retry-After in that series

	hasAccepted bool // it has accepted or refused a connection before
	// timeouts holds the connection timeouts of all its hosts since it was last reached, or is nil.
	// The fields of that struct are guarded by the lock of [health].
	timeouts *failures
	// These are the consecutive timeouts in connecting, and in TLS handshakes, that have been blamed on it.
	noConnection, noHandshake int
	down                      error // the last of them, once there are too many

	keepUntil time.Time // down holds until then, and the gate is not deleted before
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
	case g.pausedTooLong(f.maxWait, now):
		return pausedError(g, now)
	case j.server != g && !g.hasFreeTurn(), g.ready().After(now):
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

// noteServerResponse notes a response from one of a server's hosts, to a request that was sent at the
// given time. Rate limiters often exempt robots.txt, so a response for it does not end a series of 429s.
func (g *gate) noteServerResponse(host string, isRobots bool, sent time.Time, code int, v status.Verdict) {
	s, now := g.server, time.Now()
	s.noHandshake = 0
	if code != http.StatusTooManyRequests {
		if !isRobots {
			s.limited, g.backoff = nil, 0
		}
		return
	}
	if sent.Before(g.paused) { // it was already under way when the pause began, so it does not extend it
		return
	}
	if len(s.limited) == 0 || v.RetryAfter < s.retryAfter {
		s.retryAfter = v.RetryAfter
	}
	if len(s.limited) < limitedTillPause && !slices.Contains(s.limited, host) {
		s.limited = append(s.limited, host)
	}
	if len(s.limited) == limitedTillPause {
		g.backOff()
		g.pause(now.Add(max(g.backoff, s.retryAfter)), by429, 0)
	}
}

// attributeToServer makes a timeout in connecting a failure of the job's server rather than of
// its request, and returns the server's earlier ones.
func (f *frontier) attributeToServer(j *job, timeout *failure) *failures {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := j.server.server
	if s.timeouts == nil {
		s.timeouts = &failures{silentSince: j.silentSince}
	}
	s.keepUntil = time.Now().Add(downtime)
	timeout.request, timeout.reached = "", timeout.reached || s.hasAccepted
	return s.timeouts
}

// blameServer counts a timeout against the job's server. After several the server is down for
// a while. Otherwise thousands of names at a dead address would each wait out the timeout, a few at a time.
func (f *frontier) blameServer(j *job, kind failureKind, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := j.server.server
	s.keepUntil = time.Now().Add(downtime)
	if kind == unreachable {
		s.noConnection++
	} else {
		s.noHandshake++
	}
	if s.noConnection >= failuresTillDown || s.noHandshake >= handshakesTillDown {
		s.down = err
	}
}
