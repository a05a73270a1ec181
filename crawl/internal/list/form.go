package list

import (
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/net/publicsuffix"

	"github.com/xrdscan/xrdscan/internal/network/target"
)

// A form is what a text looks like.
type form int

const (
	nothing form = iota // a number, a label such as "url:", or no valid target
	word                // a valid host without a top-level domain, such as "intranet" or "true"

	// The others are names.
	hostName
	address
	account
	page // a URL with a path
)

// Example returns a name that a pattern such as "exa***le.com" could stand for.
func Example(pattern string) string {
	if !strings.Contains(pattern, "*") {
		return pattern
	}
	return placeholders.Replace(pattern)
}

// placeholders also unmarks Punycode, which does not decode with a part missing.
var placeholders = strings.NewReplacer("*", "x", "xn--", "xx--", "XN--", "xx--")

// lostLetter matches a name such as "b?cher.example", which a conversion to a code page
// has spoilt. A lookup would read it as the host "b" and a query.
var lostLetter = regexp.MustCompile(`^[^/?]*\?[^=]*$`)

func formOf(text string) form {
	// A name in another encoding is still a name, and the caller reports the encoding.
	text = strings.ReplaceAll(strings.ToValidUTF8(text, "x"), "\uFFFD", "x")
	text = Example(strings.TrimPrefix(text, "."))
	kind, host := target.Classify(text)
	name := (&url.URL{Host: host}).Hostname()
	last := lastLabel(name)
	endsInTLD := last != "" && unicode.IsLetter(rune(last[0]))
	_, isAddress := target.Address(name)
	isCertain := isAddress || strings.Contains(text, "://") || name == "localhost"
	switch {
	case kind == target.Invalid || strings.ContainsFunc(text, unicode.IsSpace) && !isURLWithPath(text),
		kind == target.URL && (lostLetter.MatchString(text) || strings.EqualFold(text, "N/A")),
		kind == target.Host && !isCertain && strings.HasSuffix(text, ":"):
		return nothing
	case !isCertain && name == host && !endsInTLD:
		return word
	case kind == target.Account:
		return account
	case kind == target.URL:
		return page
	case isAddress:
		return address
	}
	return hostName
}

// lastLabel returns what follows the last dot, or "" if there is no dot.
func lastLabel(name string) string { return strings.TrimPrefix(path.Ext(name), ".") }

func isName(text string) bool { return mayBeName(text) && formOf(text) > word }

func isHostName(text string) bool { return formOf(text) == hostName }

// mayBeName rules out most cells that are no names, at a fraction of the cost of formOf.
func mayBeName(text string) bool {
	return strings.ContainsAny(text, ".:。．｡") || strings.Contains(strings.ToLower(text), "localhost")
}

// NamesNothing reports whether a text is a number, a label such as "url:", or no valid target.
func NamesNothing(text string) bool { return formOf(text) == nothing }

// isBlank reports whether a cell only says that a value is missing.
func isBlank(cell string) bool {
	return !hasLetterOrDigit(cell) || strings.EqualFold(cell, "N/A") || spreadsheetError.MatchString(cell)
}

func isTopLevelDomain(text string) bool {
	_, name := target.Classify(text)
	if name == "" || strings.Contains(name, ".") {
		return false
	}
	_, isDelegated := publicsuffix.PublicSuffix("a." + name)
	return isDelegated || slices.Contains([]string{"test", "example", "invalid", "local", "internal"}, name)
}

func isURLWithPath(text string) bool {
	before, afterScheme, isURL := strings.Cut(text, "://")
	return isURL && !strings.ContainsAny(before, `" `) && strings.ContainsAny(strings.TrimSuffix(afterScheme, "/"), "/?")
}

const endOfFile = 0x1A // which DOS programs write

// Trim removes white space and invisible characters, such as a byte-order mark, from both ends.
func Trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == endOfFile || unicode.Is(unicode.Cf, r)
	})
}
