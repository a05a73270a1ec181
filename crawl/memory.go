package crawl

import (
	"context"

	"github.com/xrdscan/xrdscan/internal/call"
)

// One lookup's documents may take 20 MiB, which is too much for hundreds at once. So a lookup
// whose documents pass largeLookup bytes needs a turn at a gate that admits maxLarge, and it
// keeps that turn until its outcome has been reported.
const (
	largeLookup = 256 << 10
	memoryGate  = "memory for large documents"
)

var maxLarge = 8 // tests lower it

// Hold implements [call.Crawl].
func (v *visit) Hold(ctx context.Context, bytes int64) error {
	if bytes <= largeLookup || v.isLarge {
		return nil
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.ended || v.requeue != nil {
		return call.ErrNoLookup
	}
	// The wait ignores the lookup's timeout, since the lookup may already have all the bytes that it needs.
	err := v.wait(call.With(v.ctx, call.From(ctx)), turnRequest{gate: memoryGate})
	v.isLarge = err == nil
	return err
}

// awaitingMemory returns how many jobs wait at the memory gate. Each that is parked there
// has a whole body, so they count against the concurrency. It needs f.mu.
func (f *frontier) awaitingMemory() int {
	if g := f.gates[memoryGate]; g != nil {
		return len(g.waiting)
	}
	return 0
}
