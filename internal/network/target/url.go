package target

import (
	"cmp"
	"net/netip"
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/uri"
)

// Resolve returns the URL that a reference in a header or a document means. As in
// a browser, a space or anything else that no URL may hold is escaped first.
func Resolve(base *url.URL, reference string) (*url.URL, error) {
	return base.Parse(Escape(strings.TrimSpace(reference)))
}

// Escape percent-encodes what no URL may hold.
func Escape(reference string) string { return string(uri.AppendCleaned(nil, reference)) }

var defaultPorts = map[string]string{"http": "80", "https": "443"}

// Normalize returns the normal form of an HTTP URL (RFC 3986 6.2.2 and 6.2.3),
// without its fragment and its user.
func Normalize(u *url.URL) *url.URL {
	host, port := strings.ToLower(u.Hostname()), u.Port()
	if ascii, err := hostNames.ToASCII(host); err == nil {
		host = ascii
	}
	if port == defaultPorts[u.Scheme] {
		port = ""
	}
	path := uri.NormalizeEscapes(cmp.Or(u.EscapedPath(), "/"))
	origin := url.URL{Scheme: u.Scheme, Host: joinHostPort(host, port)}
	// Resolving removes the dot segments.
	return origin.ResolveReference(&url.URL{
		Path: unescaped(path), RawPath: path, RawQuery: uri.NormalizeEscapes(u.RawQuery), ForceQuery: u.ForceQuery,
	})
}

// Server returns a URL's host and port in one spelling, however the URL has them: in
// lower-case ASCII, and without a last dot or the scheme's default port.
func Server(u *url.URL) string {
	host, port := strings.TrimSuffix(Normalize(u).Hostname(), "."), strings.TrimLeft(u.Port(), "0")
	if ip, err := netip.ParseAddr(host); err == nil {
		host = ip.Unmap().String()
	}
	if port == defaultPorts[u.Scheme] {
		port = ""
	}
	return joinHostPort(host, port)
}
