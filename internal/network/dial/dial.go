// Package dial resolves names and connects, as a [net.Dialer] does, but in a way that suits
// thousands of hosts:
//
//   - Resolving and connecting are two steps, so that a crawl can wait for the server between them.
//   - It bounds the DNS queries under way, so that a small resolver does not refuse them.
//   - It asks for IPv6 addresses only if IPv4 is missing, failing or slow. That halves the
//     queries, and an AAAA query that is never answered holds nothing up.
//   - A name with a dot is taken as it stands, and no wildcard in a search domain answers for it.
package dial

import (
	"context"
	"net"
	"net/netip"
	"reflect"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/throttle"
)

const (
	// The other family is tried too when connecting has taken connectDelay (RFC 8305 5).
	connectDelay = 300 * time.Millisecond
	// The timeout is divided among a host's addresses, but each gets at least leastPerAddress of what is left.
	leastPerAddress = 2 * time.Second
)

// A Func dials, as an [http.Transport] wants it.
type Func = func(ctx context.Context, network, address string) (net.Conn, error)

// A Dialer makes TCP connections.
type Dialer struct {
	// Timeout is how long connecting may take, for all the addresses of one family.
	Timeout time.Duration
	// OnDial, if set, is called at the start of DialContext.
	OnDial func()
	// Tests set these. By default they are [net.DefaultResolver] and a [net.Dialer].
	Query func(ctx context.Context, family, name string) ([]netip.Addr, error)
	Open  func(ctx context.Context, to netip.AddrPort) (net.Conn, error)

	guard   func(network, address string, c syscall.RawConn) error
	queries throttle.Window
	zone    atomic.Pointer[string] // for probes: the top-level domain that has last been resolved
}

// New returns a dialer. The guard, if not nil, is the [net.Dialer.Control] for every address but a proxy's.
func New(timeout time.Duration, guard func(network, address string, c syscall.RawConn) error) *Dialer {
	return &Dialer{Timeout: timeout, guard: guard, queries: throttle.Window{Max: maxQueries}}
}

// A Hint is what package conns tells the dialer, past net/http and any user's code between them.
type Hint struct {
	IsProxy bool // the address is a proxy's, and so may be private
	IsProbe bool // its queries go ahead of those that wait
	// Admit, if set, is called between resolving and connecting, and returns the addresses to try.
	Admit func(port uint16, addresses []netip.Addr) ([]netip.Addr, error)
	// Found, if set, is made to point to the dialer.
	Found *atomic.Pointer[Dialer]
}

type hintKey struct{}

// WithHint returns a context that carries h.
func WithHint(ctx context.Context, h Hint) context.Context {
	return context.WithValue(ctx, hintKey{}, h)
}

func hintOf(ctx context.Context) Hint {
	h, _ := ctx.Value(hintKey{}).(Hint)
	return h
}

// Of returns the dialer whose DialContext f is, or nil. So it is found in any copy of a transport.
func Of(f Func) *Dialer {
	var found atomic.Pointer[Dialer]
	if reflect.ValueOf(f).Pointer() == reflect.ValueOf(new(Dialer).DialContext).Pointer() {
		_, _ = f(WithHint(context.Background(), Hint{Found: &found}), "", "") // this fails at once, having set Found
	}
	return found.Load()
}

// DialContext resolves a name and connects to it.
func (d *Dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	hint := hintOf(ctx)
	if hint.Found != nil {
		hint.Found.Store(d)
	}
	if d.OnDial != nil {
		d.OnDial()
	}
	host, service, _ := net.SplitHostPort(address)
	port, err := net.DefaultResolver.LookupPort(ctx, "tcp", service)
	if network != "tcp" || host == "" || err != nil {
		return (&net.Dialer{Timeout: d.Timeout, Control: d.guard}).DialContext(ctx, network, address)
	}
	addresses, err := d.resolvePatiently(ctx, host)
	if err == nil && hint.Admit != nil {
		addresses, err = hint.Admit(uint16(port), addresses)
	}
	if err != nil {
		return nil, err
	}
	conn, err := d.Connect(ctx, host, uint16(port), addresses)
	return conn.Conn, err
}

