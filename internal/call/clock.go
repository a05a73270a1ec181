package call

import (
	"context"
	"sync"
	"time"
)

// A Clock is the timeout of a lookup in a crawl. It is a context whose timeout can be paused,
// which is done while the lookup waits through no fault of the host. It has no Deadline of its
// own, since a context's deadline must never change.
//
// Its Value method does not expose the inner context that is cancelled. So a derived context
// takes its error from Err, and reports DeadlineExceeded rather than Canceled.
type Clock struct {
	context.Context                 //nolint:containedctx // The parent.
	ended           context.Context //nolint:containedctx // Its cause is errTimeUp if the time is up.

	end context.CancelCauseFunc

	mu      sync.Mutex
	timer   *time.Timer
	left    time.Duration // how much of the timeout remained at the time started
	started time.Time
	stops   int  // the clock runs while this is 0
	over    bool // the timer is never to be set again
}

type timeUp struct{ error }

var errTimeUp error = timeUp{context.DeadlineExceeded}

// WithTimeout is [context.WithTimeout] with a [Clock], which it puts in the context's [Call].
func WithTimeout(parent context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	ended, end := context.WithCancelCause(parent)
	c := &Clock{ended: ended, end: end, left: timeout, started: time.Now()}
	call := From(parent)
	call.Clock = c
	c.Context = With(parent, call)
	c.timer = time.AfterFunc(timeout, func() { end(errTimeUp) })
	if timeout <= 0 {
		end(errTimeUp)
	}
	return c, func() {
		end(nil)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.over = true
		c.timer.Stop()
	}
}

// Done implements [context.Context].
func (c *Clock) Done() <-chan struct{} { return c.ended.Done() }

// Err implements [context.Context].
func (c *Clock) Err() error {
	err := c.ended.Err()
	if err != nil && context.Cause(c.ended) == errTimeUp { //nolint:errorlint // It is never wrapped.
		return context.DeadlineExceeded
	}
	return err
}

// AfterFunc is used by package context, which would otherwise start a goroutine for each derived context.
func (c *Clock) AfterFunc(f func()) (stop func() bool) { return context.AfterFunc(c.ended, f) }

// Stop stops the clock, if it is not nil, until resume is called. Stops may overlap, and
// the context can still be cancelled.
func (c *Clock) Stop() (resume func()) {
	if c == nil {
		return func() {}
	}
	c.addStops(1)
	return sync.OnceFunc(func() { c.addStops(-1) })
}

// RunOut makes the timeout expire now.
func (c *Clock) RunOut() { c.end(errTimeUp) }

func (c *Clock) addStops(n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	wasRunning := c.stops == 0
	c.stops += n
	switch running := c.stops == 0; {
	case wasRunning && !running:
		c.timer.Stop()
		c.left -= time.Since(c.started)
	case running && !wasRunning && !c.over:
		c.started = time.Now()
		c.timer.Reset(c.left)
	}
}
