package crawl

import (
	"context"
	"strings"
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

	hopefulAttempts int       // under way, and not repeating a failure to get any answer
	noProgressSince time.Time // the first failure since the last success or verdict
	lastDenial      time.Time // when the resolver last said that a name does not exist

	lastBeat time.Time
	resumed  time.Time // when the process last came back from a suspension
}

type layerHealth struct {
	// proof is when the latest successful exchange began. Only that shows that the layer has
	// worked since a failure: one that merely ended later may have been on its way already.
	proof   time.Time
	success time.Time // when the latest ended

	// The rest is about the time since that success.
	silent     map[string]bool // the hosts that were first tried since, and have failed
	lastSilent time.Time       // when the last of them was added
	denied     int             // how many names the resolver has said do not exist
	peerLost   bool            // the proxy, or a server that had answered before, cannot be reached
}

// seemsDown reports whether there are signs of an outage. Names that do not exist prove nothing,
// since a resolver on this machine may say so from its cache. But where they are the greater
// part, it is a list of dead hosts that we are crawling.
func (l *layerHealth) seemsDown() bool { return l.peerLost || len(l.silent) > max(fewSilent, l.denied) }

// succeeded notes an exchange that proves a layer to work.
func (h *health) succeeded(l layer, began time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.layers[l] = layerHealth{proof: later(h.layers[l].proof, began), success: time.Now()}
	h.noProgressSince = time.Time{}
}

// noteNoSuchName notes that the resolver has said that a name does not exist.
func (h *health) noteNoSuchName(name string) {
	if strings.HasSuffix(name, ".onion") || strings.HasSuffix(name, ".local") { // which are never sent to DNS
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lastDenial, h.noProgressSince = time.Now(), time.Time{}
	h.layers[networkLayer].denied++
	h.layers[resolverLayer].denied++
}

// noteReusedTunnel notes a response through a tunnel that a proxy had made before. That does not
// suggest that the proxy can still resolve and connect, unless it has done so a moment ago.
func (h *health) noteReusedTunnel() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.noProgressSince = time.Time{}
	if network := &h.layers[networkLayer]; time.Since(network.proof) < 2*moment && !network.peerLost {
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

// addHopeful changes the count of hopefulAttempts.
func (h *health) addHopeful(n int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.hopefulAttempts += n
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
		h.resumed, h.noProgressSince = now, time.Time{}
	}
	h.lastBeat = now
}

// A doubt is what is known of the failures of one request of a lookup.
type doubt struct {
	kind  failureKind
	tries int
	// strikes are the tries that count: the first, and each later one that began after our
	// side had been shown to work again.
	strikes                  int
	strikeBegan, strikeEnded time.Time // of the last strike
	reached                  bool      // the server has answered before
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
// repeated although our side has been shown to work in between. The last failures of a crawl
// have no other traffic to show that, and count if nothing suggests an outage. All others are
// retried, and when nothing at all has succeeded for three minutes, the crawl stops.
func (h *health) judge(past *failures, f failure) (verdict, doubt) {
	h.mu.Lock()
	defer h.mu.Unlock()
	now := time.Now()
	if h.beat(now); h.resumed.After(f.began) { // the process was suspended during the attempt
		return retry, doubt{}
	}
	d := h.add(past, f, now)
	isCalm := !h.layers[networkLayer].seemsDown() && !h.layers[resolverLayer].seemsDown()
	isProven := d.strikes >= 3 || past.strikes > maxStrikes
	if !f.proxyFailed && (isProven || isCalm && (h.isRepeated(d, f, now) || h.isLastFailure(past, d, f, now))) {
		h.noProgressSince = time.Time{}
		return blameHost, *d
	}
	if h.noProgressSince.IsZero() {
		h.noProgressSince = now
	}
	if now.Sub(h.noProgressSince) >= conns.OutageLimit {
		return stopCrawl, *d
	}
	return retry, *d
}

// The methods below need h.mu.

// add counts a failure, as a strike if it is one, and as a sign of an outage if it is one.
func (h *health) add(past *failures, f failure, now time.Time) *doubt {
	d, l := past.doubtAbout(f), &h.layers[f.kind.layer()]
	d.tries++
	if d.tries == 1 || f.hadContact || f.proof[f.kind.layer()].After(d.strikeEnded) {
		d.strikes, d.strikeBegan, d.strikeEnded = d.strikes+1, f.began, now
		past.strikes++
	}
	if f.kind.hadConnection() {
		return d
	}
	l.peerLost = l.peerLost || d.reached || f.proxyFailed
	if past.silentSince.After(l.success) && !l.silent[f.host] {
		if l.silent == nil {
			l.silent = map[string]bool{}
		}
		if l.silent[f.host] = true; d.tries == 1 { // which it is only once for all the hosts of a silent server
			l.lastSilent = now
		}
	}
	return d
}

// isRepeated reports whether two strikes are enough, because our side has evidently worked during
// the second: the host has accepted a new connection, or others have answered while it timed out.
func (h *health) isRepeated(d *doubt, f failure, now time.Time) bool {
	halfway := f.began.Add(now.Sub(f.began) / 2)
	return d.strikes >= 2 && (f.hadContact || f.timeout && h.layers[f.kind.layer()].success.After(halfway))
}

// isLastFailure reports whether a failure may count although the crawl has no traffic left
// that could prove it.
func (h *health) isLastFailure(past *failures, d *doubt, f failure, now time.Time) bool {
	l, network := &h.layers[f.kind.layer()], &h.layers[networkLayer]
	switch {
	case d.tries < 2, now.Sub(later(d.strikeBegan, l.lastSilent)) < gracePeriod:
		return false // a short outage may yet end, or fail more hosts
	case l.success.After(f.began):
		return false // an outage may just have ended, which one more try will show
	case h.hopefulAttempts > 0 && now.Sub(network.success) > 2*moment:
		return false // those attempts may yet show an outage
	case l.silent[f.host] && len(l.silent)+f.untried > max(fewSilent, l.denied):
		return false // with the hosts that wait for the same server, too many are silent
	case f.socketError && d.strikes < 2:
		return false // it is far more likely ours
	}
	lastAnswer := later(later(network.success, h.layers[resolverLayer].success), h.lastDenial)
	return past.silentSince.Sub(lastAnswer) <= recentSuccess
}