// A Conn is a connection with the address that was dialled.
type Conn struct {
	net.Conn
	To netip.AddrPort
}

// Connect connects to one of a host's addresses. If that fails or is slow, it also looks for
// addresses of the other family.
func (d *Dialer) Connect(ctx context.Context, host string, port uint16, addresses []netip.Addr) (Conn, error) {
	var hasNoRoute atomic.Bool
	conn, err, otherErr := either(ctx, connectDelay, func(ctx context.Context) (Conn, error) {
		conn, err := d.connectAny(ctx, port, addresses)
		hasNoRoute.Store(IsNoRoute(err))
		return conn, err
	}, func(ctx context.Context) (Conn, error) {
		query, giveUp := context.WithCancel(ctx)
		defer giveUp()
		if !hasNoRoute.Load() { // it is only a second chance, and must not hold up the first error
			defer time.AfterFunc(queryDelay, giveUp).Stop()
		}
		others, err := d.LookUp(query, map[bool]string{true: "ip6", false: "ip4"}[addresses[0].Is4()], host)
		if err != nil {
			return Conn{}, err
		}
		return d.connectAny(ctx, port, others)
	}, func(loser Conn) { _ = loser.Close() })
	if IsNoRoute(err) && !IsNotFound(otherErr) && !IsNoRoute(otherErr) {
		err = otherErr
	}
	return conn, err
}

// connectAny tries addresses in order, and returns the first connection. If all fail it returns the
// first error, but prefers that of an address to which something was sent.
func (d *Dialer) connectAny(ctx context.Context, port uint16, addresses []netip.Addr) (_ Conn, first error) {
	deadline := time.Now().Add(d.Timeout)
	for i, ip := range addresses {
		left := time.Until(deadline)
		share, to := min(max(left/time.Duration(len(addresses)-i), leastPerAddress), left), netip.AddrPortFrom(ip, port)
		limited, cancel := context.WithTimeout(ctx, share)
		conn, err := d.ConnectTo(limited, to)
		if cancel(); err == nil {
			return Conn{conn, to}, nil
		}
		if first == nil || IsNoRoute(first) && !IsNoRoute(err) {
			first = err
		}
		if ctx.Err() != nil || share == left && IsTimeout(err) {
			break
		}
	}
	return Conn{}, first
}

// ConnectTo connects to one address.
func (d *Dialer) ConnectTo(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
	if d.Open != nil {
		return d.Open(ctx, to)
	}
	dialer := net.Dialer{Control: d.guard, KeepAlive: -1} // timeouts end a connection that is dead or idle
	if hintOf(ctx).IsProxy {
		dialer.Control = nil
	}
	return dialer.DialContext(ctx, "tcp", to.String())
}

// either runs first, and second too once first has failed or has taken the delay. It returns the
// value of the one that succeeds, and cancels the other, or else it returns both errors.
func either[T any](ctx context.Context, delay time.Duration, first, second func(context.Context) (T, error), discard func(T)) (
	_ T, firstErr, secondErr error,
) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var other T
	done := make(chan struct{})
	runSecond := func() {
		defer close(done)
		if other, secondErr = second(ctx); secondErr == nil {
			cancel()
		}
	}
	timer := time.AfterFunc(delay, runSecond)
	value, firstErr := first(ctx)
	switch notStarted := timer.Stop(); {
	case firstErr == nil && notStarted:
		return value, nil, nil
	case notStarted:
		runSecond()
	case firstErr == nil, IsTimeout(firstErr): // a dead host costs one timeout
		cancel()
	}
	switch <-done; {
	case secondErr != nil:
		return value, firstErr, secondErr
	case firstErr == nil:
		discard(other)
		return value, nil, nil
	}
	return other, nil, nil
}
