package crawl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/publicsuffix"

	"github.com/xrdscan/xrdscan/crawl/internal/health"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

func (c *crawler) setUpNetwork(options Options, capacity int) (err error) {
	o := options.Discover
	limits := conns.Options{
		Client: o.HTTPClient, Proxy: o.Proxy, Wrap: o.Wrap,
		Timeout: conns.ConnectTimeout(o.Timeout, o.AllowHTTP), MaxOpen: capacity,
	}
	if !o.AllowPrivate {
		limits.Guard = discover.GuardDial
	}
	if c.network, err = conns.New(limits); err != nil {
		return err
	}
	c.health = health.New(func(l health.Layer, overload time.Time, err error) {
		c.network.Relieve(l == health.Resolver, overload, err)
	})
	if options.Probe == "" {
		return nil
	}
	_, host := target.Classify(options.Probe)
	u := &url.URL{Scheme: "https", Host: host}
	if host == "" {
		err = errors.New("it is not a host")
	} else if err = c.permit(u); strings.HasPrefix(options.Probe, "http://") {
		u.Scheme = "http"
	}
	probe, noProbe := c.network.HostProbe(u)
	if err = cmp.Or(err, noProbe); err != nil {
		return fmt.Errorf("cannot probe %q: %w", options.Probe, err)
	}
	c.health.SetNamed(call.Probe{Name: probe.Name, Run: func(ctx context.Context) error {
		err := probe.Run(ctx)
		if dial.IsNotFound(err) || errors.Is(err, discover.Refused) {
			c.abort(fmt.Errorf("cannot probe %q: %w", options.Probe, err))
		}
		return err
	}})
	return nil
}

// isOutdated reports whether a failure that is remembered was unconfirmed, and need no longer be.
func (c *crawler) isOutdated(err error) bool {
	return errors.Is(err, call.ErrUnconfirmed) && c.health.HasWitness()
}

// serverName returns the name by which the frontier knows a URL's server. No host has such a name.
func serverName(u *url.URL, a *conns.Attempt) string {
	if len(a.Addresses) > 0 {
		_, service := conns.NameAndPort(u)
		port, _ := strconv.ParseUint(service, 10, 16)
		return "server " + netip.AddrPortFrom(a.Addresses[0], cmp.Or(a.Port, uint16(port))).String()
	}
	name, port := target.NameAndPort(u)
	if _, isAddress := target.ParseAddress(name); !isAddress {
		if domain, err := publicsuffix.EffectiveTLDPlusOne(name); err == nil {
			return "servers of " + domain
		}
	}
	return "servers of " + target.WithPort(name, port)
}
