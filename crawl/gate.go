package crawl

import (
	"container/heap"
	"log/slog"
	"net/http"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/status"
)

const (
	challengePause = 5 * time.Minute
	// firstPause follows a 429 without Retry-After. Each further 429 in a row makes it four times as long.
	firstPause   = time.Second
	longestPause = time.Hour
)

// A pauseCause says why a gate is paused, in the words of the log.
type pauseCause string

const (
	byCrawlDelay pauseCause = "Crawl-delay"
	byRetryAfter pauseCause = "Retry-After"
	byChallenge  pauseCause = "a bot challenge"
	by429        pauseCause = "status 429"
)

// A gate is a semaphore with a queue of waiting jobs, and a time before which it admits none. Its
// permits are called turns. The gate of a host, which is a name and a port, gives one turn at a time,
// and that of a server gives several. A request needs a turn at both. There is also one gate for the
// memory for large documents, and one for each lookup that a redirect has told to pause. All gates
// are guarded by the frontier's lock.
type gate struct {
	name    string
	limit   int    // how many turns it gives at once
	holders int    // how many jobs have one
	waiting []*job // the jobs that want one, parked or shelved
	untried int    // how many of those have not failed since their last response

	next    time.Time     // the rate allows no request before this
	paused  time.Time     // the host or server has asked us to pause until this
	cause   pauseCause    // the reason for that pause
	pacedBy uint64        // if the cause is Crawl-delay, the id of the job whose request started it
	backoff time.Duration // the pause after the last 429, if no other response has followed

	// Only a host has these.
	targets  []string // this host's targets whose lookups have yet to start
	busy     bool     // a lookup of one of its targets is unfinished, even if it is now at another host
	resolved bool     // the resolver has answered about its name before

	server *server // nil for a host

	// Its position in one of the frontier's queues.
	queue *queue
	index int
	due   time.Time
	warm  bool
}

// ready returns when the next request may be made.
func (g *gate) ready() time.Time { return later(g.next, g.paused) }

// countUntried keeps untried up to date when a job joins (1) or leaves (-1) those that wait.
func (g *gate) countUntried(j *job, change int) {
	if j.silentSince.IsZero() {
		g.untried += change
	}
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// hasFreeTurn reports whether a job that comes now would be the next to get a turn.
func (g *gate) hasFreeTurn() bool { return g.holders < g.limit && len(g.waiting) == 0 }

// expiry returns when a gate without work may be deleted. A series of 429s is remembered
// well past its pause. Otherwise a host that is seldom requested would only ever get the
// first and shortest pause.
func (g *gate) expiry() time.Time {
	switch {
	case g.backoff > 0, g.server != nil && len(g.server.limited) > 0:
		return later(g.ready(), time.Now()).Add(longestPause)
	case g.server != nil:
		return later(g.ready(), g.server.keepUntil)
	}
	return g.ready()
}

// pausedTooLong reports whether the gate is paused for longer than a lookup may wait.
func (g *gate) pausedTooLong(maxWait time.Duration, now time.Time) bool {
	return g.paused.After(now) && g.paused.Sub(now) > maxWait
}

// dueFor returns when to wake a waiting lookup. If the pause is too long, that is now, so that
// the lookup can end as blocked.
func (g *gate) dueFor(maxWait time.Duration, now time.Time) time.Time {
	if g.pausedTooLong(maxWait, now) {
		return now
	}
	return g.ready()
}

// noteResponse starts the pause, if any, that a host's response calls for.
func (g *gate) noteResponse(code int, v status.Verdict, now time.Time) {
	if code == http.StatusTooManyRequests {
		g.backOff()
	} else {
		g.backoff = 0
	}
	switch {
	case v.RetryAfter > 0:
		g.pause(now.Add(v.RetryAfter), byRetryAfter, 0)
	case v.Challenge:
		g.pause(now.Add(challengePause), byChallenge, 0)
	case g.backoff > 0:
		g.pause(now.Add(g.backoff), by429, 0)
	}
}

func (g *gate) backOff() { g.backoff = min(max(4*g.backoff, firstPause), longestPause) }

func (g *gate) pause(until time.Time, cause pauseCause, pacedBy uint64) {
	if until.After(g.paused) {
		g.paused, g.cause, g.pacedBy = until, cause, pacedBy
	}
}

// logWait logs why a job, or a target, has to wait at the gate.
func (g *gate) logWait(logger *slog.Logger) {
	if logger == nil {
		return
	}
	cause, length := "its turn", time.Until(g.ready())
	if length > 0 && g.paused.After(g.next) {
		cause = string(g.cause)
	} else if length > 0 && g.hasFreeTurn() {
		cause = "the rate"
	}
	call.LogWait(logger, cause, g.name, length)
}

// A queue is a heap of gates, ordered by when they are due.
type queue []*gate

func (q *queue) add(g *gate, due time.Time) {
	g.queue, g.due = q, due
	heap.Push(q, g)
}

func (q *queue) remove(g *gate) {
	heap.Remove(q, g.index)
	g.queue = nil
}

// dueBy returns the first gate if it is due, or else nil.
func (q queue) dueBy(now time.Time) *gate {
	if len(q) == 0 || q[0].due.After(now) {
		return nil
	}
	return q[0]
}

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].due.Before(q[j].due) }

func (q queue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *queue) Push(x any) {
	g := x.(*gate) //nolint:errcheck // Only add calls it.
	g.index = len(*q)
	*q = append(*q, g)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	g := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return g
}

// shift removes and returns the first element of a slice, and zeroes it for the garbage collector.
func shift[T any](s *[]T) T {
	first := (*s)[0]
	clear((*s)[:1])
	*s = (*s)[1:]
	return first
}
