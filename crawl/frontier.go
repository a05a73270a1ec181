package crawl

import (
	"log/slog"
	"math"
	"sync"
	"time"
)

const (
	// maxBacklog bounds the bytes of the targets and the shelved lookups that wait.
	maxBacklog = 32 << 20
	// A host that is due within a moment is warm: its connection is worth keeping.
	moment = time.Second
	// retryPause is the least time before a lookup is retried after a doubtful failure.
	retryPause = time.Second
	// The list is taken to have nothing more for now when no lookup has started for this long.
	listLull = 100 * time.Millisecond
)

// Beyond manyParked lookups, one that must wait is shelved if it can be. Beyond maxParked,
// and the concurrency, no more are run. Tests lower them.
var manyParked, maxParked = 512, 2048

// A frontier decides what runs when, as those of Mercator and Heritrix do. A job goes
// through these states, of which only running takes up one of the concurrency's places:
//
//	target ──start──> running ──outcome──> finished
//	                   ^   │
//	                   │   ├──> parked at a gate: its goroutine waits
//	                   │   ├──> shelved at a gate: its lookup has returned, and will be run
//	                   │   │      again on the responses in its [record]
//	                   │   └──> doubted: shelved, since a failure may have been our own
//	                   └──────── when the gate gives it a turn, or the retry is due
//
// So a job that waits holds nobody else up. It can cause no deadlock either: it waits for a
// host without any turn, and for a server with at most its host's, while the server's turns
// are all with running jobs. Parked jobs go before shelved ones, which are run only while
// there is room for more to be parked.
//
// A gate that has a turn free is in one of four queues, by the work it has, and is
// forgotten only when it has none and may be asked again.
type frontier struct {
	concurrency int
	perServer   int
	interval    time.Duration // between requests to one host
	maxWait     time.Duration
	capacity    func() int    // how many hosts can keep a connection
	launch      func(*job)    // runs a lookup on a new goroutine
	drained     chan struct{} // closed when the last target has had its outcome
	logger      *slog.Logger  // may be nil
	health      health

	mu         sync.Mutex
	hungry     sync.Cond // signalled when another target is wanted
	gates      map[string]*gate
	resuming   queue          // gates at which a parked job is next
	unshelving queue          // gates at which a shelved job is next
	starting   queue          // hosts that targets wait for
	resting    queue          // gates without work
	doubted    [layers][]*job // by the layer that is in doubt, the oldest failure first
	timer      *time.Timer
	stopped    bool

	tickets    uint64 // ever given out
	lastStart  time.Time
	unfinished int // targets without an outcome, and one more until the list ends
	running    int
	parked     int // lookups that wait on a goroutine
	warm       int // hosts
	backlog    int // bytes
}

// A job is one target's lookup, from its start to its outcome.
type job struct {
	id     uint64
	target string
	home   *gate // the host that the target names

	// These are guarded by the frontier's lock.
	host      *gate         // at which it has a turn
	server    *gate         // likewise
	memory    *gate         // likewise
	turnUsed  bool          // it has made that turn's request
	delay     time.Duration // the Crawl-delay that follows that request
	maxWait   time.Duration // at the gate where it waits
	wake      chan struct{} // if it is parked
	ticket    uint64        // its rank at a server: from its start, or its last retry
	doubtedAt time.Time

	history // belongs to the lookup
}

// isShelved reports whether a job that waits at a gate has no goroutine.
func (j *job) isShelved() bool { return j.wake == nil }

// init completes a frontier whose settings have been filled in.
func (f *frontier) init() {
	f.gates, f.drained, f.unfinished = map[string]*gate{}, make(chan struct{}), 1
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
	h := f.gate(hostName)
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

// weight is about what a waiting target costs in bytes, with a share of its host.
func weight(target string) int { return len(target) + 100 }

// weight is about what a shelved job costs in bytes, with its host.
func (j *job) weight() int { return 800 + len(j.target) + j.size() }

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
	f.releaseTurn(&j.memory)
	j.home.busy = false
	f.place(j.home)
	if h := j.home; len(h.targets) > 0 && !h.turnsAway(f.maxWait, time.Now()) {
		h.logWait(f.logger)
	}
	f.running--
	f.countDown()
	f.dispatch()
}

// retryLater shelves a job that holds no turn, because a failure has left a layer in doubt.
func (f *frontier) retryLater(j *job, l layer) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.tickets++
	j.ticket, j.doubtedAt = f.tickets, time.Now()
	f.doubted[l] = append(f.doubted[l], j)
	f.backlog += j.weight()
	f.running--
	f.dispatch()
}

// The methods below need f.mu.

