package crawl

import (
	"context"
	"time"
)

// A deadline ends a lookup's context, but does not run while the crawler itself
// keeps the lookup waiting. A lookup makes one request at a time.
type deadline struct {
	timer *time.Timer
	at    time.Time
}

type deadlineKey struct{}

func withDeadline(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	d := &deadline{time.AfterFunc(timeout, func() { cancel(context.DeadlineExceeded) }), time.Now().Add(timeout)}
	return context.WithValue(ctx, deadlineKey{}, d), func() {
		d.timer.Stop()
		cancel(nil)
	}
}

// pause waits, and puts the context's deadline off by as long.
func pause(ctx context.Context, wait time.Duration) error {
	if wait <= 0 {
		return nil
	}
	if d, ok := ctx.Value(deadlineKey{}).(*deadline); ok {
		d.at = d.at.Add(wait)
		d.timer.Reset(time.Until(d.at))
	}
	select {
	case <-time.After(wait):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
