// Package frontier decides whose turn it is in a crawl, as in the crawlers Mercator and Heritrix.
// It keeps the queues, the pauses, and the limits on hosts, servers and memory. It knows nothing
// of HTTP or robots.txt, nor of whose fault a failure is.
//
// A [Job] is one target's lookup. Only a running job takes up a slot, and there are Concurrency slots.
//
//	target ──start──> running ──outcome──> finished
//	                   ^   │
//	                   │   ├──> parked at a gate: its goroutine waits
//	                   │   └──> shelved at a gate: its lookup has returned, and will be run again
//	                   └─────── when the gate gives it a turn
//
// So a waiting job does not keep others from running. It cannot cause a deadlock either. A job
// that waits for a host holds no turn at a host or a server, one that waits for a server holds
// at most its host's turn, and only running jobs hold turns at a server. Parked jobs go before
// shelved ones, which are run only while there is room for more jobs to be parked.
package frontier

import (
	"log/slog"
	"math"
	"sync"
	"time"
)

const (
	// maxBacklog bounds the bytes of the targets and the shelved jobs that wait.
	maxBacklog = 32 << 20
	// shortWait is the longest wait that counts as brief. A host whose next request is due
	// within it is "warm": its connection is worth keeping.
	shortWait = time.Second
	// startTogether is how many jobs start at once while connections limit the crawl.
	startTogether = 16
)

// Options configure a frontier.
type Options struct {
	Concurrency int
	PerServer   int
	Interval    time.Duration // between requests to one host
	MaxWait     time.Duration // the longest pause that is waited for
	// Once ManyParked jobs are parked, a further one that must wait is shelved if it can be.
	// Once MaxParked plus the concurrency are parked, only parked jobs are run.
	ManyParked, MaxParked int
	MaxLarge              int // how many jobs may have a turn for memory

	Capacity func() int   // how many hosts can keep a connection at present
	Launch   func(*Job)   // runs a new or a shelved job on another goroutine
	Logger   *slog.Logger // may be nil
}

// A Frontier is a crawl's scheduler. One lock guards it, with all its gates and jobs.
type Frontier struct {
	Options
	drained chan struct{}

	mu           sync.Mutex
	targetWanted sync.Cond
	hosts        map[string]*host
	servers      map[string]*server
	memory       memory
	// A gate that has a turn free is in one of these queues, according to the work that waits for it.
	resuming   queue // a parked job is next
	unshelving queue // a shelved job is next
	starting   queue // only targets wait
	idle       queue // nothing waits, and it is deleted when its rate and its pauses no longer matter
	timer      *time.Timer
	timerDue   time.Time // when the timer fires, or has fired
	stopped    bool

	lastID     uint64
	unfinished int // targets without an outcome, and one more until the list ends
	running    int
	parked     int
	warm       int  // how many hosts are warm; see shortWait
	isFull     bool // no job starts until more connections are free; see mayStart
	backlog    int  // the bytes that count against maxBacklog
}

// New returns a frontier without targets.
func New(o Options) *Frontier {
	f := &Frontier{
		Options: o, drained: make(chan struct{}), unfinished: 1,
		hosts: map[string]*host{}, servers: map[string]*server{},
	}
	f.memory.gate = gate{name: "memory for large documents", limit: o.MaxLarge, resource: &f.memory}
	f.targetWanted.L = &f.mu
	f.timer = time.AfterFunc(math.MaxInt64, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.dispatch()
	})
	return f
}

// Add queues a target, and blocks until the frontier wants another. It returns false after Stop.
func (f *Frontier) Add(target, hostName string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	h := f.host(hostName)
	h.targets = append(h.targets, target)
	f.unfinished++
	f.backlog += weight(target)
	f.place(&h.gate)
	f.dispatch()
	for !f.stopped && !f.wantsTargets(time.Now()) {
		f.targetWanted.Wait()
	}
	return !f.stopped
}

// EndList says that there are no more targets.
func (f *Frontier) EndList() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.countDown()
}

// Drained is closed when the list has ended and its last job has finished.
func (f *Frontier) Drained() <-chan struct{} { return f.drained }

// Stop prevents any more jobs from being launched.
func (f *Frontier) Stop() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stopped = true
	f.timer.Stop()
	f.targetWanted.Signal()
}

// weight estimates the bytes that a waiting target takes, with a share of its host.
func weight(target string) int { return len(target) + 100 }

