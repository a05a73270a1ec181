package crawl

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/conns"
)

// A layer is a part of our own side that can fail independently of the other.
type layer int

const (
	networkLayer layer = iota // with the proxy, if there is one
	resolverLayer
	layers
)

func (l layer) String() string { return [...]string{"the network", "the resolver"}[l] }

const (
	// A host is "silent" if its name could not be resolved or no connection could be made, without a
	// definite "no such host" or "connection refused". More than fewSilent silent hosts since the
	// last success suggest an outage.
	fewSilent = 3
	// When the crawl has no other traffic left, a failure is retried for at least gracePeriod,
	// and can count only if it began no later than recentSuccess after a success.
	gracePeriod   = 10 * time.Second
	recentSuccess = 30 * time.Second
	// maxStrikes bounds the strikes of one lookup over all its requests, so that it is not retried
	// for ever, whatever mixture of failures its hosts produce. See [requestFailures].
	maxStrikes = 16
	heartbeat  = time.Second
)

// health tracks whether our own network and resolver work, going by the crawl's own traffic. It
// decides whether an ambiguous failure counts against the host. See [health.judge].
type health struct {
	mu     sync.Mutex
	layers [layers]layerHealth

	expectedSuccesses int       // the attempts under way that are expected to succeed
	noProgressSince   time.Time // the first failure since the crawl last got further
	lastNotFound      time.Time // when the resolver last said that a name does not exist

	lastBeat time.Time
	resumed  time.Time // when the process last came back from a suspension
}

type layerHealth struct {
	// proof is when the latest successful exchange began. Only an exchange that began after a failure
	// shows that the layer has worked since. One that merely ended later may have been in transit.
	proof   time.Time
	success time.Time // when the latest successful exchange ended

	// The rest is about the time since that success.
	silent     map[string]bool // the silent hosts whose first failed attempt began in that time
	lastSilent time.Time       // when the last of them was added
	notFound   int             // how many names the resolver has said do not exist
	peerLost   bool            // the proxy, or a server that was reached before, cannot be reached
}

// seemsDown reports whether there are signs of an outage. Names that do not exist prove nothing,
// since a resolver on this machine may say so from its cache. But if they are at least as many as
// the silent hosts, the likelier explanation is that the list is full of dead hosts.
func (l *layerHealth) seemsDown() bool {
	return l.peerLost || len(l.silent) > max(fewSilent, l.notFound)
}

// succeeded notes an exchange that proves a layer to work.
func (h *health) succeeded(l layer, began time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.layers[l] = layerHealth{proof: later(h.layers[l].proof, began), success: time.Now()}
}

// noteProgress notes that the crawl has got further.
func (h *health) noteProgress() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.noProgressSince = time.Time{}
}

