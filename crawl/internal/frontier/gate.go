package frontier

import (
	"container/heap"
	"log/slog"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/call"
)

// A Cause says why a pause has begun, in the words of the log.
type Cause string

// The causes.
const (
	CrawlDelay Cause = "Crawl-delay"
	RetryAfter Cause = "Retry-After"
	Challenge  Cause = "a bot challenge"
	RateLimit  Cause = "status 429"
)

// A PausedError means that a job would have had to wait for longer than it may.
type PausedError struct {
	Cause    Cause
	Left     time.Duration
	AtServer bool
}

func (e *PausedError) Error() string { return "paused by " + string(e.Cause) }

// A gate is a semaphore with a line of waiting jobs, and a time before which it admits none.
// Its permits are called turns.
type gate struct {
	resource resource
	name     string
	limit    int    // how many turns it gives at once
	holders  int    // how many jobs have one
	waiting  []*Job // the jobs that want one, in the order of [gate.ranksBefore]

	next    time.Time // the rate allows no turn before this
	paused  time.Time // we have been asked to pause until this
	cause   Cause     // the reason for that pause
	pacedBy uint64    // if the cause is CrawlDelay, the id of the job whose request started it

	// Its position in one of the frontier's queues.
	queue *queue
	index int
	due   time.Time
}

// A resource is what a gate guards: a [host], a [server], the [memory] or a [delay].
type resource interface {
	isHeldBy(*Job) bool
	// give records a job's turn, and ends any turn that it has at another resource of the kind.
	give(*Job)
	// place follows [Frontier.place], and queues the gate if no job wants it.
	place(f *Frontier, now time.Time)
}

// ready returns when the next turn may be used.
func (g *gate) ready() time.Time { return later(g.next, g.paused) }

// hasFreeTurn reports whether a job that comes now would be the next to get a turn.
func (g *gate) hasFreeTurn() bool { return g.holders < g.limit && len(g.waiting) == 0 }

func (g *gate) isUnused() bool { return g.holders == 0 && len(g.waiting) == 0 }

// ranksBefore orders the jobs that wait: parked ones first, then one that may wait out its own
// Crawl-delay, and then the oldest, so that a host's second request finds its connection open.
func (g *gate) ranksBefore(a, b *Job) bool {
	switch {
	case a.isShelved() != b.isShelved():
		return b.isShelved()
	case a.maxWait != b.maxWait:
		return a.maxWait > b.maxWait
	}
	return a.id < b.id
}

// refusal returns an error if the gate is paused for longer than maxWait, or else nil.
func (g *gate) refusal(maxWait time.Duration, now time.Time) *PausedError {
	if left := g.paused.Sub(now); left > max(maxWait, 0) {
		_, atServer := g.resource.(*server)
		return &PausedError{Cause: g.cause, Left: left, AtServer: atServer}
	}
	return nil
}

// dueFor returns when to wake a waiting job. If the pause is too long, that is now, so that
// the job can end.
func (g *gate) dueFor(maxWait time.Duration, now time.Time) time.Time {
	if g.refusal(maxWait, now) != nil {
		return now
	}
	return g.ready()
}

func (g *gate) pause(until time.Time, cause Cause, pacedBy uint64) {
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

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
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
