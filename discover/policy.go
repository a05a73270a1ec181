package discover

import (
	"errors"
	"net/netip"
	"net/url"
	"syscall"

	"github.com/xrdscan/xrdscan/internal/network/policy"
	"github.com/xrdscan/xrdscan/internal/network/status"
)

// refusal is an error of the client's own policy.
type refusal struct{ error }

func (r refusal) Unwrap() []error { return []error{Refused, r.error} }

// GuardDial is a [net.Dialer.Control] function that refuses all but public
// unicast addresses. It runs after name resolution, for each address tried, so a
// name that resolves differently the second time gains nothing.
//
// Behind a proxy it sees only the proxy's address, and the proxy must enforce
// the policy.
func GuardDial(network, address string, _ syscall.RawConn) error {
	to, err := netip.ParseAddrPort(address)
	isTCP := network == "tcp4" || network == "tcp6"
	if err != nil || !isTCP || !policy.IsPublic(to.Addr()) {
		return refusal{policy.NotPublic(address)}
	}
	return nil
}

// permit applies as much of the policy as a URL shows. That much holds for any
// transport.
func (o *Options) permit(u *url.URL, httpsOnly bool) error {
	if httpsOnly && u.Scheme == "http" {
		return refusal{status.PlainHTTP.Of(errors.New("WebFinger is never asked over plain HTTP"))}
	}
	rules := policy.Rules{AllowHTTP: o.AllowHTTP, AllowPrivate: o.AllowPrivate, Proxied: o.Proxy != nil}
	if err := rules.Check(u); err != nil {
		return refusal{err}
	}
	return nil
}
