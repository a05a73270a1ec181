package crawl

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/conns"
)

// A layer is a part of our own side that can fail by itself.
type layer int

const (
	networkLayer layer = iota // with the proxy, if there is one
	resolverLayer
	layers
)

func (l layer) String() string { return [...]string{"the network", "the resolver"}[l] }

const (
	// More hosts than this, all silent since the last success, are taken for an outage.
	fewSilent = 3
	// When the crawl has no other traffic left, a failure is retried for at least gracePeriod,
	// and can count only if it began no later than recentSuccess after a success.
	gracePeriod   = 10 * time.Second
	recentSuccess = 30 * time.Second
	// A lookup is not retried without end, whatever mixture of failures its hosts produce.
	maxStrikes = 16
	heartbeat  = time.Second
)

// health is what the crawl's own traffic shows of our side. It decides whether a failure
// that either side may have caused counts against the host. See [health.judge].
type health struct {
	mu     sync.Mutex
	layers [layers]layerHealth

	awaited      int       // attempts under way of which a success is to be expected
	stalledSince time.Time // the first failure since the last success or verdict
	lastBeat     time.Time
	resumed      time.Time // when the process last came back from a suspension
}

type layerHealth struct {
	// proof is when the latest successful exchange began. One that merely ended after a
	// failure may have been on its way when the outage started.
	proof   time.Time
	success time.Time // when the latest one ended

	// These are the signs of an outage since then.
	silent     []string  // hosts that were first tried since, and have failed; at most one too many
	lastSilent time.Time // when the last of them was added
	lost       bool      // the proxy, or an origin that had answered, cannot be reached
}

func (l *layerHealth) seemsDown() bool { return l.lost || len(l.silent) > fewSilent }

// succeeded notes an exchange that has shown a layer to work.
func (h *health) succeeded(l layer, began time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.layers[l] = layerHealth{proof: later(h.layers[l].proof, began), success: time.Now()}
	h.stalledSince = time.Time{}
}

// noSuchName notes that the resolver has said that a name does not exist. That suggests that
// the network works too, but it proves nothing, since the resolver may be on this machine.
func (h *health) noSuchName(began time.Time) {
	h.succeeded(resolverLayer, began)
	h.mu.Lock()
	defer h.mu.Unlock()
	h.hint()
}

// oldTunnel notes a response through a tunnel that a proxy had made before. That does not show
// that the proxy can still resolve and connect, unless it has done so a moment ago.
func (h *health) oldTunnel() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.stalledSince = time.Time{}
	if time.Since(h.layers[networkLayer].proof) < 2*moment {
		h.hint()
	}
}

// hint notes a success that suggests that the network works, but does not prove it. It needs h.mu.
func (h *health) hint() {
	if network := &h.layers[networkLayer]; !network.lost {
		network.success, network.silent = time.Now(), nil
	}
}

// lastProof returns the proof of each layer.
func (h *health) lastProof() [layers]time.Time {
	h.mu.Lock()
	defer h.mu.Unlock()
	return [layers]time.Time{h.layers[networkLayer].proof, h.layers[resolverLayer].proof}
}

// seemsDown reports whether there are signs that a layer is down.
func (h *health) seemsDown(l layer) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.layers[l].seemsDown()
}

// await counts an attempt of which a success is to be expected: 1 at its start, -1 at its end.
func (h *health) await(n int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.awaited += n
}

// watch notices, until ctx ends, when the process is suspended, as by Ctrl-Z.
func (h *health) watch(ctx context.Context) {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for ctx.Err() == nil {
		h.mu.Lock()
		h.beat(time.Now())
		h.mu.Unlock()
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

// beat needs h.mu.
func (h *health) beat(now time.Time) {
	if !h.lastBeat.IsZero() && now.Sub(h.lastBeat) > 2*heartbeat {
		h.resumed, h.stalledSince = now, time.Time{}
	}
	h.lastBeat = now
}

// A doubt is what is known of the failures of one request of a lookup.
type doubt struct {
	kind    failureKind
	since   time.Time // when the attempt of the last strike began
	struck  time.Time // and when it failed
	tries   int
	strikes int  // the first of those tries, and each that began with our side shown to work again
	reached bool // the origin has answered before
}

// A verdict says what to do about a failure.
type verdict int

const (
	retry verdict = iota
	blameHost
	stopCrawl
)

// judge adds a failure to the earlier ones, and says whose it is.
//
// One failure never counts, since it may be the first of an outage. It counts when it is
// repeated although our side has been shown to work in between: by the host's own new
// connection, or by other traffic of the crawl. A failure that takes no time, or that comes
// amid signs of an outage, must be repeated twice.
//
// The last failures of a crawl have no other traffic to go by. They count if they began
// among successes and nothing suggests an outage. Otherwise they are retried, and when
// nothing at all has succeeded for three minutes, the crawl stops.
func (h *health) judge(past *failures, f failure) (verdict, doubt) {
	h.mu.Lock()
	defer h.mu.Unlock()
	now := time.Now()
	if h.beat(now); h.resumed.After(f.began) {
		return retry, doubt{}
	}
	d, l := past.doubtAbout(f), &h.layers[f.kind.layer()]
	d.tries++
	if isVouchedFor := f.selfEvident || f.proof[f.kind.layer()].After(d.struck); isVouchedFor || d.tries == 1 {
		d.strikes, d.since, d.struck = d.strikes+1, f.began, now
		past.strikes++
	}
	if !f.kind.hadConnection() {
		l.lost = l.lost || d.reached || f.ours
		if past.silentSince.After(l.success) && len(l.silent) <= fewSilent && !slices.Contains(l.silent, f.host) {
			l.silent, l.lastSilent = append(l.silent, f.host), now
		}
	}

	network, resolver := &h.layers[networkLayer], &h.layers[resolverLayer]
	isRepeated := d.strikes >= 2 && (f.selfEvident || f.timeout && l.success.Sub(f.began) > now.Sub(f.began)/2)
	isAmongSuccesses := d.tries >= 2 && (!f.local || d.strikes >= 2) &&
		now.Sub(later(d.since, l.lastSilent)) >= gracePeriod &&
		past.silentSince.Sub(later(network.success, resolver.success)) <= recentSuccess &&
		!l.success.After(f.began) && // or an outage may just have ended, which one more try will show
		(h.awaited == 0 || network.success.After(d.struck)) // or those may yet show an outage
	isCalm := !network.seemsDown() && !resolver.seemsDown()
	switch {
	case f.ours:
	case d.strikes >= 3, past.strikes > maxStrikes, isCalm && (isRepeated || isAmongSuccesses):
		h.stalledSince = time.Time{}
		return blameHost, *d
	}
	if h.stalledSince.IsZero() {
		h.stalledSince = now
	}
	if now.Sub(h.stalledSince) >= conns.Hopeless {
		return stopCrawl, *d
	}
	return retry, *d
}
