package xmllex

import (
	"html"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// longestEntity bounds the search for the ';' of a name. HTML's longest has 31
// letters.
const longestEntity = 32

// reference reads what starts with the '&' at Pos.
func (l *Lexer) reference() bool {
	const amp = '&' | 'a'<<8 | 'm'<<16 | 'p'<<24 | ';'<<32
	if l.Buf.Word(l.Pos)&(1<<40-1) == amp { // nearly every reference in a URL
		l.Pos++
		l.Omit(len("amp;"))
		return true
	}
	if l.PeekAt(1) == '#' {
		return l.characterReference()
	}
	n := 1
	for c := l.PeekAt(n); n <= longestEntity && (nameStart[c] || '0' <= c && c <= '9'); c = l.PeekAt(n) {
		n++
	}
	if n == 1 || l.PeekAt(n) != ';' {
		return l.bareAmpersand()
	}
	n++
	switch string(l.Buf[l.Pos+1 : l.Pos+n-1]) {
	case "amp":
		l.Replace(n, '&')
	case "lt":
		l.Replace(n, '<')
	case "gt":
		l.Replace(n, '>')
	case "quot":
		l.Replace(n, '"')
	case "apos":
		l.Replace(n, '\'')
	default:
		return l.undeclaredEntity(n)
	}
	return true
}

func (l *Lexer) characterReference() bool {
	base, n := rune(10), len("&#")
	if l.PeekAt(n) == 'x' {
		base, n = 16, n+1
	}
	r, first := rune(0), n
	for d := input.Digit(l.PeekAt(n)); d < base; d = input.Digit(l.PeekAt(n)) {
		r, n = min(r*base+d, utf8.MaxRune+1), n+1
	}
	if n == first || l.PeekAt(n) != ';' {
		return l.bareAmpersand()
	}
	if !xmlspec.IsChar(r) {
		return l.Fail(input.Syntax, l.Pos, "a reference to a character that XML does not allow")
	}
	l.Replace(n+1, r)
	return true
}

// undeclaredEntity reads a reference of n bytes that XML does not predefine.
func (l *Lexer) undeclaredEntity(n int) bool {
	text := html.UnescapeString(string(l.Buf[l.Pos : l.Pos+n]))
	// A ';' left over means that HTML knows at most a prefix: "&not" in "&notes;".
	if text != ";" && strings.HasSuffix(text, ";") {
		if l.externalDTD {
			return l.Fail(input.Unsupported, l.Pos, "a reference to an entity that only the external DTD could declare")
		}
		return l.bareAmpersand()
	}
	if !l.Repair(input.HTMLEntity, l.Pos, "an entity that HTML defines and XML does not") {
		return false
	}
	for _, r := range text {
		l.Replace(n, r)
		n = 0
	}
	return true
}

func (l *Lexer) bareAmpersand() bool {
	if !l.Repair(input.BareAmpersand, l.Pos, "'&' that starts no reference; write &amp;") {
		return false
	}
	l.Pos++
	return true
}
