package main

import (
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
)

// A worker that has reached no server cannot tell dead hosts from a fault of its own, and its
// failures are unconfirmed. It leaves such a batch to the others for a while, and stores the
// failures only if nobody does better.

// evidence is what a worker keeps of its own network from one shift to the next.
type evidence struct {
	reached atomic.Pointer[reached]
	doubted sync.Map // for the subject of each batch that has had an unconfirmed failure, the time of the first
}

// reached is the server that has last answered a worker.
type reached struct {
	origin   string
	at       time.Time
	settings uint64 // their version, since later ones may exclude it
}

func (s *shift) noteReached(o crawl.Outcome) {
	var u *url.URL
	if e, ok := errors.AsType[*discover.Error](o.Err); ok && e.Status != 0 && !o.Unconfirmed {
		u = e.URL
	} else if o.Err == nil {
		u = o.Result.URL
	}
	if u != nil {
		s.reached.Store(&reached{u.Scheme + "://" + u.Host, time.Now(), s.version})
	}
}

// witnessUnder returns a host for [crawl.Options.Probe], or "".
func (e *evidence) witnessUnder(settings uint64) string {
	if r := e.reached.Load(); r != nil && r.settings == settings {
		return r.origin
	}
	return ""
}

// leavesToOthers reports whether a batch has lately had an unconfirmed failure here, and would again.
func (w *worker) leavesToOthers(subject string) bool {
	value, _ := w.doubted.Load(subject)
	first, _ := value.(time.Time)
	r := w.reached.Load()
	return time.Since(first) < w.ackWait && (r == nil || r.at.Before(first))
}

// mayStoreUnconfirmed reports whether the others have had their chance at a batch, and none of
// them is storing results that show it to be sound.
func (w *worker) mayStoreUnconfirmed(ctx context.Context, subject string, version uint64) bool {
	if w.isAlone || w.witnessUnder(version) != "" { // with a witness, the doubt is not about this machine
		return true
	}
	value, _ := w.doubted.LoadOrStore(subject, time.Now())
	if first, _ := value.(time.Time); time.Since(first) < w.ackWait {
		return false
	}
	msg, err := w.get(ctx, w.results, max(w.lastResult(ctx), 1)-1, "")
	var last result
	return err == nil && (msg == nil || time.Since(msg.Time) >= w.ackWait || json.Unmarshal(msg.Data, &last) == nil && last.Unconfirmed)
}
