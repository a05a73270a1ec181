// Package policy says which URLs and addresses may be asked, for a lookup and for
// the robots.txt of a crawl alike.
package policy

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strings"

	"code.dny.dev/ssrf"

	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

var guardian = ssrf.New(ssrf.WithAnyPort())

// IsPublic reports whether ip is a public unicast address. One that stands for an
// IPv4 address is judged by that: on a network with only IPv6, every host with only
// IPv4 has such an address (NAT64, RFC 6052 2.1).
func IsPublic(ip netip.Addr) bool {
	ip = ip.WithZone("").Unmap()
	if ssrf.IPv6NAT64Prefix.Contains(ip) {
		octets := ip.As16()
		ip = netip.AddrFrom4([4]byte(octets[12:]))
	}
	return guardian.SafeAddr(ip) == nil
}

// NotPublic returns the error for an address that is not public.
func NotPublic(address string) error {
	return status.PrivateAddress.Of(fmt.Errorf("%s is not a public address", address))
}

// Rules are what is allowed beyond HTTPS to public addresses.
type Rules struct {
	AllowHTTP, AllowPrivate bool
	// Proxied is set if a proxy resolves the names, so that no dialer of ours sees the addresses.
	Proxied bool
}

// Check applies as much of the policy as a URL shows, and says why it is refused.
// What a name resolves to shows only when it is dialled.
func (r Rules) Check(u *url.URL) error {
	switch {
	case u.Scheme == "http" && !r.AllowHTTP:
		return status.PlainHTTP.Of(errors.New("plain HTTP is not allowed"))
	case u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return errors.New("not an http or https URL")
	case r.AllowPrivate:
		return nil
	}
	host := strings.ToLower(u.Hostname())
	if !target.IsASCII(host) {
		host = target.Normalize(u).Hostname() // as it will be dialled
	}
	host = strings.TrimSuffix(host, ".")
	ip, isAddress := target.Address(host)
	isLocalName := host == "localhost" || strings.HasSuffix(host, ".localhost")
	if isLocalName || isAddress && !IsPublic(ip) {
		return NotPublic(host)
	}
	if r.Proxied && !isAddress && endsInNumber(host) {
		return status.PrivateAddress.Of(fmt.Errorf("a proxy may take %s for a private address", host))
	}
	return nil
}

// endsInNumber reports whether a host's last label is a number. The C library reads hosts
// such as "127.1", "0x7f.1" and "2130706433" as IPv4 addresses.
func endsInNumber(host string) bool {
	last, digits := host[strings.LastIndexByte(host, '.')+1:], "0123456789"
	if hex, ok := strings.CutPrefix(last, "0x"); ok {
		last, digits = hex, "0123456789abcdef"
	}
	return strings.Trim(last, digits) == ""
}
