// Package dial resolves names and connects, as a [net.Dialer] does, but in a way that suits
// thousands of hosts:
//
//   - It bounds the DNS queries under way, so that a small resolver does not refuse them.
//   - It asks for IPv6 addresses only if IPv4 is missing, failing or slow. That halves the
//     queries, and an AAAA query that is never answered holds nothing up.
//   - Resolving does not use up the time for connecting.
//   - It asks a crawl's [call.Gate] before it connects to an address.
package dial

import (
	"context"
	"errors"
	"math"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

const (
	// IPv6 is tried alongside IPv4 when connecting has taken connectDelay (RFC 8305 5), or
	// when the A query has taken queryDelay. If an IPv4 address has already been tried, queryDelay
	// is also the timeout of the AAAA query.
	connectDelay = 300 * time.Millisecond
	queryDelay   = 2 * time.Second
	// The timeout is divided among a host's addresses, but each gets at least leastPerAddress of what is left.
	leastPerAddress = 2 * time.Second
)

// A Dialer makes TCP connections. It must not be copied after its first use.
type Dialer struct {
	// Timeout is how long connecting may take, for all the addresses of one family.
	Timeout time.Duration
	// Guard, if set, is the [net.Dialer.Control] for every address but a proxy's.
	Guard func(network, address string, c syscall.RawConn) error

	// Tests set these. By default they are [net.DefaultResolver] and a [net.Dialer].
	LookUp  func(ctx context.Context, family, host string) ([]netip.Addr, error)
	Connect func(ctx context.Context, to netip.AddrPort) (net.Conn, error)

	queries queryLimit
}

// DialContext connects to an address on the network "tcp", "tcp4" or "tcp6".
func (d *Dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	host, service, err := net.SplitHostPort(address)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: network, Err: err}
	}
	if !strings.HasPrefix(network, "tcp") {
		return (&net.Dialer{Timeout: d.Timeout, Control: d.Guard}).DialContext(ctx, network, address)
	}
	port, err := net.DefaultResolver.LookupPort(ctx, network, service)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: network, Err: err}
	}
	r := &race{Dialer: d, host: host, port: uint16(port), guard: d.Guard}
	if a := call.From(ctx).Attempt; a != nil && a.Proxy != nil {
		r.guard = nil
	} else if a != nil {
		r.attempt, r.gate = a, a.Gate
	}
	won := r.run(ctx, network)
	if won.err != nil {
		return nil, won.err
	}
	if r.gate != nil {
		if err := r.gate.Admit(won.address); err != nil {
			return nil, errors.Join(err, won.conn.Close())
		}
	}
	if r.attempt != nil {
		r.attempt.Dialed.Store(&won.address)
	}
	return won.conn, nil
}

// A race is one dial, in which a host's IPv6 addresses may compete with its IPv4 addresses.
type race struct {
	*Dialer
	host    string
	port    uint16
	guard   func(network, address string, c syscall.RawConn) error
	attempt *call.Attempt // may be nil
	gate    call.Gate     // may be nil

	// admitted is set once the gate has admitted an address. The gate is asked about another address
	// only if that one wins the race, so that a busy server which is not needed does not delay the dial.
	admitted  atomic.Bool
	triedIPv4 atomic.Bool
	ipv6      *time.Timer // starts the IPv6 half; nil if there is none
}

type result struct {
	conn    net.Conn
	address netip.AddrPort
	err     error
	denied  bool // the gate has refused the address with err, which ends the race
}

func (r result) isFinal() bool { return r.err == nil || r.denied }

