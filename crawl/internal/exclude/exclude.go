// Package exclude matches names against those that a crawl must never contact.
package exclude

import (
	"fmt"
	"net/netip"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/xrdscan/xrdscan/crawl/internal/list"
	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// A Set is a set of domains, each with all its subdomains.
type Set struct {
	names map[string]bool
	// patterns are names such as "exa***le.com", which is how published blocklists hide part
	// of a name. A pattern with labels beyond ASCII is stored both in Unicode and in Punycode.
	patterns []string
}

// Parse reads entries such as "example.com", "*.example.com" and "https://example.com/".
func Parse(entries []string) (Set, error) {
	set := Set{names: map[string]bool{}}
	for _, entry := range entries {
		if problem := set.add(entry); problem != "" {
			return Set{}, fmt.Errorf("cannot exclude %q: %s", quote.Short(entry), problem)
		}
	}
	return set, nil
}

// otherDots replaces the characters that IDNA reads as a dot.
var otherDots = strings.NewReplacer("。", ".", "．", ".", "｡", ".")

// add adds an entry. It refuses one that might exclude less than its author meant, and returns why.
func (set *Set) add(entry string) (problem string) {
	text := strings.TrimPrefix(strings.TrimPrefix(otherDots.Replace(list.Trim(entry)), "*."), ".")
	if strings.ContainsAny(text, ",;|") || strings.ContainsFunc(text, unicode.IsSpace) {
		return "give one name in each entry"
	}
	if before, after, _ := strings.Cut(text, "/"); after != "" {
		if _, err := netip.ParseAddr(before); err == nil {
			return "ranges of addresses are not supported"
		}
	}
	example := list.Example(text)
	name, _ := target.NameAndPort(&url.URL{Host: target.HostOf(example)})
	isPattern := example != text
	switch {
	case name == "" || list.NamesNothing(example) || isPattern && strings.ContainsAny(text, "/:@?[#%"):
		return "it is not a domain or an address"
	case isPattern:
		set.addPattern(strings.TrimSuffix(text, "."))
	default:
		set.names[name] = true
	}
	return ""
}

func (set *Set) addPattern(pattern string) {
	ascii, native := strings.Split(pattern, "."), strings.Split(pattern, ".")
	for i, label := range ascii {
		ascii[i], native[i] = target.ToASCII(label), target.ToUnicode(label)
		if strings.Contains(label, "*") { // part of a label cannot be converted to or from Punycode
			if target.IsASCII(label) {
				native[i] = ascii[i]
			}
			ascii[i] = native[i]
		}
	}
	set.patterns = append(set.patterns, slices.Compact([]string{strings.Join(ascii, "."), strings.Join(native, ".")})...)
}

// Covers reports whether a name from target.NameAndPort, or a domain above it, is in the set.
func (set Set) Covers(name string) bool {
	if set.coversAsSpelt(name) {
		return true
	}
	// Also match in Unicode, since Punycode moves the letter for which the * of "b*cher.example" stands.
	return len(set.patterns) > 0 && strings.Contains(name, "xn--") && set.coversAsSpelt(target.ToUnicode(name))
}

func (set Set) coversAsSpelt(name string) bool {
	matches := func(pattern string) bool {
		matched, _ := path.Match(pattern, name) // add lets no other special character than * through
		return matched
	}
	for more := true; more; _, name, more = strings.Cut(name, ".") {
		if set.names[name] || slices.ContainsFunc(set.patterns, matches) {
			return true
		}
	}
	return false
}
