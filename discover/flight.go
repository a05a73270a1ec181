package discover

import (
	"context"
	"sync"

	"github.com/xrdscan/xrdscan/internal/deadline"
)

// flights merges the fetches of one document that overlap in time. Unlike with
// x/sync/singleflight, who waits knows whose fetch it is, and so can leave its own
// clock stopped while a transport keeps that fetch waiting.
type flights struct {
	mu     sync.Mutex
	byName map[string]*flight
}

type flight struct {
	leader context.Context //nolint:containedctx // That of the lookup which fetches.
	landed chan struct{}
	answer *cached
}

// share calls fetch, or waits for the call of that name which is under way. It
// returns nil, and no error, if that call's context has ended or its request was
// held back, which is no answer for this one.
func (fs *flights) share(ctx context.Context, name string, fetch func() *cached) (*cached, error) {
	f, leading := fs.join(ctx, name)
	if leading {
		defer fs.land(name, f)
		answer := fetch()
		if ctx.Err() == nil && !notAsked(answer.err) {
			f.answer = answer
		}
		return answer, nil
	}
	defer deadline.Follow(ctx, f.leader)()
	select {
	case <-f.landed:
		return f.answer, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (fs *flights) join(ctx context.Context, name string) (f *flight, leading bool) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if f, ok := fs.byName[name]; ok {
		return f, false
	}
	if fs.byName == nil {
		fs.byName = map[string]*flight{}
	}
	f = &flight{leader: ctx, landed: make(chan struct{})}
	fs.byName[name] = f
	return f, true
}

func (fs *flights) land(name string, f *flight) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	delete(fs.byName, name)
	close(f.landed)
}
