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
	// shortWait is the longest wait that counts as brief. A host whose next request is due
	// within it is "warm": its connection is worth keeping.
	shortWait = time.Second
	// retryPause is the least time before a lookup is retried after an ambiguous failure.
	retryPause = time.Second
	// When no lookup has started for listLull, the list is assumed to have no more targets for now.
	listLull = 100 * time.Millisecond
	// startTogether is how many lookups start at once while connections limit the crawl.
	startTogether = 16
)

// Once manyParked lookups are parked, a further one that must wait is shelved if it can be. Once
// maxParked plus the concurrency are parked, only parked lookups are run. Tests lower both.
var manyParked, maxParked = 512, 2048

// A frontier is the crawl's scheduler, as in the crawlers Mercator and Heritrix. A job goes
// through these states. Only a running job takes up a slot, and there are Concurrency slots.
//
//	target ──start──> running ──outcome──> finished
//	                   ^   │
//	                   │   ├──> parked at a gate: its goroutine waits
//	                   │   ├──> shelved at a gate: its lookup has returned, and will be run
//	                   │   │      again on the responses in its [record]
//	                   │   └──> retrying: shelved, since a failure may have been our own
//	                   └──────── when the gate gives it a turn, or the retry is due
//
// So a waiting job does not keep others from running. It cannot cause a deadlock either. A job
// that waits for a host holds no turn at a host or a server, one that waits for a server holds
// at most its host's turn, and only running jobs hold turns at a server. Parked jobs go before
// shelved ones, which are run only while there is room for more jobs to be parked.
//
// A gate that has a turn free is in one of four queues, according to the work that waits for it.
// It is deleted only when it has no work, and its rate and its pauses no longer matter.
type frontier struct {
	concurrency int
	perServer   int
	interval    time.Duration // between requests to one host
	maxWait     time.Duration
	capacity    func() int    // how many hosts can keep a connection
	launch      func(*job)    // runs a lookup on another goroutine
	drained     chan struct{} // closed when the last target has had its outcome
	logger      *slog.Logger  // may be nil
	health      health

	mu           sync.Mutex
	targetWanted sync.Cond // signalled when another target is wanted
	gates        map[string]*gate
	resuming     queue          // gates at which a parked job is next
	unshelving   queue          // gates at which a shelved job is next
	starting     queue          // hosts that targets wait for
	idle         queue          // gates without work
	retrying     [layers][]*job // by the layer that may have failed, the oldest failure first
	timer        *time.Timer
	timerDue     time.Time // when the timer fires, or has fired
	stopped      bool

	tickets    uint64 // the last ticket given to a job
	lastStart  time.Time
	unfinished int // targets without an outcome, and one more until the list ends
	newHosts   int // jobs for which isNewHost is set
	running    int
	parked     int  // lookups that wait on a goroutine
	warm       int  // how many hosts are warm; see shortWait
	isFull     bool // no lookup starts until more connections are free; see mayStartLookup
	backlog    int  // the bytes that count against maxBacklog
}

// A job is one target's lookup, from its start to its outcome.
type job struct {
	id     uint64
	target string
	home   *gate // the host that the target names

	// These are guarded by the frontier's lock.
	host     *gate         // the host at which it holds a turn, or nil
	server   *gate         // the server at which it holds a turn, or nil
	memory   *gate         // the memory gate, if it holds a turn there
	turnUsed bool          // it has sent the one request that its turn at the host allows
	delay    time.Duration // the Crawl-delay that follows that request
	maxWait  time.Duration // the longest pause that it accepts at the gate where it waits
	wake     chan struct{} // closed to resume it; nil unless it is parked
	ticket   uint64        // its rank in a server's queue, given at its start and at each retry
	failedAt time.Time     // when it was last queued for a retry
	// isNewHost is set if the job has started at a host that the crawl has not reached before,
	// until it has the host's address or has made a request.
	isNewHost bool

	history // not guarded: the goroutine that runs the lookup owns it
}

// isShelved reports whether a job that waits at a gate has no goroutine.
func (j *job) isShelved() bool { return j.wake == nil }

// init completes a frontier whose settings have been filled in.
func (f *frontier) init() {
	f.gates, f.drained, f.unfinished = map[string]*gate{}, make(chan struct{}), 1
	f.targetWanted.L = &f.mu
	f.timer = time.AfterFunc(math.MaxInt64, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.dispatch()
	})
}

// stop prevents any more lookups from starting.
func (f *frontier) stop() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stopped = true
	f.timer.Stop()
	f.targetWanted.Signal()
}

// add queues a target, and blocks until the frontier wants another. It returns false if the
// crawl has stopped.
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
		f.targetWanted.Wait()
	}
	return !f.stopped
}

func (f *frontier) wantsTargets(now time.Time) bool {
	return f.starting.dueBy(now) == nil && f.backlog < maxBacklog
}

