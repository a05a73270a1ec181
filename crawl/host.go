package crawl

import (
	"container/heap"
	"net/http"
	"time"

	"github.com/xrdscan/xrdscan/internal/status"
)

const (
	challengePause = 5 * time.Minute
	// firstPause follows a 429 that names none. Each further one in a row is four times as long.
	firstPause   = time.Second
	longestPause = time.Hour
)

// A host is a name and a port, with the work that waits for it. Lookups take turns
// at it, one request a turn. It is guarded by the frontier's lock.
type host struct {
	name string

	targets []string // whose lookups have yet to start
	busy    bool     // one of them has started and not ended, wherever it now is
	waiting []*job   // lookups under way, its own or not, that want a turn
	holder  *job     // whose turn it is

	next    time.Time     // the rate allows no request before this
	asked   time.Time     // the host has asked for none before this
	pacedBy uint64        // the job whose request has set asked, if by Crawl-delay
	backoff time.Duration // after the last 429, if that was the last answer

	// Its place in one of the frontier's queues.
	queue *queue
	index int
	due   time.Time
	warm  bool
}

// ready returns when the host may be asked again.
func (h *host) ready() time.Time {
	if h.asked.After(h.next) {
		return h.asked
	}
	return h.next
}

// forgettable returns when nothing that is known of the host can matter any more. A run
// of 429s is remembered well past its pause, or a host that comes up seldom would have
// only ever the first.
func (h *host) forgettable() time.Time {
	if h.backoff > 0 {
		return h.ready().Add(longestPause)
	}
	return h.ready()
}

// turnsAway reports whether the host has asked for a longer wait than a lookup has patience for.
func (h *host) turnsAway(patience time.Duration, now time.Time) bool {
	return h.asked.After(now) && h.asked.Sub(now) > patience
}

// dueFor returns when a lookup is to hear from the host: at once if it is turned away.
func (h *host) dueFor(patience time.Duration, now time.Time) time.Time {
	if h.turnsAway(patience, now) {
		return now
	}
	return h.ready()
}

// heed starts the pause, if any, that an answer calls for.
func (h *host) heed(code int, v status.Verdict, now time.Time) {
	if code == http.StatusTooManyRequests {
		h.backoff = min(max(4*h.backoff, firstPause), longestPause)
	} else {
		h.backoff = 0
	}
	switch {
	case v.RetryAfter > 0:
		h.pause(now.Add(v.RetryAfter), 0)
	case v.Challenge:
		h.pause(now.Add(challengePause), 0)
	case h.backoff > 0:
		h.pause(now.Add(h.backoff), 0)
	}
}

func (h *host) pause(until time.Time, pacedBy uint64) {
	if until.After(h.asked) {
		h.asked, h.pacedBy = until, pacedBy
	}
}

// A queue is a heap of hosts, ordered by when they are due.
type queue []*host

func (q *queue) add(h *host, due time.Time) {
	h.queue, h.due = q, due
	heap.Push(q, h)
}

func (q *queue) remove(h *host) {
	heap.Remove(q, h.index)
	h.queue = nil
}

// dueBy returns the first host if it is due, or else nil.
func (q queue) dueBy(now time.Time) *host {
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
	h := x.(*host) //nolint:errcheck // Only add calls it.
	h.index = len(*q)
	*q = append(*q, h)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	h := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return h
}

// shift removes the first element of a slice, and lets go of what it refers to.
func shift[T any](s *[]T) T {
	first := (*s)[0]
	clear((*s)[:1])
	*s = (*s)[1:]
	return first
}