// run tries the attempt's preferred address, if any, then IPv4, and IPv6 once IPv4 has failed or is slow.
func (r *race) run(ctx context.Context, network string) result {
	if ip, err := netip.ParseAddr(r.host); err == nil {
		return r.connectAny(ctx, []netip.Addr{ip})
	}
	if r.attempt != nil && r.attempt.Preferred.IsValid() {
		// The host may have other addresses, so this one does not get all the time.
		if known := r.connect(ctx, r.attempt.Preferred, leastPerAddress); known.isFinal() {
			return known
		}
	}
	if network != "tcp" {
		return r.family(ctx, "ip"+strings.TrimPrefix(network, "tcp"))
	}

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ipv6Result := make(chan result, 1)
	tryIPv6 := func() {
		v6 := r.family(ctx, "ip6")
		if v6.isFinal() {
			cancel()
		}
		ipv6Result <- v6
	}
	r.ipv6 = time.AfterFunc(math.MaxInt64, tryIPv6)
	v4 := r.family(ctx, "ip4")
	switch notStarted := r.ipv6.Stop(); {
	case v4.isFinal() && notStarted:
		return v4
	case v4.isFinal():
		cancel()
	case notStarted:
		tryIPv6()
	}
	return better(v4, <-ipv6Result)
}

// better picks the result of a race, and closes a connection that has lost. Of two errors it
// picks the one that says more about the host, and otherwise that of IPv4.
func better(v4, v6 result) result {
	switch {
	case v4.isFinal():
		if v6.conn != nil {
			_ = v6.conn.Close()
		}
		return v4
	case v6.isFinal(), IsNotFound(v4.err), wasNotTried(v4.err) && !wasNotTried(v6.err) && v6.address.IsValid():
		return v6
	}
	return v4
}

// wasNotTried reports whether an attempt to connect has failed before it sent anything.
func wasNotTried(err error) bool { return IsNoRoute(err) || errors.Is(err, call.ErrServerDown) }

// family resolves the host's addresses of one family, "ip4" or "ip6", and connects to one.
func (r *race) family(ctx context.Context, family string) result {
	startIPv6After := func(delay time.Duration) {
		if family == "ip4" && r.ipv6 != nil && r.ipv6.Stop() {
			r.ipv6.Reset(delay)
		}
	}
	query, giveUp := context.WithCancel(ctx)
	defer giveUp()
	addresses, err := r.resolve(query, family, r.host, func() {
		if startIPv6After(queryDelay); r.triedIPv4.Load() {
			time.AfterFunc(queryDelay, giveUp)
		}
	})
	if err != nil {
		return result{err: &net.OpError{Op: "dial", Net: "tcp", Err: err}}
	}
	if r.gate != nil {
		r.gate.OnResolve()
	}
	startIPv6After(connectDelay)
	if family == "ip6" {
		return r.connectAny(ctx, addresses)
	}
	r.triedIPv4.Store(true)
	v4 := r.connectAny(ctx, addresses)
	r.triedIPv4.Store(!IsNoRoute(v4.err))
	return v4
}

// connectAny tries addresses in order, and returns the first connection. If all fail it returns the
// first error, but prefers that of an address to which something was sent.
func (r *race) connectAny(ctx context.Context, addresses []netip.Addr) (first result) {
	deadline := time.Now().Add(r.Timeout)
	for i, ip := range addresses {
		left := time.Until(deadline)
		share := min(max(left/time.Duration(len(addresses)-i), leastPerAddress), left)
		next := r.connect(ctx, netip.AddrPortFrom(ip.Unmap(), r.port), share)
		if next.isFinal() {
			return next
		}
		if first.err == nil || wasNotTried(first.err) && !wasNotTried(next.err) {
			first = next
		}
		if ctx.Err() != nil || share == left && IsTimeout(next.err) {
			break
		}
	}
	return first
}

func (r *race) connect(ctx context.Context, to netip.AddrPort, timeout time.Duration) result {
	if err := ctx.Err(); err != nil {
		return result{err: err}
	}
	if r.gate != nil && !r.admitted.Load() {
		if err := r.gate.Admit(to); err != nil {
			return result{err: err, denied: !errors.Is(err, call.ErrServerDown)}
		}
		r.admitted.Store(true)
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	out := result{address: to}
	if r.Connect != nil {
		out.conn, out.err = r.Connect(ctx, to)
	} else {
		// Timeouts end a connection that is dead or idle, so TCP keep-alives are not worth their system calls.
		out.conn, out.err = (&net.Dialer{Control: r.guard, KeepAlive: -1}).DialContext(ctx, "tcp", to.String())
	}
	return out
}
