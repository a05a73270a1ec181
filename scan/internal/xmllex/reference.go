package xmllex

import (
	"html"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// reference reads what starts with the '&' at Pos.
func (l *Lexer) reference() bool {
	// First read every byte that may belong to the reference into the window. HTML's longest
	// entity has 31 letters.
	n, numeric := 1, l.PeekAt(1) == '#'
	if numeric {
		n++
	}
	for c := l.PeekAt(n); (numeric || n <= 32) && (startsName[c] || c-'0' <= 9); c = l.PeekAt(n) {
		n++
	}
	r, size := decodeReference(l.Buf, l.Pos)
	switch {
	case size > 0 && !xmlspec.IsChar(r):
		return l.Fail(input.Syntax, l.Pos, "a reference to a character that XML does not allow")
	case size > 0:
		l.Replace(size, r)
		return true
	case numeric || n == 1 || l.PeekAt(n) != ';':
		return l.bareAmpersand()
	}
	return l.undeclaredEntity(n + 1)
}

// decodeReference decodes the character reference or predefined entity at p.
// The size is 0 if there is none.
func decodeReference(buf input.Bytes, p int) (r rune, size int) {
	switch t := buf.Ahead(p); {
	case string(t[:5]) == "&amp;":
		return '&', 5
	case string(t[:4]) == "&lt;":
		return '<', 4
	case string(t[:4]) == "&gt;":
		return '>', 4
	case string(t[:6]) == "&quot;":
		return '"', 6
	case string(t[:6]) == "&apos;":
		return '\'', 6
	case t[1] != '#':
		return 0, 0
	}
	base, first := rune(10), p+len("&#")
	if buf.At(first) == 'x' {
		base, first = 16, first+1
	}
	q := first
	for ; input.Digit(buf.At(q)) < base; q++ {
		r = min(r*base+input.Digit(buf.At(q)), utf8.MaxRune+1)
	}
	if q == first || buf.At(q) != ';' {
		return 0, 0
	}
	return r, q + 1 - p
}

// undeclaredEntity repairs a reference of n bytes to an entity that XML does not predefine. It
// resolves one that HTML defines, and keeps any other as text, unless an external DTD may declare it.
func (l *Lexer) undeclaredEntity(n int) bool {
	text := html.UnescapeString(string(l.Buf[l.Pos : l.Pos+n]))
	// If the ';' is left over, HTML does not define the name, or only its start, as "&not" in "&notes;".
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

// bareAmpersand repairs an '&' that starts no reference, by keeping it as text.
func (l *Lexer) bareAmpersand() bool {
	if !l.Repair(input.BareAmpersand, l.Pos, "'&' that starts no reference; write &amp;") {
		return false
	}
	l.Pos++
	return true
}
