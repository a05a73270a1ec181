package frontier

import (
	"slices"
	"time"
)

const (
	// ChallengePause follows a bot challenge.
	ChallengePause = 5 * time.Minute
	// FirstPause follows a rate limit that names no time. Each further one in a row makes
	// the pause four times as long, up to longestPause.
	FirstPause   = time.Second
	longestPause = time.Hour

	// InARow is how many refusals or failures in a row make a pattern.
	InARow = 3
	// Downtime is how long something that has shown that pattern of failures is not tried again.
	Downtime = time.Minute
)

// A Reply is what a response says about how often we may ask.
type Reply struct {
	IsLimited   bool // we have asked too often
	IsExempt    bool // rate limiters often exempt such a request, so its success ends no series of limits
	IsChallenge bool
	RetryAfter  time.Duration
}

// A backoff is the pause after the last of a series of rate limits, or 0.
type backoff time.Duration

func (b *backoff) grow() time.Duration {
	*b = min(max(4**b, backoff(FirstPause)), backoff(longestPause))
	return time.Duration(*b)
}

// A host is a name and a port. It gives one turn at a time, and a turn is good for one request.
type host struct {
	gate
	targets []string // whose jobs have yet to start
	busy    bool     // the job of one of its targets is unfinished, even if it is now at another host
	warm    bool
	backoff backoff
}

// host returns the host with the given name, and creates it if need be. The caller must
// place its gate or take a turn there, or else it would never be deleted.
func (f *Frontier) host(name string) *host {
	h := f.hosts[name]
	if h == nil {
		h = new(host)
		h.gate = gate{resource: h, name: name, limit: 1, next: time.Now()}
		f.hosts[name] = h
	}
	return h
}

func (h *host) isHeldBy(j *Job) bool { return j.host == h }

func (h *host) give(j *Job) {
	j.leaveHost()
	j.host = h
}

func (h *host) place(f *Frontier, now time.Time) {
	if h.warm {
		f.warm--
	}
	if h.warm = h.queue != nil && h.due.Sub(now) <= shortWait; h.warm {
		f.warm++
	}
	switch {
	case h.busy || !h.isUnused():
	case len(h.targets) > 0:
		f.starting.add(&h.gate, h.dueFor(f.MaxWait, now))
	case h.backoff > 0: // or else a host that is seldom requested would only ever get the shortest pause
		f.idle.add(&h.gate, later(h.ready(), now).Add(longestPause))
	default:
		f.idle.add(&h.gate, h.ready())
	}
}

// heed starts the pause, if any, that a reply calls for.
func (h *host) heed(r Reply, now time.Time) {
	if r.IsLimited {
		h.backoff.grow()
	} else {
		h.backoff = 0
	}
	switch {
	case r.RetryAfter > 0:
		h.pause(now.Add(r.RetryAfter), RetryAfter, 0)
	case r.IsChallenge:
		h.pause(now.Add(ChallengePause), Challenge, 0)
	case r.IsLimited:
		h.pause(now.Add(time.Duration(h.backoff)), RateLimit, 0)
	}
}

// A server is an address and a port or, where the address is unknown, a registrable domain.
// It gives several turns at a time, to the requests of all its hosts.
type server struct {
	gate
	limited    []string      // the hosts in the current series of rate limits, up to InARow
	retryAfter time.Duration // the shortest RetryAfter in that series
	backoff    backoff

	accepted time.Time // when it last accepted a connection
	silences int       // how many attempts to connect, all begun since then, have timed out
	silence  error     // the last of those
	expires  time.Time // when they are forgotten
}

// server is [Frontier.host] for a server.
func (f *Frontier) server(name string) *server {
	s := f.servers[name]
	if s == nil {
		s = new(server)
		s.gate = gate{resource: s, name: name, limit: f.PerServer}
		f.servers[name] = s
	}
	return s
}

func (s *server) isHeldBy(j *Job) bool { return j.server == s }

func (s *server) give(j *Job) {
	j.leaveServer()
	j.server = s
}

func (s *server) place(f *Frontier, now time.Time) {
	switch {
	case !s.isUnused():
	case len(s.limited) > 0:
		f.idle.add(&s.gate, later(s.ready(), now).Add(longestPause))
	default:
		f.idle.add(&s.gate, later(s.ready(), s.expires))
	}
}

// heed pauses the server when InARow of its hosts have said that we ask too often.
func (s *server) heed(r Reply, host string, sent, now time.Time) {
	if !r.IsLimited {
		if !r.IsExempt {
			s.limited, s.backoff = nil, 0
		}
		return
	}
	if sent.Before(s.paused) { // it was already under way when the pause began, so it does not extend it
		return
	}
	if len(s.limited) == 0 || r.RetryAfter < s.retryAfter {
		s.retryAfter = r.RetryAfter
	}
	if len(s.limited) < InARow && !slices.Contains(s.limited, host) {
		s.limited = append(s.limited, host)
	}
	if len(s.limited) == InARow {
		s.pause(now.Add(max(s.backoff.grow(), s.retryAfter)), RateLimit, 0)
	}
}

// The memory gives turns to hold large documents. A job keeps its turn until it has finished.
type memory struct{ gate }

func (*memory) isHeldBy(j *Job) bool       { return j.isLarge }
func (*memory) give(j *Job)                { j.isLarge = true }
func (*memory) place(*Frontier, time.Time) {}

// A delay is a pause that holds for one job alone. Nobody keeps its turns.
type delay struct{}

func newDelay(until time.Time) *gate {
	return &gate{resource: delay{}, limit: 1, paused: until, cause: RetryAfter}
}

func (delay) isHeldBy(*Job) bool         { return true }
func (delay) give(*Job)                  {}
func (delay) place(*Frontier, time.Time) {}