// The methods below need f.mu.

func (f *Frontier) wantsTargets(now time.Time) bool {
	return f.starting.dueBy(now) == nil && f.backlog < maxBacklog
}

func (f *Frontier) countDown() {
	if f.unfinished--; f.unfinished == 0 {
		close(f.drained)
	}
}

// place moves a gate to the queue that its state calls for.
func (f *Frontier) place(g *gate) {
	if g.queue != nil {
		g.queue.remove(g)
	}
	now := time.Now()
	if g.holders < g.limit && len(g.waiting) > 0 {
		q, next := &f.resuming, g.waiting[0]
		if next.isShelved() {
			q = &f.unshelving
		}
		q.add(g, g.dueFor(next.maxWait, now))
	}
	g.resource.place(f, now)
}

// dispatch gives the free slots to jobs that are due: first parked jobs, then shelved jobs, and
// then new targets. It also deletes the hosts and the servers that have expired.
func (f *Frontier) dispatch() {
	if f.stopped {
		return
	}
	now := time.Now()
	for f.running < f.Concurrency {
		if g := f.resuming.dueBy(now); g != nil {
			f.resume(g)
		} else if f.parked >= f.MaxParked+f.Concurrency {
			break
		} else if g := f.unshelving.dueBy(now); g != nil {
			f.resume(g)
		} else if g := f.starting.dueBy(now); g != nil && f.mayStart() {
			f.start(f.hosts[g.name])
		} else {
			break
		}
	}
	for g := f.idle.dueBy(now); g != nil; g = f.idle.dueBy(now) {
		f.idle.remove(g)
		delete(f.hosts, g.name) // no host and no server have the same name
		delete(f.servers, g.name)
	}
	if f.wantsTargets(now) {
		f.targetWanted.Signal()
	}
	f.setTimer(now)
}

// mayStart reports whether another job can start without costing a warm host its connection,
// which would then need a second handshake. Each job that waits for memory has a whole body,
// so those count against the concurrency.
//
// Once the connections are all taken, it waits until several are free. Lookups that start together
// also connect, send and parse together, which takes less processor time than doing so one by one.
func (f *Frontier) mayStart() bool {
	const spare = 32 // connections left for hosts that have no work now, but are often requested
	capacity := f.Capacity()
	capacity -= min(capacity/4, spare)
	if free := capacity - f.running - f.warm; free <= 0 {
		f.isFull = true
	} else if free >= min(capacity/16, startTogether) {
		f.isFull = false
	}
	return !f.isFull && f.running+len(f.memory.waiting) < f.Concurrency
}

// setTimer arranges a dispatch for when the next job is due. A job that is due already is
// waiting for a slot, and whatever frees a slot calls dispatch; but Capacity grows unannounced.
func (f *Frontier) setTimer(now time.Time) {
	wakeAt := func(due time.Time) {
		// A dispatch that comes too early does no harm, so a timer that is running is only ever brought forward.
		if due.After(now) && (due.Before(f.timerDue) || !f.timerDue.After(now)) {
			f.timerDue = due
			f.timer.Reset(due.Sub(now))
		}
	}
	for _, q := range []queue{f.resuming, f.unshelving, f.starting} {
		if len(q) > 0 {
			wakeAt(q[0].due)
		}
	}
	if f.isFull && len(f.starting) > 0 {
		wakeAt(now.Add(shortWait))
	}
}

func (f *Frontier) start(h *host) {
	f.lastID++
	j := &Job{Target: shift(&h.targets), f: f, id: f.lastID, home: h}
	f.backlog -= weight(j.Target)
	h.busy = true
	f.running++
	f.grant(&h.gate, j)
	f.Launch(j)
}

func (f *Frontier) resume(g *gate) {
	j := shift(&g.waiting)
	f.running++
	f.grant(g, j)
	if j.isShelved() {
		f.backlog -= j.weight()
		f.Launch(j)
		return
	}
	f.parked--
	close(j.wake)
	j.wake = nil
}

// grant gives the job a turn at the gate, unless it has one there already.
func (f *Frontier) grant(g *gate, j *Job) {
	if !g.resource.isHeldBy(j) {
		g.holders++
		g.resource.give(j)
	}
	f.place(g)
}

// takeBack ends one of a gate's turns.
func (f *Frontier) takeBack(g *gate) {
	g.holders--
	f.place(g)
}
