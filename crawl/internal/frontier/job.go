package frontier

import (
	"context"
	"errors"
	"slices"
	"sort"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/call"
)

// ErrShelve comes from a job's Await methods. It means that the lookup is to return, and then
// [Job.Shelve] is to be called.
var ErrShelve = errors.New("the lookup will be taken up again")

// A Lookup is what the frontier needs to know of the work that a job stands for.
type Lookup interface {
	// CanReplay reports whether it can be run again without repeating a request.
	CanReplay() bool
	// Size estimates the bytes that it keeps from one run to the next.
	Size() int
}

// A Job is one target's lookup, from its start to its outcome.
type Job struct {
	Target string
	Lookup Lookup // set by the caller when the job is first launched

	f    *Frontier
	id   uint64
	home *host // the host that the target names

	// Its turns.
	host    *host
	server  *server
	isLarge bool

	turnUsed    bool          // it has sent the one request that its turn at the host allows
	delay, rest time.Duration // the Crawl-delay, and any other time, for which the host is then left alone

	maxWait time.Duration // the longest pause that it accepts at the gate where it waits
	wake    chan struct{} // closed to resume it; nil unless it is parked
	shelf   func() *gate  // after ErrShelve, finds the gate again, which may be deleted meanwhile
	// keepsGoroutine is set from being shelved at a server until its next request. A shelved job
	// gives up its turns, so jobs could otherwise swap a host's and a server's for ever.
	keepsGoroutine bool
}

// Home returns the name of the host that the target names.
func (j *Job) Home() string { return j.home.name }

// AwaitHost blocks until the job has an unused turn at a host. Its turns at a host and a server
// last until it asks for another at a host, or leaves. The job waits up to maxOwnDelay for a
// Crawl-delay that its own request has started, since running it later would only meet that again.
func (j *Job) AwaitHost(ctx context.Context, name string, maxOwnDelay time.Duration) error {
	defer j.lock()()
	if j.turnUsed || j.host != nil && j.host.name != name {
		j.leave()
		j.f.dispatch()
	}
	return j.await(ctx, func() *gate { return &j.f.host(name).gate }, maxOwnDelay)
}

// AwaitServer blocks until the job has a turn at a server, in place of any that it has.
func (j *Job) AwaitServer(ctx context.Context, name string) error {
	defer j.lock()()
	err := j.await(ctx, func() *gate { return &j.f.server(name).gate }, 0)
	j.keepsGoroutine = j.keepsGoroutine || errors.Is(err, ErrShelve)
	return err
}

// AwaitMemory blocks until the job may hold large documents.
func (j *Job) AwaitMemory(ctx context.Context) error {
	defer j.lock()()
	m := &j.f.memory.gate
	if !j.isLarge && len(m.waiting) >= j.f.Concurrency { // too many bodies wait already, so this one is fetched again
		j.shelf, j.maxWait = func() *gate { return m }, j.f.MaxWait
		return ErrShelve
	}
	return j.await(ctx, func() *gate { return m }, 0)
}

// AwaitTime blocks until a time that a Retry-After has set for this job alone.
func (j *Job) AwaitTime(ctx context.Context, t time.Time) error {
	defer j.lock()()
	g := newDelay(t)
	return j.await(ctx, func() *gate { return g }, 0)
}

// Idle ends the job's turns, and calls wait without a slot. If many jobs are parked already it keeps
// its slot, so that a crawl whose every lookup waits does not race through its list.
func (j *Job) Idle(ctx context.Context, wait func()) {
	f, freed := j.f, 0
	f.mu.Lock()
	if j.leave(); f.parked < f.ManyParked {
		freed = 1
	}
	f.parked, f.running = f.parked+freed, f.running-freed
	f.dispatch()
	f.mu.Unlock()
	wait()
	defer j.lock()()
	if f.parked, f.running = f.parked-freed, f.running+freed; f.running > f.Concurrency {
		j.park(ctx, newDelay(time.Time{}))
	}
}

// Used notes that the job has made its turn's request, after which the host wants a Crawl-delay.
func (j *Job) Used(crawlDelay time.Duration) {
	defer j.lock()()
	j.turnUsed, j.delay, j.keepsGoroutine = true, crawlDelay, false
}

// Rest leaves the host alone for a while after the job's turn. Unlike a pause, that blocks no job.
func (j *Job) Rest(d time.Duration) {
	defer j.lock()()
	j.rest = d
}

// Heed starts the pauses that the reply to a request, sent at the given time, calls for.
func (j *Job) Heed(r Reply, sent time.Time) {
	defer j.lock()()
	now := time.Now()
	j.host.heed(r, now)
	if s := j.server; s != nil {
		s.heed(r, j.host.name, sent, now)
		j.f.place(&s.gate)
	}
}

// ServerDown returns the error of the last attempt at the job's server if that is down, or else nil.
func (j *Job) ServerDown() error {
	defer j.lock()()
	if s := j.server; s.silences >= InARow && s.expires.After(time.Now()) {
		return s.silence
	}
	return nil
}

