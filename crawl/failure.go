package crawl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/dial"
)

// A failureKind says at which stage a request has failed. Every kind but the first is "ambiguous":
// either the host or our own side may have caused it.
type failureKind int

const (
	unambiguous failureKind = iota // only the host can have caused it, or there is no failure
	unresolved                     // the DNS query has failed or timed out; not "no such host"
	unreachable                    // no connection could be made
	broken                         // a connection has broken
	stalled                        // the request has timed out on an open connection
)

func (k failureKind) hadConnection() bool { return k == broken || k == stalled }

func (k failureKind) layer() layer {
	if k == unresolved {
		return resolverLayer
	}
	return networkLayer
}

// A failure is a failed attempt, as [health.judge] needs to know it.
type failure struct {
	kind        failureKind
	request     string // the method and the URL, or "" if the failure is attributed to the server
	host        string
	began       time.Time
	proof       [layers]time.Time // each layer's layerHealth.proof when the attempt began
	reached     bool              // the server has been reached before, perhaps hours ago
	untried     int               // how many other lookups wait for their first try at the same server
	hostsToCome bool              // there are hosts that have yet to be tried

	timeout     bool
	hadContact  bool // the attempt has made a new connection or got bytes, so our side worked when it began
	socketError bool // a local error such as "no route", which is rarely the host's fault
	proxyFailed bool
}

// classify describes an attempt's error for [health.judge].
func (a *attempt) classify(err error) failure {
	op, _ := errors.AsType[*net.OpError](err)
	f := failure{
		request: a.req.Method + " " + a.req.URL.String(), host: a.req.URL.Hostname(), began: a.began, proof: a.proof,
		reached: a.req.reached, timeout: dial.IsTimeout(err), proxyFailed: errors.Is(err, call.ErrProxy),
	}
	isConnected := a.Connected.Load() || a.Ready.Load()
	switch {
	case f.proxyFailed:
		f.kind = unreachable
	case errors.Is(err, discover.Refused), errors.Is(err, call.ErrServerDown), dial.IsNotFound(err), isRefusal(err):
	case has[*net.DNSError](err), f.timeout && !isConnected && a.server == "":
		// A DNSError keeps only the text of a socket's error, as in "read udp …: connection refused".
		f.kind, f.socketError = unresolved, !f.timeout && strings.Contains(err.Error(), " udp ")
	case !isConnected && (f.timeout || op != nil || a.Proxy != nil):
		f.kind, f.socketError = unreachable, dial.IsNoRoute(err) && !isIPv6(op)
	case f.timeout, errors.Is(err, call.ErrRepeatable), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF),
		op != nil && op.Op != "remote error" && op.Op != "local error", // those two are TLS alerts
		a.Ready.Load() && !a.Answered.Load(), a.hasResponse:
		f.kind, f.hadContact = broken, !a.Reused.Load() || a.Answered.Load()
		if f.timeout {
			f.kind = stalled
		}
	}
	return f
}

// isRefusal reports whether a server has refused a connection, be it ours or a SOCKS proxy's.
func isRefusal(err error) bool {
	op, _ := errors.AsType[*net.OpError](err)
	if op != nil && op.Op == "socks connect" { // net/http gives the proxy's reply no error type
		return strings.HasSuffix(op.Err.Error(), "unknown error connection refused")
	}
	return dial.IsRefused(err) && !errors.Is(err, call.ErrProxy)
}

func isIPv6(op *net.OpError) bool {
	if op == nil {
		return false
	}
	to, ok := op.Addr.(*net.TCPAddr)
	return ok && to.IP.To4() == nil
}

func has[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

var errOutage = errors.New("nothing has answered for three minutes")

func outageError(last error) error {
	return fmt.Errorf("%w; check the network, the resolver and any proxy. "+
		"If the remaining hosts are merely dead, put one that works at the end of their list. "+
		"The last error was: %w", errOutage, last)
}

// settle decides what to do about a failed attempt. It returns true if the error is final, and is to
// be returned to the lookup. Otherwise one of three things has happened:
//
//   - The visit has been interrupted, and the lookup will be run again.
//   - The whole crawl has been stopped.
//   - Neither has, and the caller must resend the request. That happens only if mayResend is set.
func (a *attempt) settle(f failure, err error, mayResend bool) (isFinal bool) {
	v, ctx := a.visit, a.req.Context()
	switch {
	case errors.Is(err, conns.ErrShortage) && ctx.Err() == nil, errors.Is(err, conns.ErrProxyLogin):
		v.abort(err)
		return false
	case errors.Is(ctx.Err(), context.Canceled), v.timedOut:
		return true
	case f.kind == unambiguous, f.kind == a.req.failsAs && !f.proxyFailed:
		v.timedOut, v.blamed = ctx.Err() != nil, requestFailures{kind: f.kind}
		return true
	}
	past := &v.job.failures
	if past.silentSince.IsZero() {
		past.silentSince = f.began
	}
	v.job.isUnresolved = f.kind == unresolved
	f.untried, f.hostsToCome = v.frontier.untriedWork(v.job)
	// A timeout before the request is sent concerns the address rather than the name.
	concernsServer := f.timeout && a.address.IsValid() && v.job.server != nil && !a.Ready.Load()
	if concernsServer && f.kind == unreachable {
		past = v.frontier.attributeToServer(v.job, &f)
	}
	switch verdict, d := v.frontier.health.judge(past, f); verdict {
	case blameHost:
		v.timedOut, v.blamed = ctx.Err() != nil, d
		if concernsServer {
			v.frontier.blameServer(v.job, f.kind, err)
		}
		return true
	case stopCrawl:
		v.abort(outageError(err))
	case retry:
		if !f.kind.hadConnection() {
			v.interrupt(func(ctx context.Context) { v.retryLater(ctx, f.kind.layer()) })
		} else if !mayResend || f.kind == stalled { // run the lookup again, with a fresh timeout
			v.interrupt(func(context.Context) { v.frontier.launch(v.job) })
		}
	}
	return false
}

// retryLater shelves the job until it is due for a retry. During an outage requests may fail
// instantly, so the job first keeps its slot for shortWait. Otherwise the crawl would race through its list.
func (v *visit) retryLater(ctx context.Context, l layer) {
	v.frontier.leave(v.job)
	call.LogWait(call.From(v.ctx).Logger, "a failure that may be our own", l.String(), 0)
	if v.frontier.health.seemsDown(l) {
		select {
		case <-time.After(shortWait):
		case <-ctx.Done():
		}
	}
	v.frontier.retryLater(v.job, l)
}
