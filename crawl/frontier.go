package crawl

import (
	"math"
	"sync"
	"time"
)

const (
	// maxBacklog bounds the bytes of the targets and the shelved lookups that wait.
	maxBacklog = 32 << 20
	// A host that is due within a moment is warm: its connection is worth keeping.
	moment = time.Second
)

// Beyond manyParked lookups, one that must wait is shelved if it can be. Beyond maxParked,
// and the concurrency, no more are started. Tests lower them.
var manyParked, maxParked = 512, 2048

// A frontier decides what runs when, as those of Mercator and Heritrix do.
//
// At most concurrency lookups run. One that must wait for a host is parked at that
// host and gives up its place, so waiting holds nobody else up. A host whose turn is
// free is in one of three queues, by the work it has, and is forgotten only when it
// has none and may be asked again.
type frontier struct {
	concurrency int
	interval    time.Duration // between requests to one host
	maxWait     time.Duration
	capacity    func() int    // how many hosts can keep a connection
	launch      func(*job)    // runs a lookup on a new goroutine
	drained     chan struct{} // closed when the last target has had its outcome

	mu       sync.Mutex
	hungry   sync.Cond // signalled when another target is wanted
	hosts    map[string]*host
	resuming queue // hosts that lookups wait for
	starting queue // hosts that targets wait for
	resting  queue // hosts without work
	timer    *time.Timer
	stopped  bool

	jobs       uint64 // ever started
	unfinished int    // targets without an outcome, and one more until the list ends
	running    int
	parked     int // lookups that wait on a goroutine
	warm       int // hosts
	backlog    int // bytes
}

// A job is one target's lookup, from its start to its outcome.
type job struct {
	id     uint64
	target string
	home   *host

	// These are guarded by the frontier's lock.
	turn     *host         // whose turn it holds
	spent    bool          // it has made that turn's request
	delay    time.Duration // the Crawl-delay that follows that request
	patience time.Duration // for the host that it waits for
	wake     chan struct{} // if it is parked; if it waits without, it is shelved

	// These belong to the lookup.
	retried  bool // it has waited out one Retry-After
	repeated bool // it has started over once, after a timeout
	record   record
}

func (f *frontier) init(concurrency int, interval, maxWait time.Duration, capacity func() int) {
	f.concurrency, f.interval, f.maxWait, f.capacity = concurrency, interval, maxWait, capacity
	f.hosts, f.drained, f.unfinished = map[string]*host{}, make(chan struct{}), 1
	f.hungry.L = &f.mu
	f.timer = time.AfterFunc(math.MaxInt64, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.dispatch()
	})
}

// stop sees to it that no more lookups start.
func (f *frontier) stop() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stopped = true
	f.timer.Stop()
	f.hungry.Signal()
}

// add queues a target, and returns when the next is wanted, or false if none is.
func (f *frontier) add(target, hostName string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	h := f.host(hostName)
	h.targets = append(h.targets, target)
	f.unfinished++
	f.backlog += weight(target)
	f.place(h)
	f.dispatch()
	for !f.stopped && !f.wantsTargets(time.Now()) {
		f.hungry.Wait()
	}
	return !f.stopped
}

func (f *frontier) wantsTargets(now time.Time) bool {
	return f.starting.dueBy(now) == nil && f.backlog < maxBacklog
}

// weight is about what a waiting target costs, with a share of its host.
func weight(target string) int { return len(target) + 100 }

// endList says that there are no more targets.
func (f *frontier) endList() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.countDown()
}

// finish ends a job that has had its outcome.
func (f *frontier) finish(j *job) {
	f.mu.Lock()
	defer f.mu.Unlock()
	j.home.busy = false
	f.place(j.home)
	f.running--
	f.countDown()
	f.dispatch()
}

func (f *frontier) countDown() {
	f.unfinished--
	if f.unfinished == 0 {
		close(f.drained)
	}
}

// The methods below need f.mu.

// host returns what is known of a host. The caller must place it or take its turn.
func (f *frontier) host(name string) *host {
	h := f.hosts[name]
	if h == nil {
		h = &host{name: name, next: time.Now()}
		f.hosts[name] = h
	}
	return h
}

// place moves a host to the queue that its state calls for.
func (f *frontier) place(h *host) {
	if h.queue != nil {
		h.queue.remove(h)
	}
	if h.warm {
		h.warm = false
		f.warm--
	}
	switch now := time.Now(); {
	case h.holder != nil:
	case len(h.waiting) > 0:
		f.resuming.add(h, h.dueFor(h.waiting[0].patience, now))
		if h.due.Sub(now) <= moment {
			h.warm = true
			f.warm++
		}
	case h.busy:
	case len(h.targets) > 0:
		f.starting.add(h, h.dueFor(f.maxWait, now))
	default:
		f.resting.add(h, h.forgettable())
	}
}

// dispatch gives the free places to lookups that are due, those under way first.
func (f *frontier) dispatch() {
	if f.stopped {
		return
	}
	now := time.Now()
	for f.running < f.concurrency {
		if h := f.resuming.dueBy(now); h != nil {
			f.resume(h)
		} else if h := f.starting.dueBy(now); h != nil && f.hasRoom() {
			f.start(h)
		} else {
			break
		}
	}
	for h := f.resting.dueBy(now); h != nil; h = f.resting.dueBy(now) {
		f.resting.remove(h)
		delete(f.hosts, h.name)
	}
	if f.wantsTargets(now) {
		f.hungry.Signal()
	}
	f.setTimer(now)
}

// hasRoom reports whether another lookup can start without costing a warm host its
// connection, which would then need a second handshake.
func (f *frontier) hasRoom() bool {
	const spare = 32 // for hosts that have no work at the moment, but often have
	capacity := f.capacity()
	capacity -= min(capacity/4, spare)
	return f.running+f.warm < capacity && f.parked < maxParked+f.concurrency
}

// setTimer arranges a dispatch for when the next host is due. One that is due already
// lacks a place, and whatever frees a place dispatches.
func (f *frontier) setTimer(now time.Time) {
	wait := time.Duration(math.MaxInt64)
	for _, q := range []queue{f.resuming, f.starting} {
		if len(q) > 0 && q[0].due.After(now) {
			wait = min(wait, q[0].due.Sub(now))
		}
	}
	f.timer.Reset(wait)
}

func (f *frontier) start(h *host) {
	f.jobs++
	j := &job{id: f.jobs, target: shift(&h.targets), home: h}
	f.backlog -= weight(j.target)
	h.busy = true
	f.running++
	f.grant(h, j)
	f.launch(j)
}

func (f *frontier) resume(h *host) {
	j := shift(&h.waiting)
	f.running++
	f.grant(h, j)
	if j.wake == nil {
		f.backlog -= j.weight()
		f.launch(j)
		return
	}
	f.parked--
	close(j.wake)
	j.wake = nil
}

// weight is about what a shelved job costs, with its host.
func (j *job) weight() int { return 500 + len(j.target) + j.record.size() }
