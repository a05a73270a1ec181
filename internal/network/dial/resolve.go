package dial

import (
	"context"
	"crypto/rand"
	"errors"
	random "math/rand/v2"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/call"
)

const (
	// maxQueries is a little below the 150 concurrent queries that dnsmasq accepts by default, to
	// leave some to other programs.
	maxQueries = 128
	// A query is slow after half of queryDelay. The AAAA query follows it at a random time up to
	// queryDelay, so that queries which were lost together are not followed up together.
	queryDelay = 2 * time.Second
	// A resolver with the usual settings gives up on a try after oneTry, and makes two.
	oneTry = 5 * time.Second
)

// Resolve returns a host's addresses of one family: IPv4, unless that has none or is slow. Asking for
// one at a time keeps the errors apart: package net reports "no such host" if the A query is
// refused and there is no AAAA record.
func (d *Dialer) Resolve(ctx context.Context, host string) ([]netip.Addr, error) {
	of := func(family string) func(context.Context) ([]netip.Addr, error) {
		return func(ctx context.Context) ([]netip.Addr, error) { return d.LookUp(ctx, family, host) }
	}
	addresses, err, err6 := either(ctx, queryDelay-random.N(queryDelay/2), of("ip4"), of("ip6"), func([]netip.Addr) {})
	switch {
	case err == nil:
		return addresses, nil
	case IsNotFound(err) && IsNotFound(err6) && (d.guard == nil || hintOf(ctx).IsProxy):
		if addresses = d.search(ctx, host); addresses != nil {
			return addresses, nil
		}
	case IsNotFound(err):
		err, err6 = err6, err
	}
	if IsTimeout(err) && IsNotFound(err6) {
		err = call.Mark(err, call.ErrQueryLost)
	}
	return nil, &net.OpError{Op: "dial", Net: "tcp", Err: err}
}

// resolvePatiently is for use outside a crawl, where nobody else repeats a query that a full resolver refuses.
func (d *Dialer) resolvePatiently(ctx context.Context, host string) ([]netip.Addr, error) {
	const maxTries, ownQueries = 6, 2
	isInCrawl := call.From(ctx).Crawl != nil || hintOf(ctx).IsProbe
	for tries := 1; ; tries++ {
		addresses, err := d.Resolve(ctx, host)
		if !errors.Is(err, call.ErrAtOnce) || isInCrawl || tries == maxTries || d.queries.Load().Used <= ownQueries ||
			!call.Sleep(ctx, time.Duration(tries)*call.AtOnce) {
			return addresses, err
		}
	}
}

// search resolves a name such as "web.staging", which does not exist as it stands, through the
// search domains. Those lead to private addresses. It finds nothing if one of them has a wildcard,
// since every dead name would then lead to the same wrong server.
func (d *Dialer) search(ctx context.Context, host string) []netip.Addr {
	if !strings.Contains(host, ".") || strings.HasSuffix(host, ".") {
		return nil
	}
	addresses, err := d.queryInTurn(ctx, "ip", host)
	if err == nil {
		if _, err = d.queryInTurn(ctx, "ip", RandomName(topLevelDomain(host))); IsNotFound(err) {
			return addresses
		}
	}
	return nil
}

// hostsFile finds a name in the hosts file even if it ends in a dot, which the C library does not.
var hostsFile = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
	return nil, errors.ErrUnsupported
}}

// LookUp returns at least one of a host's addresses of a family, "ip4" or "ip6", or an error.
func (d *Dialer) LookUp(ctx context.Context, family, host string) (addresses []netip.Addr, err error) {
	rooted := strings.TrimSuffix(host, ".") + "."
	if ip, err := netip.ParseAddr(host); err == nil {
		addresses = []netip.Addr{ip}
	} else if d.Query == nil {
		addresses, _ = hostsFile.LookupNetIP(context.Background(), "ip", rooted)
	}
	if addresses == nil {
		d.zone.CompareAndSwap(nil, new("com"))
		if !strings.Contains(host, ".") { // for one family alone, the search would go on past a name that has only the other
			addresses, err = d.queryInTurn(ctx, "ip", host)
		} else if addresses, err = d.queryInTurn(ctx, family, rooted); err == nil {
			d.zone.Store(new(topLevelDomain(host)))
		}
	}
	var wanted []netip.Addr
	for _, ip := range addresses {
		if ip = ip.Unmap(); ip.Is4() == (family == "ip4") {
			wanted = append(wanted, ip)
		}
	}
	if err == nil && wanted == nil {
		err = &net.DNSError{Name: host, Err: "no such host", IsNotFound: true}
	}
	return wanted, err
}

