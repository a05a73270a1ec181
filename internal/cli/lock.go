package cli

import (
	"context"
	"errors"
	"iter"
	"math"
	"os"
	"sync"
	"time"
)

// A Lock keeps crawls on one file out of each other's way. Each holds it shared while it writes,
// so any number can append. One that resumes the file holds it exclusively while it reads and
// mends: it would otherwise repeat the others' inputs, or cut off a line that is being written.
// The system drops a lock when its process dies. Where it has none to give, the crawl goes on.
type Lock struct {
	sayWaiting func()

	mu       sync.Mutex
	file     *os.File // nil if there is nothing to lock
	underWay int      // inputs without an outcome
	idle     *time.Timer
	isLent   bool
}

// lockedByte is beyond the end of any file. To lock it is not to take the lock of flock(1), whose
// holder may well be our parent, and would never let go.
const lockedByte = math.MaxInt64 - 1

type lockMode int

const (
	unlocked lockMode = iota
	shared
	exclusive
)

// errLocked means that another crawl holds a lock that rules ours out.
var errLocked = errors.New("another crawl is using it")

func (c *Crawl) newLock(file *os.File, name string) *Lock {
	return &Lock{file: file, sayWaiting: func() { c.notices.say(name, "another crawl is using it; waiting for that one") }}
}

// wait takes the lock as soon as it can.
func (l *Lock) wait(ctx context.Context, mode lockMode) error {
	for tries := 1; errors.Is(setLock(l.file, mode), errLocked); tries++ {
		if tries == 2 { // a moment's wait is not worth a notice
			l.sayWaiting()
		}
		select {
		case <-ctx.Done():
			return errors.New("stopped while waiting for another crawl")
		case <-time.After(50 * time.Millisecond):
		}
	}
	return nil
}

// maxIdle is how long a crawl that has nothing to look up keeps its lock.
const maxIdle = 5 * time.Second

// During returns the inputs, each of which must be followed by a call of Done. The lock is given
// up while none is under way and the next does not come. A list from a pipe may never end, or
// only after a crawl that waits for us has ended, as with split --filter.
func (l *Lock) During(ctx context.Context, inputs iter.Seq[string]) iter.Seq[string] {
	if l.file == nil {
		return inputs
	}
	l.idle = time.AfterFunc(maxIdle, func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.underWay == 0 && l.file != nil {
			l.isLent = setLock(l.file, unlocked) == nil
		}
	})
	return func(yield func(string) bool) {
		for input := range inputs {
			l.mu.Lock()
			if l.underWay++; l.isLent && l.file != nil {
				l.isLent = l.wait(ctx, shared) != nil // and then the crawl ends anyway
			}
			l.mu.Unlock()
			if !yield(input) {
				return
			}
		}
	}
}

// Done says that an input has its outcome.
func (l *Lock) Done() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.underWay--; l.underWay == 0 {
		l.idle.Reset(maxIdle)
	}
}

// Close gives up the lock for good.
func (l *Lock) Close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	_ = l.file.Close() // the output is not written through it
	l.file = nil
}