func (f *frontier) countDown() {
	f.unfinished--
	if f.unfinished == 0 {
		close(f.drained)
	}
}

// gate returns the gate of a name. The caller must place it or take a turn at it.
func (f *frontier) gate(name string) *gate {
	g := f.gates[name]
	if g == nil {
		g = &gate{name: name, limit: 1, next: time.Now()}
		f.gates[name] = g
	}
	return g
}

// place moves a gate to the queue that its state calls for.
func (f *frontier) place(g *gate) {
	if g.queue != nil {
		g.queue.remove(g)
	}
	if g.warm {
		g.warm = false
		f.warm--
	}
	switch now := time.Now(); {
	case g.holders >= g.limit:
	case len(g.waiting) > 0:
		q, next := &f.resuming, g.waiting[0]
		if next.isShelved() {
			q = &f.unshelving
		}
		q.add(g, g.dueFor(next.maxWait, now))
		if g.server == nil && g.due.Sub(now) <= moment {
			g.warm = true
			f.warm++
		}
	case g.busy, g.holders > 0:
	case len(g.targets) > 0:
		f.starting.add(g, g.dueFor(f.maxWait, now))
	default:
		f.resting.add(g, g.forgettable())
	}
}

// dispatch gives the free places to jobs that are due, those under way first.
func (f *frontier) dispatch() {
	if f.stopped {
		return
	}
	now := time.Now()
	for f.running < f.concurrency {
		if g := f.resuming.dueBy(now); g != nil {
			f.resume(g)
		} else if f.parked >= maxParked+f.concurrency {
			break
		} else if g := f.unshelving.dueBy(now); g != nil {
			f.resume(g)
		} else if j := f.nextRetry(now); j != nil {
			f.running++
			f.relaunch(j)
		} else if h := f.starting.dueBy(now); h != nil && f.mayStartLookup() {
			f.start(h, now)
		} else {
			break
		}
	}
	for g := f.resting.dueBy(now); g != nil; g = f.resting.dueBy(now) {
		f.resting.remove(g)
		delete(f.gates, g.name)
	}
	if f.wantsTargets(now) {
		f.hungry.Signal()
	}
	f.setTimer(now)
}

// nextRetry takes out a doubted job that is due, if there is one. While nothing shows that
// our side works, new targets go first: they may show it, and hosts that are dead never will.
func (f *frontier) nextRetry(now time.Time) *job {
	for l, jobs := range f.doubted {
		if len(jobs) == 0 || now.Sub(jobs[0].doubtedAt) < retryPause {
			continue
		}
		listHasMore := now.Sub(f.lastStart) < listLull || f.starting.dueBy(now) != nil && f.mayStartLookup()
		if !listHasMore || f.health.lastProof()[l].After(jobs[0].doubtedAt) {
			return shift(&f.doubted[l])
		}
	}
	return nil
}

// mayStartLookup reports whether another lookup can start without costing a warm host its
// connection, which would then need a second handshake.
func (f *frontier) mayStartLookup() bool {
	const spare = 32 // for hosts that have no work at the moment, but often have
	capacity := f.capacity()
	capacity -= min(capacity/4, spare)
	return f.running+f.warm < capacity && f.running+f.awaitingMemory() < f.concurrency
}

// setTimer arranges a dispatch for when the next job is due. One that is due already
// lacks a place, and whatever frees a place dispatches.
func (f *frontier) setTimer(now time.Time) {
	wait := time.Duration(math.MaxInt64)
	wakeAt := func(due time.Time) {
		if due.After(now) {
			wait = min(wait, due.Sub(now))
		}
	}
	for _, q := range []queue{f.resuming, f.unshelving, f.starting} {
		if len(q) > 0 {
			wakeAt(q[0].due)
		}
	}
	for _, jobs := range f.doubted {
		if len(jobs) > 0 {
			wakeAt(later(jobs[0].doubtedAt.Add(retryPause), f.lastStart.Add(listLull)))
		}
	}
	f.timer.Reset(wait)
}

func (f *frontier) start(h *gate, now time.Time) {
	f.tickets++
	j := &job{id: f.tickets, ticket: f.tickets, target: shift(&h.targets), home: h}
	f.backlog -= weight(j.target)
	h.busy, f.lastStart = true, now
	f.running++
	f.grant(h, j)
	f.launch(j)
}

func (f *frontier) resume(g *gate) {
	j := shift(&g.waiting)
	f.running++
	f.grant(g, j)
	if j.isShelved() {
		f.relaunch(j)
		return
	}
	f.parked--
	close(j.wake)
	j.wake = nil
}

func (f *frontier) relaunch(j *job) {
	f.backlog -= j.weight()
	f.launch(j)
}
