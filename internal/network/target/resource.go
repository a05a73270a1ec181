package target

import (
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/uri"
)

const acct = "acct:"

// A Resource is what WebFinger and LRDD are asked about.
type Resource struct {
	URI   string   // with its host in ASCII
	Host  Location // whom to ask
	Group bool     // typed as "!group@host"

	user string // with its scheme; "" for a URL
}

// ParseResource reads a resource's URI, or an account such as "ann@example.com",
// "@ann@example.com" or "!group@example.com". An @ in the user's part is percent-encoded
// (RFC 7565): ann@mail.example@example.com is acct:ann%40mail.example@example.com.
func ParseResource(typed string) (Resource, error) {
	text := trim(typed)
	if lacksHost(text) {
		return Resource{}, ErrNoHost
	}
	scheme, handle := cutHandle(text)
	at := strings.LastIndexByte(handle, '@')
	if at < 0 || strings.Contains(handle[:at], "/") {
		return parseURLResource(text)
	}
	user := strings.TrimFunc(handle[:at], isInvisible)
	if user == "" {
		return Resource{}, ErrInvalid
	}
	if scheme == acct { // RFC 7565 4
		user = strings.ReplaceAll(user, "@", "%40")
	}
	domain, rest := cutBefore(handle[at+1:], "/?#;")
	host, err := Parse(domain)
	if err != nil {
		return Resource{}, err
	}
	user = scheme + user
	return Resource{URI: user + "@" + host.Host + rest, Host: host, Group: text[0] == '!', user: user}, nil
}

func parseURLResource(text string) (Resource, error) {
	host, err := Parse(text)
	if err != nil {
		return Resource{}, err
	}
	r := Resource{URI: host.String(), Host: host}
	// The scheme of a resource says nothing of how to reach its host.
	r.Host.Scheme, r.Host.Guessed = "https", true
	return r, nil
}

// cutHandle returns the scheme that text has if it is an account, and the rest
// without the sign that people put before a handle.
func cutHandle(text string) (scheme, handle string) {
	switch {
	case hasAcct(text):
		handle = strings.TrimPrefix(text[len(acct):], "//")
		return acct, strings.TrimLeftFunc(handle, func(r rune) bool { return r == '@' || isInvisible(r) })
	case uri.HasScheme(text):
		colon := strings.IndexByte(text, ':')
		return text[:colon+1], text[colon+1:]
	}
	handle = strings.TrimLeftFunc(text, func(r rune) bool { return r == '@' || r == '!' || isInvisible(r) })
	if uri.HasScheme(handle) {
		return cutHandle(handle)
	}
	return acct, handle
}

func hasAcct(text string) bool {
	return len(text) >= len(acct) && strings.EqualFold(text[:len(acct)], acct)
}

// lacksHost reports whether text is a handle without its second half.
func lacksHost(text string) bool {
	scheme, handle := cutHandle(text)
	if scheme != acct || handle == "" {
		return false
	}
	if marked := handle != text; marked && !strings.Contains(handle, "@") {
		return true
	}
	return strings.HasSuffix(handle, "@") && !strings.Contains(handle, "/")
}

// Account returns the resource as "ann@example.com", or "" if it is no account.
func (r Resource) Account() string {
	isAccount := strings.HasPrefix(r.user, acct) && r.URI == r.user+"@"+r.Host.Host
	if !isAccount {
		return ""
	}
	return r.URI[len(acct):]
}

// SameAccount reports whether both are one account, whatever the case and the
// percent-encoding of its name.
func (r Resource) SameAccount(other Resource) bool {
	return r.Account() != "" && other.Account() != "" && r.Host.Host == other.Host.Host &&
		strings.EqualFold(unescaped(r.user), unescaped(other.user))
}

func unescaped(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

// Profile returns the account whose profile the resource is, if it is a URL such
// as https://example.com/@ann or https://example.com/@ann@example.org.
func (r Resource) Profile() (Resource, bool) {
	name, ok := strings.CutPrefix(strings.TrimSuffix(r.Host.Path, "/"), "/@")
	if !ok || !strings.HasPrefix(r.URI, "http") {
		return Resource{}, false
	}
	if !strings.Contains(name, "@") {
		name += "@" + Normalize(r.Host.URL).Host
	}
	account, err := ParseResource(acct + name)
	return account, err == nil && account.Account() != ""
}
