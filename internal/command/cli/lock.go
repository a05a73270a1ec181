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

// A Lock is an advisory lock on a crawl's output file. A crawl holds it shared while it writes, so
// any number can append. A crawl that resumes the file holds it exclusively while it reads and
// repairs it, since it would otherwise repeat the others' inputs, or cut off a line that is being
// written. The system releases the lock when the process dies. On a system without locks, the
// crawl runs without one.
type Lock struct {
	sayWaiting func()

	mu         sync.Mutex
	file       *os.File // nil if there is nothing to lock
	pending    int      // inputs without an outcome
	idle       *time.Timer
	isReleased bool
}

// lockedByte is the one byte that is locked, beyond the end of any file. That keeps our lock
// distinct from one taken with flock(1), whose holder may be our parent process, waiting for us.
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

// During passes the inputs through, and holds the lock while any of them is pending. The caller
// must call Done once for each. After maxIdle with nothing pending, the lock is released until the
// next input. Otherwise a list from a pipe could deadlock, as with split --filter, where the pipe
// is closed only after another crawl, which waits for our lock, has ended.
func (l *Lock) During(ctx context.Context, inputs iter.Seq[string]) iter.Seq[string] {
	if l.file == nil {
		return inputs
	}
	l.idle = time.AfterFunc(maxIdle, func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.pending == 0 && l.file != nil {
			l.isReleased = setLock(l.file, unlocked) == nil
		}
	})
	return func(yield func(string) bool) {
		for input := range inputs {
			l.mu.Lock()
			if l.pending++; l.isReleased && l.file != nil {
				l.isReleased = l.wait(ctx, shared) != nil // it fails only when ctx ends
			}
			l.mu.Unlock()
			if !yield(input) {
				return
			}
		}
	}
}

// Done records that one pending input has its outcome.
func (l *Lock) Done() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.pending--; l.pending == 0 {
		l.idle.Reset(maxIdle)
	}
}

// Close releases the lock.
func (l *Lock) Close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	_ = l.file.Close() // the output is not written through it
	l.file = nil
}