// Connected notes that the job's server has accepted a connection.
func (j *Job) Connected() {
	defer j.lock()()
	if s := j.server; s != nil {
		s.accepted, s.silences = time.Now(), 0
	}
}

// NotConnected notes that an attempt to connect to the job's server has timed out. After InARow
// of those the server is down. Otherwise thousands of names at a dead address would each wait out
// the timeout, a few at a time.
func (j *Job) NotConnected(began time.Time, err error) {
	defer j.lock()()
	if s := j.server; s != nil && began.After(s.accepted) {
		s.silences, s.silence, s.expires = s.silences+1, err, time.Now().Add(Downtime)
	}
}

// Leave ends the job's turns at a host and a server, and reports whether its home has other work.
func (j *Job) Leave() (homeHasWork bool) {
	defer j.lock()()
	j.leave()
	j.f.dispatch()
	return len(j.home.targets) > 0 || !j.home.isUnused()
}

// Shelve keeps a job whose lookup has returned after ErrShelve, until its turn comes.
func (j *Job) Shelve() {
	defer j.lock()()
	j.f.backlog += j.weight()
	j.enqueue(j.shelf())
}

// Finish ends a job that has left, and has had its outcome.
func (j *Job) Finish() {
	defer j.lock()()
	f, h := j.f, j.home
	if j.isLarge {
		f.takeBack(&f.memory.gate)
	}
	h.busy = false
	f.place(&h.gate)
	if len(h.targets) > 0 && h.refusal(f.MaxWait, time.Now()) == nil {
		h.logWait(f.Logger)
	}
	f.running--
	f.countDown()
	f.dispatch()
}

func (j *Job) lock() (unlock func()) {
	j.f.mu.Lock()
	return j.f.mu.Unlock
}

// The methods below need the frontier's lock.

// isShelved reports whether a job that waits at a gate has no goroutine.
func (j *Job) isShelved() bool { return j.wake == nil }

// weight estimates the bytes that a shelved job takes, with its host.
func (j *Job) weight() int { return 800 + len(j.Target) + j.Lookup.Size() }

// await blocks until the job has a turn at the gate that find returns.
func (j *Job) await(ctx context.Context, find func() *gate, maxOwnDelay time.Duration) error {
	for f := j.f; ctx.Err() == nil; {
		g, now := find(), time.Now()
		if j.maxWait = f.MaxWait; g.pacedBy == j.id {
			j.maxWait = max(f.MaxWait, maxOwnDelay)
		}
		if refusal := g.refusal(j.maxWait, now); refusal != nil {
			f.place(g)
			return refusal
		}
		isNext, left := g.resource.isHeldBy(j) || g.hasFreeTurn(), g.ready().Sub(now)
		if isNext && left <= 0 {
			f.grant(g, j)
			f.dispatch() // since it may have left another
			return nil
		}
		g.logWait(call.From(ctx).Logger)
		isBrief, isCrowded := isNext && left <= shortWait, f.parked >= f.ManyParked && f.backlog < maxBacklog
		if isCrowded && !isBrief && !j.keepsGoroutine && j.Lookup.CanReplay() {
			j.shelf = find
			return ErrShelve
		}
		j.park(ctx, g)
	}
	return context.Cause(ctx)
}

// park waits until the job has a slot and a turn at the gate, or ctx ends. It releases the lock
// while it waits.
func (j *Job) park(ctx context.Context, g *gate) {
	f, wake := j.f, make(chan struct{})
	j.wake = wake
	f.parked++
	j.enqueue(g)
	f.mu.Unlock()
	select {
	case <-wake:
	case <-ctx.Done():
	}
	f.mu.Lock()
	if j.wake != nil {
		j.wake = nil
		f.parked--
		f.running++
		g.waiting = slices.DeleteFunc(g.waiting, func(other *Job) bool { return other == j })
		f.place(g)
		f.dispatch()
	}
}

// enqueue frees a running job's slot and its turns, and adds it to those that wait at the gate.
func (j *Job) enqueue(g *gate) {
	if _, atServer := g.resource.(*server); !atServer || j.isShelved() {
		j.leaveHost()
	}
	j.leaveServer()
	at := sort.Search(len(g.waiting), func(i int) bool { return g.ranksBefore(j, g.waiting[i]) })
	g.waiting = slices.Insert(g.waiting, at, j)
	j.f.place(g)
	j.f.running--
	j.f.dispatch()
}

func (j *Job) leave() {
	j.leaveServer()
	j.leaveHost()
}

// leaveHost ends any turn at a host. Intervals count from the end of a response, so that no
// delay on the way can bring two requests closer.
func (j *Job) leaveHost() {
	h := j.host
	if h == nil {
		return
	}
	if j.turnUsed {
		now := time.Now()
		h.next = now.Add(max(j.f.Interval, j.rest))
		if j.delay > j.f.Interval {
			h.pause(now.Add(j.delay), CrawlDelay, j.id)
		}
	}
	j.host, j.turnUsed, j.rest = nil, false, 0
	j.f.takeBack(&h.gate)
}

func (j *Job) leaveServer() {
	if s := j.server; s != nil {
		j.server = nil
		j.f.takeBack(&s.gate)
	}
}