// noteNoSuchName notes that the resolver has said that a name does not exist.
func (h *health) noteNoSuchName(name string) {
	if strings.HasSuffix(name, ".onion") || strings.HasSuffix(name, ".local") { // which are never sent to DNS
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lastNotFound = time.Now()
	h.layers[networkLayer].notFound++
	h.layers[resolverLayer].notFound++
}

// noteReusedTunnel notes a response through a tunnel that a proxy had made before. That does not
// show that the proxy can still resolve and connect, so it counts as a success only if the proxy has
// just done so, and never as a proof.
func (h *health) noteReusedTunnel() {
	h.mu.Lock()
	defer h.mu.Unlock()
	if network := &h.layers[networkLayer]; time.Since(network.proof) < 2*shortWait && !network.peerLost {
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

// addExpectedSuccesses adds n to expectedSuccesses.
func (h *health) addExpectedSuccesses(n int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.expectedSuccesses += n
}

// watch calls beat once in each heartbeat, until ctx ends.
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

// beat detects from a missed heartbeat that the process has been suspended, as by Ctrl-Z. It needs h.mu.
func (h *health) beat(now time.Time) {
	if !h.lastBeat.IsZero() && now.Sub(h.lastBeat) > 2*heartbeat {
		h.resumed, h.noProgressSince = now, time.Time{}
	}
	h.lastBeat = now
}

// requestFailures counts the ambiguous failures, all of one kind, of one request of a lookup.
type requestFailures struct {
	kind  failureKind
	tries int
	// strikes are the tries that are evidence against the host: the first, and each later one that
	// has reached the server, or began after our side had been shown to work again.
	strikes  int
	timeouts int // among the strikes
	// The last strike shows a fault from strikeBegan to strikeEnded. Unless it is a timeout, that is an instant.
	strikeBegan, strikeEnded time.Time
	reached                  bool // the server has been reached before
}

// A verdict says what to do about a failure.
type verdict int

const (
	retry verdict = iota
	blameHost
	stopCrawl
)

// judge adds an ambiguous failure to the earlier ones, and decides whether to retry the request,
// blame the host or stop the crawl.
//
// A single failure is always retried, since it may be the first of an outage. The host is blamed
// after three strikes. If nothing suggests an outage, it is also blamed after two strikes that
// satisfy twoStrikesSuffice, or at the end of the crawl, when no other traffic is left to show that
// our side works (isLastFailure). A failure of the proxy is never blamed on the host. Everything
// else is retried, and the crawl stops when it has made no progress for three minutes.
func (h *health) judge(past *failures, f failure) (verdict, requestFailures) {
	h.mu.Lock()
	defer h.mu.Unlock()
	now := time.Now()
	if h.beat(now); h.resumed.After(f.began) { // the process was suspended during the attempt
		return retry, requestFailures{}
	}
	d := h.add(past, f, now)
	seemsUp := !h.layers[networkLayer].seemsDown() && !h.layers[resolverLayer].seemsDown()
	isProven := d.strikes >= 3 || past.strikes > maxStrikes
	if !f.proxyFailed && (isProven || seemsUp && (h.twoStrikesSuffice(d, f, now) || h.isLastFailure(past, d, f, now))) {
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

// add records a failure. It may count as a strike against the host, as a sign of an outage, or as both.
func (h *health) add(past *failures, f failure, now time.Time) *requestFailures {
	d, l := past.forRequest(f), &h.layers[f.kind.layer()]
	d.tries++
	if d.tries == 1 || f.hadContact || f.proof[f.kind.layer()].After(d.strikeEnded) {
		d.strikes, d.strikeBegan, d.strikeEnded = d.strikes+1, now, now
		past.strikes++
		if f.timeout {
			d.timeouts, d.strikeBegan = d.timeouts+1, f.began
		}
	}
	if f.kind.hadConnection() {
		return d
	}
	l.peerLost = l.peerLost || d.reached || f.proxyFailed
	if past.silentSince.After(l.success) && !l.silent[f.host] {
		if l.silent == nil {
			l.silent = map[string]bool{}
		}
		if l.silent[f.host] = true; d.tries == 1 { // true only once for all the hosts of a silent server
			l.lastSilent = now
		}
	}
	return d
}

// twoStrikesSuffice reports whether there are two strikes, and our side has evidently worked during
// this try. Either it has reached the server, or both strikes are timeouts, and other exchanges have
// succeeded just before this one and in its second half. Having reached the server says little if the
// connection has broken much later, since any short outage breaks all the connections that are open.
func (h *health) twoStrikesSuffice(d *requestFailures, f failure, now time.Time) bool {
	l, halfway := f.kind.layer(), f.began.Add(now.Sub(f.began)/2)
	hasTraffic := f.began.Sub(f.proof[l]) <= 2*shortWait && h.layers[l].success.After(halfway)
	hadContact := f.hadContact && (f.timeout || now.Sub(f.began) <= 2*shortWait)
	return d.strikes >= 2 && (hadContact || f.timeout && d.timeouts >= 2 && hasTraffic)
}

// isLastFailure reports whether a failure may count against the host although the crawl has no
// traffic left that could show that our side works.
func (h *health) isLastFailure(past *failures, d *requestFailures, f failure, now time.Time) bool {
	l, network := &h.layers[f.kind.layer()], &h.layers[networkLayer]
	switch {
	case d.tries < 2, now.Sub(later(d.strikeBegan, l.lastSilent)) < gracePeriod:
		return false // a short outage may yet end, or fail more hosts
	case l.success.After(f.began):
		return false // an outage may just have ended, which one more try will show
	case f.hostsToCome, h.expectedSuccesses > 0 && now.Sub(network.success) > 2*shortWait:
		return false // other lookups may yet show an outage
	case l.silent[f.host] && len(l.silent)+f.untried > max(fewSilent, l.notFound):
		return false // with the hosts that wait for the same server, too many are silent
	case f.socketError && d.strikes < 2:
		return false // such an error is far more likely to be our own fault
	}
	lastSignOfLife := later(later(network.success, h.layers[resolverLayer].success), h.lastNotFound)
	return past.silentSince.Sub(lastSignOfLife) <= recentSuccess
}
