package discover

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strings"

	"golang.org/x/net/idna"

	"github.com/xrdscan/xrdscan/internal/uri"
)

// ErrBadTarget means that what was to be looked up names no host.
var ErrBadTarget = errors.New("not a host, an account or a URL")

// hostNames is idna.Lookup that allows the underscores found in real names.
var hostNames = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.StrictDomainName(false), idna.VerifyDNSLength(true))

// A target is a URL to start from.
type target struct {
	*url.URL
	guessed bool // the caller has named no scheme, so HTTP may stand in for HTTPS
}

// at returns the target's origin with another path.
func (t target) at(path string) target {
	return target{&url.URL{Scheme: t.Scheme, Host: t.Host, Path: path}, t.guessed}
}

func badTarget(s string) error {
	return &Error{Outcome: Failed, Reason: ReasonInput, Err: fmt.Errorf("%.100q is %w", s, ErrBadTarget)}
}

// parseTarget reads a URL or a host, with or without a port, as people type it.
func parseTarget(s string) (target, error) {
	text := strings.TrimSpace(s)
	if ip, err := netip.ParseAddr(text); err == nil && ip.Is6() {
		text = "[" + text + "]"
	}
	_, afterScheme, _ := strings.Cut(text, ":")
	guessed := !uri.HasScheme(text) || !strings.HasPrefix(afterScheme, "//")
	if guessed {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	if err != nil {
		return target{}, badTarget(s)
	}
	host := u.Hostname()
	if _, err := netip.ParseAddr(host); err != nil {
		if host, err = hostNames.ToASCII(strings.TrimSuffix(host, ".")); err != nil || strings.ContainsFunc(host, notInHostName) {
			return target{}, badTarget(s)
		}
	}
	u.Host = strings.TrimSuffix(net.JoinHostPort(host, u.Port()), ":")
	u.User = nil
	return target{u, guessed}, nil
}

func notInHostName(r rune) bool { return r >= 0x80 || r == '~' || !uri.IsUnreserved(byte(r)) }

// parseResource reads a resource's URI, or an account as people type it. It
// returns the URI with its host in ASCII, and the host to ask about it.
func parseResource(s string) (resource string, host target, err error) {
	text := strings.TrimPrefix(strings.TrimSpace(s), "@")
	at := strings.LastIndexByte(text, '@')
	if at <= 0 || strings.Contains(text[:at], "/") {
		if host, err = parseTarget(text); err != nil {
			return "", target{}, badTarget(s)
		}
		resource = host.String()
		// The scheme of a resource says nothing of how to reach its host.
		host.Scheme, host.guessed = "https", true
		return resource, host, nil
	}
	user, domain, rest := text[:at+1], text[at+1:], ""
	if i := strings.IndexAny(domain, "/?#;"); i >= 0 {
		domain, rest = domain[:i], domain[i:]
	}
	if !uri.HasScheme(user) {
		user = "acct:" + user
	}
	if host, err = parseTarget(domain); err != nil {
		return "", target{}, badTarget(s)
	}
	return user + host.Host + rest, host, nil
}
