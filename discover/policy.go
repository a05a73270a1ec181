package discover

import (
	"fmt"
	"net/netip"
	"net/url"
	"strings"
	"syscall"

	"code.dny.dev/ssrf"
)

var guardian = ssrf.New(ssrf.WithAnyPort())

// refusal is an error of the client's own policy.
type refusal struct{ reason string }

func (r refusal) Error() string { return r.reason }
func (refusal) Unwrap() error   { return Refused }

// GuardDial is a [net.Dialer.Control] function that refuses all but public
// unicast addresses. It runs after name resolution, for each address tried, so a
// name that resolves differently the second time gains nothing.
//
// Behind a proxy it sees only the proxy's address, and the proxy must enforce
// the policy.
func GuardDial(network, address string, _ syscall.RawConn) error {
	if guardian.Safe(network, address, nil) != nil {
		return refusal{address + " is not a public address"}
	}
	return nil
}

// permit applies as much of the policy as a URL shows. That much holds for any
// transport.
func (o *Options) permit(u *url.URL, httpsOnly bool) error {
	switch {
	case u.Scheme == "http" && (httpsOnly || !o.AllowHTTP):
		return refusal{"plain HTTP is not allowed"}
	case u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return refusal{"not an http or https URL"}
	case o.AllowPrivate:
		return nil
	}
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	ip, err := netip.ParseAddr(host)
	if err == nil && guardian.SafeAddr(ip.Unmap().WithZone("")) != nil || host == "localhost" || strings.HasSuffix(host, ".localhost") {
		return refusal{fmt.Sprintf("%s is not a public address", host)}
	}
	return nil
}
