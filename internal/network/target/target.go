// Package target reads hosts, URLs and accounts as people type and paste them.
package target

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"

	"github.com/xrdscan/xrdscan/internal/format/uri"
)

// Why a text is no target.
var (
	ErrInvalid = errors.New("not a valid target")
	ErrNoHost  = errors.New("the host is missing, as in name@example.com")
)

// Kind is what a target names.
type Kind uint8

// The kinds.
const (
	Invalid Kind = iota
	Host         // perhaps with a scheme and a port
	Account      // or another URI of the form scheme:user@host
	URL          // with a path or a query
)

// Classify returns the kind of a target, and the host that a lookup of it asks
// first: in ASCII and lower case, with the port if one is given.
func Classify(typed string) (Kind, string) {
	r, err := ParseResource(typed)
	switch {
	case err != nil:
		return Invalid, ""
	case r.user != "":
		return Account, r.Host.Host
	case r.Host.RequestURI() != "/":
		return URL, r.Host.Host
	}
	return Host, r.Host.Host
}

// A Location is a URL to start from.
type Location struct {
	*url.URL
	Guessed bool // no scheme was named, so HTTP may stand in for HTTPS
}

// At returns the location's origin with another path.
func (l Location) At(path string) Location {
	return Location{&url.URL{Scheme: l.Scheme, Host: l.Host, Path: path}, l.Guessed}
}

// Parse reads a URL or a host, with or without a port. Of an account it reads the host.
// Without a scheme, a number or a label such as "url:" is no host.
func Parse(typed string) (Location, error) {
	text := trim(typed)
	if lacksHost(text) {
		return Location{}, ErrNoHost
	}
	if ip, ok := Address(text); ok && ip.Is6() {
		text = "[" + text + "]"
	}
	guessed := !isURL(text)
	if guessed {
		authority, _ := cutBefore(text, "/?#")
		text = "https://" + text[strings.LastIndexByte(authority, '@')+1:]
	}
	u, err := url.Parse(text)
	if err != nil {
		return Location{}, ErrInvalid
	}
	host, ok := asciiHost(u.Hostname())
	if !ok || !isPort(u.Port()) {
		return Location{}, ErrInvalid
	}
	if isLabel := u.Host == u.Hostname()+":" && !strings.Contains(host, "."); guessed && (isLabel || isNumber(host)) {
		return Location{}, ErrInvalid
	}
	u.Host, u.User = joinHostPort(host, u.Port()), nil
	u.RawPath = Escape(u.RawPath) // or net/url would drop it for a space, and read "%2F" as "/"
	return Location{u, guessed}, nil
}

// numberLike matches "42", "2.5e7", "2026-01-01", "2026-01-01t10" before its minutes, and
// "v4.2.1". No top-level domain is a number.
var numberLike = regexp.MustCompile(`^[\d._-]*(\d[et]-?\d+)?$|\.\d+$`)

// isNumber reports whether a host from asciiHost is a number, a date or a version, and no address.
func isNumber(host string) bool {
	if last := host[len(host)-1]; 'a' <= last && last <= 'z' { // which spares most names the rest
		return false
	}
	_, err := netip.ParseAddr(host)
	return err != nil && numberLike.MatchString(host)
}

// hostNames is idna.Lookup without its rules on underscores and hyphens, which are
// for registries: the owner of a domain may name a host "a_b", "my--site" or "ann-".
// It does not check lengths either, because from Unicode 16 on that check also
// refuses a name with a last dot.
var hostNames = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.StrictDomainName(false), idna.CheckHyphens(false))

func asciiHost(host string) (string, bool) {
	if _, ok := Address(host); ok {
		return host, true
	}
	ascii, err := host, error(nil)
	if !isPlainName(host) {
		ascii, err = hostNames.ToASCII(host)
	}
	ascii = strings.TrimSuffix(ascii, ".") // after the mapping, which makes dots of other characters
	return ascii, err == nil && fitsDNS(ascii) && utf8.ValidString(host) && !strings.ContainsFunc(ascii, notInHostName)
}

// isPlainName reports whether IDNA has nothing to change or to refuse in a name.
func isPlainName(name string) bool {
	isOther := func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') && r != '-' && r != '.' }
	return !strings.ContainsFunc(name, isOther) && !strings.Contains(name, "xn--")
}

// IsASCII reports whether a name has only ASCII characters.
func IsASCII(name string) bool {
	return !strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf })
}

// Address is [netip.ParseAddr] for a host that is most likely a name, for which it allocates no error.
func Address(host string) (netip.Addr, bool) {
	if host == "" || host[len(host)-1] > '9' && !strings.Contains(host, ":") {
		return netip.Addr{}, false
	}
	ip, err := netip.ParseAddr(host)
	return ip, err == nil
}

// fitsDNS reports whether a name without its last dot, and each of its labels, has a
// length that DNS allows (RFC 1035 2.3.4).
func fitsDNS(name string) bool {
	for label := range strings.SplitSeq(name, ".") {
		if label == "" || len(label) > 63 {
			return false
		}
	}
	return len(name) <= 253
}

func notInHostName(r rune) bool { return r >= 0x80 || r == '~' || !uri.IsUnreserved(byte(r)) }

func isPort(digits string) bool {
	_, err := strconv.ParseUint(cmp.Or(digits, "0"), 10, 16)
	return err == nil
}

func joinHostPort(host, port string) string {
	return strings.TrimSuffix(net.JoinHostPort(host, port), ":")
}

// isInvisible reports whether r is a direction mark, a zero-width space or the like.
// Pages put them around a handle, and after its "@" to keep it from being a mention.
func isInvisible(r rune) bool { return unicode.Is(unicode.Cf, r) }

// trim drops what is pasted with a name: blank and invisible characters, and an "@"
// before a URL.
func trim(s string) string {
	s = strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || isInvisible(r) })
	if rest, ok := strings.CutPrefix(s, "@"); ok && isURL(rest) {
		return rest
	}
	return s
}

// isURL reports whether text starts with a scheme and "//".
func isURL(text string) bool {
	_, afterScheme, _ := strings.Cut(text, ":")
	return uri.HasScheme(text) && strings.HasPrefix(afterScheme, "//")
}

// cutBefore splits s before the first of chars, if it has any.
func cutBefore(s, chars string) (before, rest string) {
	if i := strings.IndexAny(s, chars); i >= 0 {
		return s[:i], s[i:]
	}
	return s, ""
}
