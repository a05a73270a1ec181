package dial

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

const (
	// maxQueries is a little below the 150 concurrent queries that dnsmasq accepts by default, to
	// leave some to other programs.
	maxQueries = 128
	// queryTimeout lets a resolver with the usual settings make both its tries of 5 s.
	queryTimeout = 11 * time.Second
	// After triesWhenRefused refusals of a query, the resolver is assumed to refuse that name,
	// unless it has shown itself overloaded. In that case further tries are at least refusalPause apart.
	triesWhenRefused = 6
	refusalPause     = 100 * time.Millisecond
	// An answer that comes within cacheTime is taken to be from the resolver's cache. Such a query
	// has had no place in the resolver's queue, and so leaves no room there.
	cacheTime = 2 * time.Millisecond
)

// resolve returns at least one address of a family, or an error. It calls onSent when the
// query has got its slot and is about to be sent. Asking for one family at a time keeps the errors apart:
// package net reports "no such host" if the A query is refused and there is no AAAA record.
func (d *Dialer) resolve(ctx context.Context, family, host string, onSent func()) ([]netip.Addr, error) {
	if err := d.queries.acquire(ctx); err != nil {
		return nil, queryAbandoned(host, err)
	}
	onSent()
	type answer struct {
		addresses []netip.Addr
		err       error
	}
	answers := make(chan answer, 1)
	go func() {
		addresses, err := d.query(ctx, family, host)
		answers <- answer{addresses, err}
	}()
	select {
	case a := <-answers:
		return a.addresses, a.err
	case <-ctx.Done():
		return nil, queryAbandoned(host, ctx.Err())
	}
}

func queryAbandoned(host string, cause error) error {
	return &net.DNSError{Name: host, Err: cause.Error(), UnwrapErr: cause, IsTimeout: IsTimeout(cause)}
}

// query sends a query, and retries it while the resolver refuses it. The caller must have acquired
// a slot, which query releases.
func (d *Dialer) query(ctx context.Context, family, host string) ([]netip.Addr, error) {
	for tries := 1; ; tries++ {
		// A query that is abandoned still occupies the resolver, and so it runs on and keeps its slot.
		sent := time.Now()
		addresses, err := d.queryOnce(context.WithoutCancel(ctx), family, host)
		isRefused := isRefusedQuery(err)
		if !isRefused && tries > 1 { // an error of another kind counts too, which at worst costs more tries
			d.queries.noteOverload()
		}
		if !isRefused || ctx.Err() != nil || tries >= triesWhenRefused && !d.queries.isOverloaded() {
			d.queries.release(!isRefused && time.Since(sent) > cacheTime)
			return addresses, err
		}
		d.queries.awaitRoom(ctx, tries)
	}
}

func (d *Dialer) queryOnce(ctx context.Context, family, host string) (addresses []netip.Addr, err error) {
	ctx, cancel := context.WithTimeout(ctx, max(queryTimeout, d.Timeout))
	defer cancel()
	if d.LookUp != nil {
		addresses, err = d.LookUp(ctx, family, host)
	} else {
		addresses, err = lookUpAnyName(ctx, net.DefaultResolver, family, host)
	}
	// An AddrError means that the hosts file has only addresses of the other family.
	if _, otherFamily := errors.AsType[*net.AddrError](err); otherFamily || err == nil && len(addresses) == 0 {
		return nil, &net.DNSError{Name: host, Err: "no such host", IsNotFound: true}
	}
	return addresses, err
}

// A queryLimit bounds the DNS queries under way. A resolver with a smaller bound of its own
// refuses some. Each refused query is retried when another has been answered, and so has left room.
// A new query, or another program's, may take that room first, any number of times.
type queryLimit struct {
	once  sync.Once
	slots chan struct{} // has an element for each query that is sent, or waits to be sent again

	mu       sync.Mutex
	inFlight int
	refused  []chan struct{} // one for each query that waits for its retry, the oldest first
	overload time.Time       // when the resolver last accepted a query that it had refused
}

// noteOverload notes that the resolver has accepted a query which it had refused. That shows
// that it refuses queries for lack of room, whatever their names.
func (l *queryLimit) noteOverload() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.overload = time.Now()
}

// isOverloaded reports whether the resolver has lacked room lately. Unanswered queries can fill
// its queue for queryTimeout, and no refused one gets through in that time.
func (l *queryLimit) isOverloaded() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Since(l.overload) < queryTimeout
}

// acquire waits for a slot, with the lookup's clock stopped.
func (l *queryLimit) acquire(ctx context.Context) error {
	l.once.Do(func() { l.slots = make(chan struct{}, maxQueries) })
	select {
	case l.slots <- struct{}{}:
	default:
		defer call.Wait(ctx, "too many DNS queries are under way")()
		select {
		case l.slots <- struct{}{}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.inFlight++
	return nil
}

// awaitRoom blocks until a query that has been refused so many times may be retried.
func (l *queryLimit) awaitRoom(ctx context.Context, refusals int) {
	defer call.Wait(ctx, "the resolver has refused a query")()
	if refusals >= triesWhenRefused {
		time.Sleep(refusalPause)
	}
	room := make(chan struct{})
	l.mu.Lock()
	l.refused = append(l.refused, room)
	l.end(false)
	l.mu.Unlock()
	<-room
}

// release frees a slot.
func (l *queryLimit) release(leavesRoom bool) {
	l.mu.Lock()
	l.end(leavesRoom)
	l.mu.Unlock()
	<-l.slots
}

// end notes that a query is no longer in flight. It lets the oldest refused query be retried if this
// one leaves room in the resolver's queue, or if no other is in flight to do so later. It needs l.mu.
func (l *queryLimit) end(leavesRoom bool) {
	if l.inFlight--; len(l.refused) > 0 && (leavesRoom || l.inFlight == 0) {
		close(l.refused[0])
		l.refused = l.refused[1:]
		l.inFlight++
	}
}
