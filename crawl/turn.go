package crawl

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/status"
)

var (
	errHostPaused   = errors.New("the host has asked for a pause")
	errServerPaused = fmt.Errorf("the server is paused, since %d of its hosts have answered with 429", limitedTillPause)
	// errInterrupted tells a lookup to return. Its job then waits without a goroutine, or is retried.
	errInterrupted = errors.New("the lookup will be taken up again")
)

// pausedError is the outcome of a lookup whose gate is paused for longer than it may wait.
func pausedError(g *gate, now time.Time) error {
	e := &discover.Error{Outcome: discover.Blocked, RetryAfter: g.paused.Sub(now), Err: errHostPaused}
	if g.server != nil {
		e.Err = errServerPaused
	} else if g.cause == byCrawlDelay {
		e.Err = status.ErrCrawlDelay
	}
	return e
}

// A turnRequest asks for a turn at a gate.
type turnRequest struct {
	gate     string
	atServer bool
	// notBefore, if set, pauses the gate until then. It is used only with a gate that belongs to one job.
	notBefore time.Time
	// maxOwnDelay is the longest that the lookup waits for a Crawl-delay which its own
	// request has started. It may exceed maxWait, because a later retry of the lookup would
	// meet the same delay again.
	maxOwnDelay time.Duration
	mayShelve   bool // the job's record is whole, so it can be run again without repeating a request
}

// takeTurn blocks until the job has an unused turn at the gate. A turn at a host or a server lasts
// until the job asks for another turn at a host, or ends. takeTurn returns errInterrupted if the job
// is to be shelved rather than parked.
func (f *frontier) takeTurn(ctx context.Context, j *job, r turnRequest) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !r.atServer && (j.turnUsed || j.host != nil && j.host.name != r.gate) {
		f.release(j)
		f.dispatch()
	}
	for ctx.Err() == nil {
		g, now := f.gateFor(r), time.Now()
		j.maxWait = f.maxWait
		if g.pacedBy == j.id {
			j.maxWait = max(f.maxWait, r.maxOwnDelay)
		}
		isNext := j.host == g || j.server == g || j.memory == g || g.hasFreeTurn()
		switch {
		case g.pausedTooLong(j.maxWait, now):
			f.place(g)
			return pausedError(g, now)
		case isNext && !g.ready().After(now):
			f.grant(g, j)
			return nil
		}
		g.logWait(call.From(ctx).Logger)
		isBrief := isNext && g.ready().Sub(now) <= shortWait
		isRetry := r.atServer && j.ticket != j.id // from retryLater; being parked would put it before shelved jobs
		isCrowded := r.mayShelve && !isBrief && (f.parked >= manyParked || isRetry) && f.backlog < maxBacklog
		if isCrowded || r.gate == memoryGate && len(g.waiting) >= f.concurrency {
			return errInterrupted
		}
		f.park(ctx, j, g)
	}
	return context.Cause(ctx)
}

// gateFor returns the gate that r names, and creates it if need be. It needs f.mu.
func (f *frontier) gateFor(r turnRequest) *gate {
	if r.atServer {
		return f.serverGate(r.gate)
	}
	g := f.gate(r.gate)
	g.pause(r.notBefore, byRetryAfter, 0)
	if r.gate == memoryGate {
		g.limit = maxLarge
	}
	return g
}

// park waits until the job has a slot and a turn at the gate, or ctx ends. It needs f.mu, which it
// releases while it waits. The lookup's timeout does not run meanwhile.
func (f *frontier) park(ctx context.Context, j *job, g *gate) {
	defer call.From(ctx).Clock.Stop()()
	wake := make(chan struct{})
	j.wake = wake
	f.parked++
	f.enqueue(j, g)
	f.mu.Unlock()
	select {
	case <-wake:
	case <-ctx.Done():
	}
	f.mu.Lock()
	if j.wake != nil {
		j.wake = nil
		f.parked--
		f.running++
		g.waiting = slices.DeleteFunc(g.waiting, func(other *job) bool { return other == j })
		g.countUntried(j, -1)
		f.place(g)
		f.dispatch()
	}
}

// shelve keeps a job whose lookup has returned after errInterrupted, until the gate is due.
func (f *frontier) shelve(j *job, r turnRequest) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.backlog += j.weight()
	f.enqueue(j, f.gateFor(r))
}

// enqueue frees a running job's slot, and adds the job to those that wait at the gate. It needs f.mu.
func (f *frontier) enqueue(j *job, g *gate) {
	if g.server == nil || j.isShelved() {
		f.release(j)
	}
	f.releaseTurn(&j.server)
	at := sort.Search(len(g.waiting), func(i int) bool {
		switch other := g.waiting[i]; {
		case other.isShelved() != j.isShelved():
			return other.isShelved()
		case g.server != nil: // the oldest first, so that a host's second request finds its connection open
			return other.ticket > j.ticket
		}
		return j.maxWait > f.maxWait // ahead of the jobs that may not wait out its Crawl-delay
	})
	g.waiting = slices.Insert(g.waiting, at, j)
	g.countUntried(j, 1)
	f.place(g)
	f.running--
	f.dispatch()
}

// leave ends a job's turns at a host and a server, and reports whether its home host has other work.
func (f *frontier) leave(j *job) (homeHasWork bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.noteTried(j)
	f.release(j)
	f.dispatch()
	return len(j.home.targets)+len(j.home.waiting)+j.home.holders > 0
}

// grant gives the job a turn at the gate, unless it has one there already. It needs f.mu.
func (f *frontier) grant(g *gate, j *job) {
	held := &j.host
	if g.server != nil {
		held = &j.server
	} else if g.name == memoryGate {
		held = &j.memory
	}
	if *held != g {
		f.releaseTurn(held)
		*held = g
		g.holders++
	}
	f.place(g)
}

// release ends the job's turns at a host and a server, if it has any. Intervals count from the end of a
// response, so that no delay on the way can bring two requests closer. It needs f.mu.
func (f *frontier) release(j *job) {
	f.releaseTurn(&j.server)
	h := j.host
	if h == nil {
		return
	}
	if j.turnUsed {
		f.noteTried(j)
		now := time.Now()
		h.next = now.Add(f.interval)
		h.next, j.restUntil = later(h.next, j.restUntil), time.Time{}
		if j.delay > f.interval {
			h.pause(now.Add(j.delay), byCrawlDelay, j.id)
		}
	}
	j.turnUsed = false
	f.releaseTurn(&j.host)
}

// releaseTurn ends the turn at the gate *held, unless that is nil. It needs f.mu.
func (f *frontier) releaseTurn(held **gate) {
	if g := *held; g != nil {
		g.holders--
		*held = nil
		f.place(g)
	}
}
