package crawl

import (
	"fmt"
	"net/netip"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/xrdscan/xrdscan/crawl/internal/list"
	"github.com/xrdscan/xrdscan/internal/target"
)

// domains is a set of domains, each with all its subdomains.
type domains struct {
	names map[string]bool
	// patterns are names such as "exa***le.com", which is how published blocklists hide part
	// of a name. A pattern with labels beyond ASCII is stored both in Unicode and in Punycode.
	patterns []string
}

// parseDomains reads entries such as "example.com", "*.example.com" and "https://example.com/".
func parseDomains(entries []string) (domains, error) {
	set := domains{names: map[string]bool{}}
	for _, entry := range entries {
		if problem := set.add(entry); problem != "" {
			return domains{}, fmt.Errorf("cannot exclude %.100q: %s", entry, problem)
		}
	}
	return set, nil
}

// otherDots replaces the characters that IDNA reads as a dot.
var otherDots = strings.NewReplacer("。", ".", "．", ".", "｡", ".")

// add adds an entry. It refuses one that might exclude less than its author meant, and returns why.
func (set *domains) add(entry string) (problem string) {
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
	name, _ := nameAndPort(&url.URL{Host: HostOf(example)})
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

func (set *domains) addPattern(pattern string) {
	ascii, native := strings.Split(pattern, "."), strings.Split(pattern, ".")
	for i, label := range ascii {
		ascii[i], native[i] = toASCII(label), toUnicode(label)
		if strings.Contains(label, "*") { // part of a label cannot be converted to or from Punycode
			if target.IsASCII(label) {
				native[i] = ascii[i]
			}
			ascii[i] = native[i]
		}
	}
	set.patterns = append(set.patterns, slices.Compact([]string{strings.Join(ascii, "."), strings.Join(native, ".")})...)
}

func toUnicode(name string) string {
	name, _ = nameMapping.ToUnicode(name) // with an error, it still maps what it can
	return name
}

// cover reports whether a name from nameAndPort, or a domain above it, is in the set.
func (set domains) cover(name string) bool {
	if set.coverAsSpelt(name) {
		return true
	}
	// Also match in Unicode, since Punycode moves the letter for which the * of "b*cher.example" stands.
	return len(set.patterns) > 0 && strings.Contains(name, "xn--") && set.coverAsSpelt(toUnicode(name))
}

func (set domains) coverAsSpelt(name string) bool {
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