// weight estimates the bytes that a waiting target takes, with a share of its host's gate.
func weight(target string) int { return len(target) + 100 }

// weight estimates the bytes that a shelved job takes, with its host's gate.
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
	f.health.noteProgress()
	f.releaseTurn(&j.memory)
	j.home.busy = false
	f.place(j.home)
	if h := j.home; len(h.targets) > 0 && !h.pausedTooLong(f.maxWait, time.Now()) {
		h.logWait(f.logger)
	}
	f.running--
	f.countDown()
	f.dispatch()
}

// retryLater queues a job for a retry, after a failure that the layer l may have caused. The job
// must hold no turn at a host or a server.
func (f *frontier) retryLater(j *job, l layer) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.tickets++
	j.ticket, j.failedAt = f.tickets, time.Now()
	f.retrying[l] = append(f.retrying[l], j)
	f.backlog += j.weight()
	f.running--
	f.dispatch()
}

// untriedWork says what work has yet to be tried, and may show whether our side works: how many
// lookups wait at the job's server without having failed, and whether there are hosts to come.
// Those are targets that wait to start, and lookups that have started but are held up, as by a
// lack of descriptors.
func (f *frontier) untriedWork(j *job) (atServer int, hasHosts bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if j.server != nil {
		atServer = j.server.untried
	}
	return atServer, f.newHosts > 0 || f.starting.dueBy(time.Now()) != nil
}

// The methods below need f.mu.

func (f *frontier) countDown() {
	f.unfinished--
	if f.unfinished == 0 {
		close(f.drained)
	}
}

// noteTried ends a job's time as a new host.
func (f *frontier) noteTried(j *job) {
	if j.isNewHost {
		j.isNewHost = false
		f.newHosts--
	}
}

// gate returns the gate with the given name, and creates it if need be. The caller must pass it
// to place or take a turn at it, or else it would never be deleted.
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
		if g.server == nil && g.due.Sub(now) <= shortWait {
			g.warm = true
			f.warm++
		}
	case g.busy, g.holders > 0:
	case len(g.targets) > 0:
		f.starting.add(g, g.dueFor(f.maxWait, now))
	default:
		f.idle.add(g, g.expiry())
	}
}

// dispatch gives the free slots to jobs that are due: first parked jobs, then shelved jobs, then
// retries, and then new targets. It also deletes the gates that have expired.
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
	for g := f.idle.dueBy(now); g != nil; g = f.idle.dueBy(now) {
		f.idle.remove(g)
		delete(f.gates, g.name)
	}
	if f.wantsTargets(now) {
		f.targetWanted.Signal()
	}
	f.setTimer(now)
}

// nextRetry removes and returns a job whose retry is due, or nil. Until something has shown that
// our side works again, new targets go first: they may show it, which a dead host never will.
func (f *frontier) nextRetry(now time.Time) *job {
	for l, jobs := range f.retrying {
		if len(jobs) == 0 || now.Sub(jobs[0].failedAt) < retryPause {
			continue
		}
		listHasMore := now.Sub(f.lastStart) < listLull || f.starting.dueBy(now) != nil && f.mayStartLookup()
		if !listHasMore || f.health.lastProof()[l].After(jobs[0].failedAt) {
			return shift(&f.retrying[l])
		}
	}
	return nil
}

// mayStartLookup reports whether another lookup can start without costing a warm host its
// connection, which would then need a second handshake.
//
// Once the connections are all taken, it waits until several are free. Lookups that start together
// also connect, send and parse together, which takes less processor time than doing so one by one.
func (f *frontier) mayStartLookup() bool {
	const spare = 32 // connections left for hosts that have no work now, but are often requested
	capacity := f.capacity()
	capacity -= min(capacity/4, spare)
	if free := capacity - f.running - f.warm; free <= 0 {
		f.isFull = true
	} else if free >= min(capacity/16, startTogether) {
		f.isFull = false
	}
	return !f.isFull && f.running+f.awaitingMemory() < f.concurrency
}

// setTimer arranges a dispatch for when the next job is due. A job that is due already needs
// no timer: it is waiting for a slot, and whatever frees a slot calls dispatch.
func (f *frontier) setTimer(now time.Time) {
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
	for _, jobs := range f.retrying {
		if len(jobs) > 0 {
			wakeAt(later(jobs[0].failedAt.Add(retryPause), f.lastStart.Add(listLull)))
		}
	}
}

func (f *frontier) start(h *gate, now time.Time) {
	f.tickets++
	j := &job{id: f.tickets, ticket: f.tickets, target: shift(&h.targets), home: h}
	f.backlog -= weight(j.target)
	h.busy, f.lastStart = true, now
	if j.isNewHost = !h.resolved; j.isNewHost {
		f.newHosts++
	}
	f.running++
	f.grant(h, j)
	f.launch(j)
}

func (f *frontier) resume(g *gate) {
	j := shift(&g.waiting)
	g.countUntried(j, -1)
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
