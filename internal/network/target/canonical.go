package target

import (
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"golang.org/x/net/idna"
)

// HostOf returns the host at which a target's lookup starts, as [NameAndPort] spells it, or "".
func HostOf(typed string) string {
	_, host := Classify(typed)
	return WithPort(NameAndPort(&url.URL{Host: host}))
}

// NameAndPort returns the name that net/http dials for a URL, in a canonical spelling:
// lower-case ASCII without a trailing dot, or an address in its usual form. The port is ""
// if it is 80 or 443, whatever the scheme.
func NameAndPort(u *url.URL) (name, port string) {
	// The name is mapped first, since that can turn other characters into dots and digits.
	name = strings.TrimRight(ToASCII(u.Hostname()), ".")
	if ip, ok := ParseAddress(name); ok {
		name = ip.String()
	}
	if port = strings.TrimLeft(u.Port(), "0"); port == "80" || port == "443" {
		port = ""
	}
	return name, port
}

// WithPort joins what [NameAndPort] has returned.
func WithPort(name, port string) string {
	if strings.Contains(name, ":") {
		name = "[" + name + "]"
	}
	if port == "" {
		return name
	}
	return name + ":" + port
}

// nameMapping maps characters as idna.Lookup does, which net/http uses. It also maps
// names that idna.Lookup refuses, since a proxy or the system's resolver may take them.
var nameMapping = idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.ValidateLabels(false))

// ToASCII returns a name in ASCII and lower case. A name beyond ASCII must not be put in
// lower case first: strings.ToLower and IDNA disagree on letters such as İ and ẞ.
func ToASCII(name string) string {
	if !IsASCII(name) {
		name, _ = nameMapping.ToASCII(name) // with an error, it still maps what it can
	}
	return strings.ToLower(name)
}

// ToUnicode undoes [ToASCII].
func ToUnicode(name string) string {
	name, _ = nameMapping.ToUnicode(name) // with an error, it still maps what it can
	return name
}

// ParseAddress reads an IP address, and drops its zone. It also reads the old forms of
// IPv4, such as "127.1" and "0x7f000001", which the C library's resolver accepts.
func ParseAddress(name string) (netip.Addr, bool) {
	if name == "" || name[0] > '9' && !strings.Contains(name, ":") { // most names: avoids allocating two errors
		return netip.Addr{}, false
	}
	if ip, err := netip.ParseAddr(name); err == nil {
		return ip.WithZone("").Unmap(), true
	}
	var octets [4]byte
	for i := range octets {
		part, rest, more := strings.Cut(name, ".")
		size := 1
		if !more { // the last number fills all the bytes that are left
			size = len(octets) - i
		}
		n, err := strconv.ParseUint(part, 0, 8*size)
		if err != nil {
			break
		}
		for j := i + size - 1; j >= i; j-- {
			octets[j], n = byte(n), n>>8
		}
		if !more {
			return netip.AddrFrom4(octets), true
		}
		name = rest
	}
	return netip.Addr{}, false
}
