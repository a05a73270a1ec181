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
	// maxQueries leaves a little of the 150 that dnsmasq takes by default to other programs.
	maxQueries = 128
	// queryTimeout lets a resolver with the usual settings make both its tries of 5 s.
	queryTimeout = 11 * time.Second
	// A query is sent this often before the resolver's refusal is taken to be about the name.
	triesWhenRefused = 6
)

// resolve returns at least one address of a family, or an error. It calls onSent when the
// query has had its turn. Asking for one family at a time also keeps the errors apart:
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
		// A query that is abandoned still occupies the resolver, and so it keeps its place.
		addresses, err := d.query(context.WithoutCancel(ctx), family, host)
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
	return &net.DNSError{Name: host, Err: cause.Error(), UnwrapErr: cause, IsTimeout: isTimeout(cause)}
}

// query is called with a place among the queries under way, which it gives back.
func (d *Dialer) query(ctx context.Context, family, host string) ([]netip.Addr, error) {
	for tries := 1; ; tries++ {
		addresses, err := d.queryOnce(ctx, family, host)
		if isRefused := isRefusedQuery(err); !isRefused || tries == triesWhenRefused {
			d.queries.release(!isRefused)
			return addresses, err
		}
		d.queries.awaitRoom(ctx)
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
// refuses some. Each of those is sent again into the room that another's answer has just left.
type queryLimit struct {
	once   sync.Once
	places chan struct{} // has an element for each query that is sent, or waits to be sent again

	mu       sync.Mutex
	inFlight int
	refused  []chan struct{} // the oldest first
}

// acquire waits for a place, with the lookup's clock stopped.
func (l *queryLimit) acquire(ctx context.Context) error {
	l.once.Do(func() { l.places = make(chan struct{}, maxQueries) })
	select {
	case l.places <- struct{}{}:
	default:
		defer call.Wait(ctx, "too many DNS queries are under way")()
		select {
		case l.places <- struct{}{}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.inFlight++
	return nil
}

// awaitRoom returns when a query that has been refused is to be sent again.
func (l *queryLimit) awaitRoom(ctx context.Context) {
	defer call.Wait(ctx, "the resolver has refused a query")()
	room := make(chan struct{})
	l.mu.Lock()
	l.refused = append(l.refused, room)
	l.end(false)
	l.mu.Unlock()
	<-room
}

// release gives a place back.
func (l *queryLimit) release(wasAccepted bool) {
	l.mu.Lock()
	l.end(wasAccepted)
	l.mu.Unlock()
	<-l.places
}

// end notes that a query is no longer with the resolver. If that leaves room there, or no
// other query that could, it lets a refused one go. It needs l.mu.
func (l *queryLimit) end(wasAccepted bool) {
	if l.inFlight--; len(l.refused) > 0 && (wasAccepted || l.inFlight == 0) {
		close(l.refused[0])
		l.refused = l.refused[1:]
		l.inFlight++
	}
}
