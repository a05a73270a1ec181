// Package health measures whether our own side of a crawl has worked between two moments.
//
// A list of dead hosts and an outage look the same in a crawl's own traffic. So while a [Try] is
// slow or has failed, a [Monitor] sends probes, at most once a second. For the network it probes
// a witness, which is a server that has been reached lately, unless the crawl has just made a
// connection of its own. For the resolver it asks for a name that cannot be in any cache.
//
// The successes, of probes and of the crawl alike, leave gaps. A try without a long gap has had
// a working machine. That one measure covers outages, overload and a suspended process.
package health

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/call"
)

const (
	// Interval is the least time between two rounds of probes.
	Interval     = time.Second
	tick         = Interval / 4
	probeTimeout = 12 * time.Second // longer than a resolver takes whose first server is dead
	maxWitnesses = 8

	// MaxProbes is the most connections that probes have open at once.
	MaxProbes = int(probeTimeout/Interval + 1)
)

// A Layer is a part of our own side that can fail while the other works.
type Layer int

// The layers. Behind a proxy, the proxy stands for the resolver.
const (
	Network Layer = iota
	Resolver
	layers
)

func (l Layer) String() string { return [...]string{"the network", "the resolver or proxy"}[l] }

// A Monitor watches the tries of one crawl.
type Monitor struct {
	relieve             func(l Layer, overload time.Time, err error)
	lastRound, lastTick time.Time     // only Run uses these
	wake                chan struct{} // tells Run that a try has failed

	mu     sync.Mutex
	layers [layers]layer
	tries  map[*Try]struct{}
	failed []*Try // those that wait for a verdict
}

// A layer is what is known of the network, or of the resolver.
type layer struct {
	witnesses []*witness // the next to be probed first

	named *witness // the one that the user has named, or nil

	lastSuccess time.Time
	quickest    time.Duration // the least time that a success has taken
	// Only a success that began after a failure shows that the layer has worked since. One that
	// has merely ended later may have been in transit.
	lastBegun      time.Time // of the successes
	lastProbeBegun time.Time // of the successful probes
	overloaded     time.Time // the latest sign that it has failed while the crawl was using it
	err            error     // of the last probe that has failed
}

type witness struct {
	call.Probe
	hasFailed bool // at its last probe
}

// New returns a monitor, which needs [Monitor.Run]. It calls relieve when a layer may have been overloaded.
func New(relieve func(l Layer, overload time.Time, err error)) *Monitor {
	return &Monitor{relieve: relieve, wake: make(chan struct{}, 1), tries: map[*Try]struct{}{}}
}

// AddWitness adds a means of probing a layer. If there are many, the next in turn makes room.
func (m *Monitor) AddWitness(l Layer, p call.Probe) {
	m.mu.Lock()
	defer m.mu.Unlock()
	all := &m.layers[l].witnesses
	if p.Run == nil || slices.ContainsFunc(*all, func(w *witness) bool { return w.Name == p.Name }) {
		return
	}
	if len(*all) >= maxWitnesses {
		*all = slices.Delete(*all, 0, 1)
	}
	*all = append(*all, &witness{Probe: p})
}

// SetNamed adds the first witness for the network, which is turned to whenever the others fail.
func (m *Monitor) SetNamed(p call.Probe) {
	m.AddWitness(Network, p)
	m.layers[Network].named = m.layers[Network].witnesses[0]
}

// HasWitness reports whether the network can be probed.
func (m *Monitor) HasWitness() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.layers[Network].hasWitness()
}

// Overloaded notes that a layer has turned a request away for lack of room, at the given time.
// The failures of the tries under way are then void, and the layer is sent less.
func (m *Monitor) Overloaded(l Layer, at time.Time) {
	m.relieve(l, at, nil)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.layers[l].overloaded = time.Now()
}

// Run sends the probes until ctx ends. It returns a [call.ErrOutage] when they have failed for
// as long as patience. A suspension does not count towards that.
func (m *Monitor) Run(ctx context.Context, patience time.Duration) error {
	var probes sync.WaitGroup
	defer probes.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-m.wake: // at once, since an overload may soon be over
		case <-ctx.Done():
			return nil
		}
		due, err := m.nextRound(patience)
		if err != nil {
			return err
		}
		if w := due[Resolver]; w != nil {
			probes.Go(func() { m.probe(ctx, Resolver, w) })
		}
		if w := due[Network]; w != nil {
			if due[Resolver] != nil { // the two must not compete for the last room at a resolver or a proxy
				call.Sleep(ctx, tick)
			}
			m.lastRound = time.Now()
			probes.Go(func() { m.probe(ctx, Network, w) })
		}
	}
}

