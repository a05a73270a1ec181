package crawl

import (
	"fmt"
	"net/netip"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/target"
)

// HostOf returns the host at which a target's lookup starts, in the one spelling by
// which a crawl paces it, or "" if the target names none. To spread a list over
// several crawls, give all the targets of one host to the same.
func HostOf(typed string) string {
	_, host := target.Classify(typed)
	return withPort(nameAndPort(&url.URL{Host: host}))
}

// nameAndPort returns a URL's host in ASCII and lower case, and its port unless that is
// the default of either scheme.
func nameAndPort(u *url.URL) (name, port string) {
	name = strings.ToLower(u.Hostname())
	if ip, err := netip.ParseAddr(name); err == nil {
		name = ip.Unmap().String()
	} else if strings.ContainsFunc(name, func(r rune) bool { return r >= 0x80 }) {
		name = target.Normalize(u).Hostname()
	}
	if port = strings.TrimLeft(u.Port(), "0"); port == "80" || port == "443" {
		port = ""
	}
	return strings.TrimSuffix(name, "."), port
}

func withPort(name, port string) string {
	if strings.Contains(name, ":") {
		name = "[" + name + "]"
	}
	if port == "" {
		return name
	}
	return name + ":" + port
}

// domains is a set of names, each with all the names below it.
type domains struct {
	names    map[string]bool
	patterns []string // such as "exa***le.com", as published blocklists hide a name
}

// parseDomains reads entries such as "example.com", "*.example.com" and "https://example.com/".
func parseDomains(entries []string) (domains, error) {
	set := domains{names: map[string]bool{}}
	for _, entry := range entries {
		text := strings.TrimPrefix(strings.TrimPrefix(strings.TrimSpace(entry), "*."), ".")
		location, err := target.Parse(strings.ReplaceAll(text, "*", "x"))
		_, notRange := netip.ParsePrefix(text)
		isPattern := strings.Contains(text, "*")
		switch {
		case err != nil || notRange == nil || isPattern && strings.ContainsAny(text, "/:@?["):
			return domains{}, fmt.Errorf("cannot exclude %.100q: it is not a domain or an address", entry)
		case isPattern:
			set.patterns = append(set.patterns, strings.ToLower(text))
		default:
			name, _ := nameAndPort(location.URL)
			set.names[name] = true
		}
	}
	return set, nil
}

func (set domains) cover(name string) bool {
	matches := func(pattern string) bool {
		matched, _ := path.Match(pattern, name) // only '*' is special in it
		return matched
	}
	for more := true; more; _, name, more = strings.Cut(name, ".") {
		if set.names[name] || slices.ContainsFunc(set.patterns, matches) {
			return true
		}
	}
	return false
}
