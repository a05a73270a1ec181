// Package throttle bounds the use of something whose capacity shows only when it is exceeded:
// a resolver's queue, a proxy's slots, or the machine's file descriptors.
package throttle

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"
)

const (
	// doubling is how long a window takes to double. That outlasts the timeouts of what it has let
	// through, so the next overload spoils only the last of them.
	doubling = 20 * time.Second
	// restart is the size from which a window grows after a long overload.
	restart = 8
)

// A Window is a first-come semaphore whose size is halved on overload, and grows again with time.
type Window struct {
	Max int // the largest size, or 0 for no limit

	mu      sync.Mutex
	used    int
	peak    int // the most used since the last cut
	cut     int // the size at the time cutAt, or 0 if it has never been cut
	cutAt   time.Time
	waiting []chan struct{}
}

// A Load is the state of a window.
type Load struct {
	Size, Used int
	IsShort    bool // more places are used or wanted than there are
	IsCut      bool // it has been halved in the last minute
}

// Load returns the window's state.
func (w *Window) Load() Load {
	w.mu.Lock()
	defer w.mu.Unlock()
	size := w.size()
	return Load{size, w.used, w.used+len(w.waiting) > size, time.Since(w.cutAt) < 3*doubling}
}

// Halve reduces the size to half of the most that has been used since it was last halved,
// because of an overload at the given time. It does nothing if an earlier call has allowed for
// that overload or has yet to take effect. Without a load to blame, it halves only a window that
// has been cut before, so that those who wait for the overload to end do not renew it all at once.
func (w *Window) Halve(overload time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case !overload.After(w.cutAt), w.used > w.size():
	case w.peak > 1:
		w.cut, w.cutAt, w.peak = w.peak/2, time.Now(), w.used
	case w.cut > 0:
		w.cut, w.cutAt = max(w.size()/2, restart), time.Now()
	}
}

// Acquire takes a place, unless ctx ends first. If none is free, it calls onWait once it has
// joined the line.
func (w *Window) Acquire(ctx context.Context, onWait func()) bool {
	admitted := make(chan struct{})
	if !w.update(func() { w.waiting = append(w.waiting, admitted) }) {
		return true
	}
	onWait()
	for {
		select {
		case <-admitted:
			return true
		case <-time.After(time.Second): // the window may have grown
			w.update(func() {})
		case <-ctx.Done():
			w.update(func() {
				if i := slices.Index(w.waiting, admitted); i >= 0 {
					w.waiting = slices.Delete(w.waiting, i, i+1)
				} else { // it has got a place just now
					w.used--
				}
			})
			return false
		}
	}
}

// Release gives a place back.
func (w *Window) Release() { w.update(func() { w.used-- }) }

// update makes a change, admits those for whom there is room, and reports whether any still wait.
func (w *Window) update(change func()) (someWait bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for change(); len(w.waiting) > 0 && w.used < w.size(); w.waiting = w.waiting[1:] {
		w.used++
		w.peak = max(w.peak, w.used)
		close(w.waiting[0])
	}
	return len(w.waiting) > 0
}

// size needs w.mu.
func (w *Window) size() int {
	size := float64(cmp.Or(w.Max, math.MaxInt32))
	if w.cut > 0 {
		size = min(size, float64(w.cut)*math.Exp2(float64(time.Since(w.cutAt))/float64(doubling)))
	}
	return int(size)
}