// nextRound returns the witness of each layer that is to be probed now.
func (m *Monitor) nextRound(patience time.Duration) (due [layers]*witness, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Now()
	m.settle(now)
	for _, t := range m.failed {
		l := m.evidenceFor(t)
		if t.waited += min(now.Sub(later(m.lastTick, t.failure)), Interval); t.waited > patience && m.layers[l].err != nil {
			return due, fmt.Errorf("%w: %v has failed every probe for %v, last with: %w", call.ErrOutage, l, patience, m.layers[l].err)
		}
	}
	if m.lastTick = now; now.Sub(m.lastRound) < Interval {
		return due, nil
	}
	var wanted [layers]bool
	for t := range m.tries {
		if t.failure.IsZero() && now.Sub(t.began) >= Interval {
			wanted[Network] = now.Sub(m.layers[Network].lastBegun) >= Interval/2
			wanted[Resolver] = wanted[Resolver] || !t.isResolved
		}
	}
	for _, t := range m.failed {
		// The crawl's own traffic gets a moment to show what the try needs to know.
		isQuiet := now.Sub(m.layers[t.layer].lastBegun) >= Interval/2
		wanted[t.layer] = wanted[t.layer] || t.wantsProbe || isQuiet
	}
	if wanted[Network] && !m.layers[Network].hasWitness() {
		wanted[Resolver] = true
	}
	for l := range m.layers {
		if all := m.layers[l].witnesses; wanted[l] && len(all) > 0 {
			due[l], m.lastRound = all[0], now
			all[copy(all, all[1:])] = due[l]
		}
	}
	return due, nil
}

// timeoutFor returns how long a probe may take. One for the network must fail before a request
// would, or a long queue at a proxy would pass for a network that works and hosts that are silent.
func (m *Monitor) timeoutFor(l Layer) time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	if l == Network && !m.layers[l].lastSuccess.IsZero() {
		return min(probeTimeout, m.layers[l].quickest+MaxGap)
	}
	return probeTimeout
}

func (m *Monitor) probe(ctx context.Context, l Layer, w *witness) {
	began := time.Now()
	ctx, cancel := context.WithTimeout(ctx, m.timeoutFor(l))
	defer cancel()
	err := w.Run(ctx)
	isUseless := errors.Is(err, call.ErrNoProbe)
	if err != nil && !isUseless {
		m.relieve(l, began, err)
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	layer := &m.layers[l]
	switch w.hasFailed = err != nil; {
	case isUseless:
		layer.witnesses = slices.DeleteFunc(layer.witnesses, func(other *witness) bool { return other == w })
	case err != nil:
		layer.err, layer.overloaded = err, later(layer.overloaded, began)
		if layer.named != nil && !slices.Contains(layer.witnesses, layer.named) && w != layer.named {
			layer.witnesses = append(layer.witnesses, layer.named)
		}
	default:
		if slices.Contains(layer.witnesses, w) { // those that fail while this one works may have died
			layer.witnesses = slices.DeleteFunc(layer.witnesses, func(other *witness) bool { return other.hasFailed })
		}
		layer.lastProbeBegun = later(layer.lastProbeBegun, began)
		m.noteSuccess(l, began)
	}
}

// noteSuccess ends a layer's gap, and gives the verdicts that have waited for that. It needs m.mu.
func (m *Monitor) noteSuccess(l Layer, began time.Time) {
	layer, now := &m.layers[l], time.Now()
	if now.Sub(layer.lastSuccess) > Interval { // no shorter gap matters
		for t := range m.tries {
			t.gaps[l] = max(t.gaps[l], now.Sub(later(layer.lastSuccess, t.began)))
		}
	}
	if took := now.Sub(began); layer.lastSuccess.IsZero() || took < layer.quickest {
		layer.quickest = took
	}
	layer.lastSuccess, layer.lastBegun = now, later(layer.lastBegun, began)
	m.settle(now)
}

func (l *layer) hasWitness() bool { return len(l.witnesses) > 0 }

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
