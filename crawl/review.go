package crawl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/health"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/network/status"
)

const (
	// maxStrikes is how often a request must fail, with our side working, unless one try is enough.
	// Faults that are too short to be measured can explain one or two.
	maxStrikes = 3
	// When a request's strikes have started over maxStarts times, or as many requests are in doubt,
	// a failure is given as unconfirmed. So a lookup ends even if our side never works for long.
	maxStarts = 20
)

// A failure is the end of an attempt that either side may have caused.
type failure struct {
	layer health.Layer // the part of our side that is in doubt
	// byProxy is set if a proxy has given the error. One that is full may still be making other
	// tunnels, so only a probe shows that it works.
	byProxy bool
	// isConclusive is set if one such failure shows that the host fails, given that it has taken long.
	// That is not so for a broken connection, since the shortest outage can break one.
	isConclusive bool
}

// A doubt is the history of a request's failures.
type doubt struct {
	starts      int // how often the count of strikes has started over
	strikes     int // the latest tries in a row that are not void, and agree in the next two fields
	layer       health.Layer
	isConfirmed bool
	unsent      int // how often it has met a [call.ErrOurs], which does not count as a try
	// refused is set if the resolver or the proxy has turned the last try away at once. If the
	// next gets further, that was for lack of room.
	refused time.Time
}

func keyOf(req *http.Request) string { return req.Method + " " + req.URL.String() }

// review decides whether a request is to be repeated, and nothing else does. If so, it has
// closed the attempt's response.
func (a *attempt) review() (again bool) {
	v, pause := a.visit, a.verdict.RetryAfter
	switch {
	case errors.Is(a.err, conns.ErrProxyLogin):
		v.abort(a.err)
	case errors.Is(a.req.Context().Err(), context.Canceled):
	case a.err != nil:
		f, isInDoubt := a.classify()
		again = isInDoubt && a.weigh(f)
		if !again && a.isLate.Load() {
			a.budget().End(context.DeadlineExceeded)
		}
	case a.verdict.Meaning == status.Blocked && pause > 0 && pause <= v.frontier.MaxWait && !v.waitedOnce:
		v.waitedOnce, again = true, true
		_ = a.resp.Body.Close()
	case conns.IsForwarded(a.req.URL, a.Proxy) && conns.MayBeFromProxy(a.resp) && !a.verdict.Final:
		_ = a.resp.Body.Close()
		again = a.verdict.Meaning != status.Blocked && a.weigh(failure{byProxy: true, isConclusive: true})
		v.isUnconfirmed = v.isUnconfirmed || !again
	}
	return again
}

// classify describes the attempt's error. It returns false if only the host can have caused it.
func (a *attempt) classify() (f failure, isInDoubt bool) {
	err, isTimeout := a.err, dial.IsTimeout(a.err)
	op, _ := errors.AsType[*net.OpError](err)
	_, isDNS := errors.AsType[*net.DNSError](err)
	switch {
	case errors.Is(err, discover.Refused):
		return f, false
	case errors.Is(err, call.ErrOurs):
		return f, true
	case dial.IsNotFound(err), dial.IsRefused(err),
		op != nil && (op.Op == "remote error" || op.Op == "local error"): // TLS alerts
		return f, false
	case isDNS, isTimeout && a.Resolving.Load() && !a.Connected.Load():
		a.visit.health.AddWitness(health.Resolver, a.visit.network.ResolverProbe(&a.Attempt))
		return failure{layer: health.Resolver, isConclusive: isTimeout && !errors.Is(err, call.ErrQueryLost)}, true
	case isTimeout: // a connection that is reused may have died while it was idle
		return failure{isConclusive: !a.Reused.Load()}, true
	case a.Proxy != nil && !a.Connected.Load() && !a.Reused.Load():
		return failure{byProxy: true, isConclusive: op != nil && op.Op == "connect"}, true
	}
	isBroken := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.ErrClosedPipe) ||
		a.Ready.Load() && !a.Answered.Load() || a.resp != nil
	return failure{isConclusive: op != nil && op.Op == "dial"}, op != nil || isBroken
}

// weigh waits for the monitor's verdict on a failure, and reports whether the request is to be repeated.
func (a *attempt) weigh(f failure) (again bool) {
	v, failed := a.visit, time.Now()
	call.LogWait(call.From(v.ctx).Logger, call.InDoubt, "", 0)
	a.stopTimer()
	var verdict health.Verdict
	judge := func() { verdict = a.try.Judge(v.ctx, f.layer, f.byProxy) }
	isSilent := a.Addresses != nil && status.DetailOf(a.err) == status.NoConnection
	if isSilent {
		judge() // with its turn at the server, so that no other host waits for a server that proves to be down
	} else {
		v.job.Idle(v.ctx, judge)
	}
	if v.ctx.Err() != nil {
		return true // the visit is over
	}

	d := a.count(f, verdict, failed)
	wasCutShort := a.isLate.Load() && verdict.Lasted < a.budget().Whole-health.MaxGap || a.req.Context().Err() != nil
	isProven := d.strikes >= maxStrikes || f.isConclusive && verdict.IsThorough && !wasCutShort
	if !isProven && d.starts < maxStarts && len(v.doubts) < maxStarts {
		a.budget().Left = a.budget().Whole
		return true
	}
	if isUnconfirmed := !isProven || !verdict.IsConfirmed; isUnconfirmed && a.err != nil {
		a.err, v.isUnconfirmed = call.Mark(a.err, call.ErrUnconfirmed), true
	}
	if isSilent && isProven {
		v.job.NotConnected(a.began, a.err)
	}
	return false
}

// count adds a failure, from the given time, to its request's history.
func (a *attempt) count(f failure, verdict health.Verdict, failed time.Time) doubt {
	v, key := a.visit, keyOf(a.req.Request)
	d := v.doubts[key]
	startsOver := verdict.IsVoid || d.layer != f.layer || d.isConfirmed != verdict.IsConfirmed
	if startsOver {
		d.strikes = 0
	}
	d.layer, d.isConfirmed, d.refused = f.layer, verdict.IsConfirmed, time.Time{}
	if errors.Is(a.err, call.ErrAtOnce) || (f.layer == health.Resolver || f.byProxy) && verdict.Lasted < call.AtOnce {
		d.refused = failed
	}
	switch {
	case errors.Is(a.err, call.ErrOurs):
		if d.unsent++; time.Duration(d.unsent)*health.Interval > v.patience {
			v.abort(fmt.Errorf("%w: %w", call.ErrOutage, a.err))
		}
	case verdict.IsVoid:
		d.starts++
	case startsOver:
		d.starts, d.strikes = d.starts+1, 1
	default:
		d.strikes++
	}
	v.doubts[key] = d
	return d
}

// noteAccepted notes that the attempt has got past the resolver, or past the network too.
func (a *attempt) noteAccepted(past health.Layer) {
	if v := a.visit; len(v.doubts) > 0 {
		key := keyOf(a.req.Request)
		if d := v.doubts[key]; !d.refused.IsZero() && (past == health.Network || past == d.layer) {
			v.health.Overloaded(d.layer, d.refused)
			d.refused = time.Time{}
			v.doubts[key] = d
		}
	}
}
