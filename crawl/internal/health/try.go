package health

import (
	"context"
	"slices"
	"time"
)

// MaxGap is the longest gap that a try's time may have for it to have been a fair chance. That
// allows for one witness that has died, but not for an outage that swallows a connection's
// first packet and both of its repeats within the usual timeout.
const MaxGap = 2500 * time.Millisecond

// A Try is one attempt at resolving a name or at a request, until it ends or its failure is judged.
// It is guarded by the monitor's lock.
type Try struct {
	m          *Monitor
	began      time.Time
	gaps       [layers]time.Duration // the longest time since then without a success
	isResolved bool                  // it does not need the resolver

	failure    time.Time // when it has failed, or zero
	layer      Layer
	wantsProbe bool
	waited     time.Duration // for its verdict
	verdict    chan Verdict
}

// A Verdict says what was measured of our side during a try that has failed.
type Verdict struct {
	// IsVoid means that our side has failed too, so that the try says nothing about the host.
	IsVoid bool
	// IsThorough means that the try has lasted at least twice as long as any gap, so that no fault of
	// ours, however short, can have taken up all of it.
	IsThorough bool
	// IsConfirmed is false if the layer in doubt could not be measured. The rest of the
	// verdict is then about the resolver or the proxy, if there is one.
	IsConfirmed bool
	// Lasted is how long the try has taken to fail.
	Lasted time.Duration
}

// Start begins a try. The caller must end it.
func (m *Monitor) Start(needsResolver bool) *Try {
	t := &Try{m: m, began: time.Now(), isResolved: !needsResolver}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.tries[t] = struct{}{}
	return t
}

// End ends a try. It may be called more than once.
func (t *Try) End() {
	t.m.mu.Lock()
	defer t.m.mu.Unlock()
	delete(t.m.tries, t)
}

// Connected notes that the try has reached a server anew, which shows that the network works.
func (t *Try) Connected() {
	t.m.mu.Lock()
	defer t.m.mu.Unlock()
	t.isResolved = true
	t.m.noteSuccess(Network, t.began)
}

// Judge ends a try that has failed just now, perhaps because of the layer l. It waits until that
// layer is known to work, or until ctx ends. With wantsProbe, only a probe will do to show that.
func (t *Try) Judge(ctx context.Context, l Layer, wantsProbe bool) Verdict {
	m := t.m
	defer t.End()
	m.mu.Lock()
	t.failure, t.layer, t.wantsProbe, t.verdict = time.Now(), l, wantsProbe, make(chan Verdict, 1)
	m.failed = append(m.failed, t)
	m.mu.Unlock()
	select {
	case m.wake <- struct{}{}:
	default:
	}
	select {
	case v := <-t.verdict:
		return v
	case <-ctx.Done(): // the try gets its verdict all the same, and nobody reads it
		return Verdict{IsVoid: true}
	}
}

// The methods below need m.mu.

// settle gives a verdict to each failed try for which there is evidence by now, or can be none.
func (m *Monitor) settle(now time.Time) {
	m.failed = slices.DeleteFunc(m.failed, func(t *Try) bool {
		l := m.evidenceFor(t)
		layer, gap := &m.layers[l], t.gaps[l]
		v := Verdict{Lasted: t.failure.Sub(t.began)}
		switch {
		case layer.hasWorkedSince(t):
			v.IsConfirmed = l == t.layer
			// An overload comes and goes, so a try that is over in a moment is also judged by the time just before it.
			v.IsVoid = gap > 2*MaxGap || t.failure.Sub(layer.overloaded) <= max(v.Lasted, MaxGap)
		case layer.hasWitness(), now.Sub(t.failure) < Interval:
			return false
		}
		// A gap of less than an Interval goes unnoticed, and so is always assumed.
		v.IsThorough = !v.IsVoid && gap <= MaxGap && 2*max(gap, Interval) <= v.Lasted
		t.verdict <- v
		return true
	})
}

// evidenceFor returns the layer by which a failed try is judged. Without a witness for the
// network, the resolver or the proxy is the most of it that can be probed.
func (m *Monitor) evidenceFor(t *Try) Layer {
	if own := &m.layers[t.layer]; own.hasWitness() || own.hasWorkedSince(t) {
		return t.layer
	}
	return Resolver
}

func (l *layer) hasWorkedSince(t *Try) bool {
	if t.wantsProbe {
		return !l.lastProbeBegun.Before(t.failure)
	}
	return !l.lastBegun.Before(t.failure)
}
