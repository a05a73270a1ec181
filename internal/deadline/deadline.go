// Package deadline is the timeout of a lookup: a clock in its context, which a
// transport stops while it keeps the lookup waiting for a host's turn.
//
//	resume := deadline.Stop(req.Context())
//	err := waitForTurn(req.Context())
//	resume()
package deadline

import (
	"context"
	"sync"
	"time"
)

// A clock is a context that ends when it has run for its time. It has no Deadline
// of its own, since that may never change.
//
// Its values are its parent's, which hides ended from package context. A derived
// context therefore takes its error from Err, and sees a timeout as a timeout.
type clock struct {
	context.Context                 //nolint:containedctx // The parent.
	ended           context.Context //nolint:containedctx // Its cause is errTimeUp if the time is up.

	mu      sync.Mutex
	timer   *time.Timer
	left    time.Duration // as of started
	started time.Time
	stops   int  // the clock runs while this is 0
	over    bool // the timer is never to be set again
}

type key struct{}

type timeUp struct{ error }

var errTimeUp error = timeUp{context.DeadlineExceeded}

// WithTimeout is [context.WithTimeout] with a clock that [Stop] can stop.
func WithTimeout(parent context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	ended, end := context.WithCancelCause(parent)
	c := &clock{Context: parent, ended: ended, left: timeout, started: time.Now()}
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

func (c *clock) Done() <-chan struct{} { return c.ended.Done() }

func (c *clock) Err() error {
	err := c.ended.Err()
	if err != nil && context.Cause(c.ended) == errTimeUp { //nolint:errorlint // It is never wrapped.
		return context.DeadlineExceeded
	}
	return err
}

func (c *clock) Value(k any) any {
	if k == (key{}) {
		return c
	}
	return c.Context.Value(k)
}

// AfterFunc spares each derived context a goroutine.
func (c *clock) AfterFunc(f func()) (stop func() bool) { return context.AfterFunc(c.ended, f) }

// Stop stops the nearest clock of a context, if it has one, until resume is called.
// Stops may overlap, and the context can still be cancelled.
func Stop(ctx context.Context) (resume func()) {
	c, ok := ctx.Value(key{}).(*clock)
	if !ok {
		return func() {}
	}
	c.addStops(1)
	return sync.OnceFunc(func() { c.addStops(-1) })
}

func (c *clock) addStops(n int) {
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
