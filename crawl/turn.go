package crawl

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/deadline"
	"github.com/xrdscan/xrdscan/internal/status"
)

var (
	errPause = errors.New("the host has asked for a pause")
	// errShelve tells a lookup to return, and its job to wait without a goroutine.
	errShelve = errors.New("the lookup will be taken up again")
)

// A wish is for a turn at a host.
type wish struct {
	host string
	// pace is the lookup's patience with a Crawl-delay that its own request has
	// started. Repeating the lookup later would never get past that.
	pace      time.Duration
	mayShelve bool
}

// takeTurn returns when the job may make one request of the host. The turn lasts until
// the job's next, or its end. A job holds none while it waits, so there is no deadlock.
func (f *frontier) takeTurn(ctx context.Context, j *job, w wish) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if j.spent || j.turn != nil && j.turn.name != w.host {
		f.release(j)
		f.dispatch()
	}
	for ctx.Err() == nil {
		h, now := f.host(w.host), time.Now()
		ownPace := h.pacedBy == j.id
		j.patience = f.maxWait
		if ownPace {
			j.patience = max(f.maxWait, w.pace)
		}
		isNext := h.holder == j || h.holder == nil && len(h.waiting) == 0
		switch {
		case h.turnsAway(j.patience, now):
			return &discover.Error{Outcome: discover.Blocked, RetryAfter: h.asked.Sub(now), Err: errPause}
		case isNext && !h.ready().After(now):
			f.grant(h, j)
			return nil
		}
		isBrief := isNext && h.ready().Sub(now) <= moment
		if w.mayShelve && !isBrief && f.parked >= manyParked && f.backlog < maxBacklog {
			return errShelve
		}
		f.park(ctx, j, h)
	}
	return context.Cause(ctx)
}

// park waits, without the lock, until the job has a place and the host's turn, or ctx ends.
func (f *frontier) park(ctx context.Context, j *job, h *host) {
	defer deadline.Stop(ctx)()
	wake := make(chan struct{})
	j.wake = wake
	f.parked++
	f.enqueue(j, h)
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
		h.waiting = slices.DeleteFunc(h.waiting, func(other *job) bool { return other == j })
		f.place(h)
		f.dispatch()
	}
}

// shelve keeps a job whose lookup has returned after errShelve, until the host is due.
func (f *frontier) shelve(j *job, hostName string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.backlog += j.weight()
	f.enqueue(j, f.host(hostName))
}

// enqueue takes a running job's place away, and puts the job in line. It needs f.mu.
func (f *frontier) enqueue(j *job, h *host) {
	f.release(j)
	if j.patience > f.maxWait { // before those that will be turned away because of it
		h.waiting = slices.Insert(h.waiting, 0, j)
	} else {
		h.waiting = append(h.waiting, j)
	}
	f.place(h)
	f.running--
	f.dispatch()
}

// spend notes that the job makes the request of its turn, with a Crawl-delay to follow.
func (f *frontier) spend(j *job, delay time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	j.spent, j.delay = true, delay
}

// heed notes the answer to that request.
func (f *frontier) heed(j *job, code int, v status.Verdict) {
	f.mu.Lock()
	defer f.mu.Unlock()
	j.turn.heed(code, v, time.Now())
}

// leave ends the last turn of a job, and reports whether other work waits for its home.
func (f *frontier) leave(j *job) (homeHasWork bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.release(j)
	f.dispatch()
	return len(j.home.targets)+len(j.home.waiting) > 0 || j.home.holder != nil
}

// grant needs f.mu.
func (f *frontier) grant(h *host, j *job) {
	h.holder, j.turn = j, h
	f.place(h)
}

// release ends the job's turn, if it has one. Intervals count from the end of an
// answer, so that no delay on the way can bring two requests closer. It needs f.mu.
func (f *frontier) release(j *job) {
	h := j.turn
	if h == nil {
		return
	}
	if j.spent {
		now := time.Now()
		h.next = now.Add(f.interval)
		if j.delay > f.interval {
			h.pause(now.Add(j.delay), j.id)
		}
	}
	h.holder, j.turn, j.spent = nil, nil, false
	f.place(h)
}