// queryInTurn sends a query when there is room for it.
func (d *Dialer) queryInTurn(ctx context.Context, family, name string) ([]netip.Addr, error) {
	if hintOf(ctx).IsProbe {
		return d.query(ctx, family, name)
	}
	above := call.From(ctx)
	abandoned := func() error {
		cause := context.Cause(ctx)
		return &net.DNSError{Name: strings.TrimSuffix(name, "."), Err: cause.Error(), UnwrapErr: cause, IsTimeout: IsTimeout(cause)}
	}
	if !d.queries.Acquire(ctx, func() { call.LogWait(above.Logger, "too many DNS queries are under way", "", 0) }) {
		return nil, abandoned()
	}
	if above.Budget != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, above.Budget.Whole)
		defer cancel()
	}
	var addresses []netip.Addr
	failure := make(chan error, 1)
	go func() { // A query that is abandoned still occupies the resolver, and so it runs on and keeps its place.
		release := sync.OnceFunc(d.queries.Release)
		defer release()
		defer time.AfterFunc(queryDelay/2, func() {
			// Unanswered names must not hold up others. A crawl's probes show if that overloads the resolver.
			if above.Crawl != nil && !d.queries.Load().IsCut {
				release()
			}
		}).Stop()
		var err error
		addresses, err = d.query(context.WithoutCancel(ctx), family, name)
		if failure <- err; errors.Is(err, call.ErrAtOnce) {
			time.Sleep(call.AtOnce / 2) // if the resolver is full, it would refuse all that wait, one by one
		}
	}()
	select {
	case err := <-failure:
		return addresses, err
	case <-ctx.Done():
		return nil, abandoned()
	}
}

// query asks the resolver about a name. Search domains apply unless that ends in a dot.
func (d *Dialer) query(ctx context.Context, family, name string) (addresses []netip.Addr, err error) {
	ctx, cancel := context.WithTimeout(ctx, max(2*oneTry+time.Second, d.Timeout))
	defer cancel()
	sent := time.Now()
	if d.Query != nil {
		addresses, err = d.Query(ctx, family, name)
	} else {
		addresses, err = lookUpAnyName(ctx, net.DefaultResolver, family, name)
	}
	e, isDNS := errors.AsType[*net.DNSError](err)
	if !isDNS { // it is no error either that the name has only addresses of the other family
		return addresses, nil
	}
	e = new(*e) // package net may have given it to several callers
	e.Name, e.IsNotFound = strings.TrimSuffix(name, "."), IsNotFound(e)
	e.IsTimeout = e.IsTimeout || !e.IsNotFound && time.Since(sent) >= oneTry // the C library does not say so
	if !e.IsNotFound && time.Since(sent) < call.AtOnce {
		return nil, call.Mark(e, call.ErrAtOnce)
	}
	return nil, e
}

// Probe asks the resolver for a name that it cannot have cached, ahead of any queries that wait.
func (d *Dialer) Probe(ctx context.Context) error {
	zone := d.zone.Load()
	if zone == nil { // no name has needed the resolver
		return call.ErrNoProbe
	}
	if _, err := d.query(ctx, "ip4", RandomName(*zone+".")); !IsNotFound(err) {
		return err
	}
	return nil
}

// Relieve halves the queries for a while, since there were too many at the given time.
func (d *Dialer) Relieve(overload time.Time) { d.queries.Halve(overload) }

// RandomName returns a name in a domain that nobody has registered.
func RandomName(domain string) string { return strings.ToLower(rand.Text()) + "." + domain }

func topLevelDomain(name string) string {
	name = strings.TrimSuffix(name, ".")
	return name[strings.LastIndexByte(name, '.')+1:]
}
