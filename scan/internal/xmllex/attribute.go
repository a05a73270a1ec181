package xmllex

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// attribute reads a name, an equals sign and a value.
func (l *Lexer) attribute(a *Attr) bool {
	if !l.qualifiedName(&a.Name) {
		return false
	}
	if l.Space(); !l.Expect("=") {
		return false
	}
	l.Space()

	var ok bool
	if quote := l.Peek(); quote == '"' || quote == '\'' {
		l.Pos++
		l.Begin()
		ok = l.quotedValue(quote)
		a.Value = l.Finish()
		if ok {
			l.Pos++
		}
		return ok
	}
	r, size := l.Rune()
	switch quote := straightened(r); {
	case size == 0:
	case quote != 0:
		a.Value, ok = l.curlyValue(quote, size)
	default:
		a.Value, ok = l.unquotedValue()
	}
	return ok
}

// quotedValue reads an attribute value up to its closing quote, which it leaves unread.
func (l *Lexer) quotedValue(quote byte) bool {
	for {
		l.Pos = l.ValueStops.Next(l.Pos)
		switch c := l.Peek(); {
		case c == quote:
			return true
		case c >= 0x80 && l.SkipUTF8(l.ValueStops):
		case !l.valueChar():
			return false
		}
	}
}

// valueChar reads one character or reference, normalised as XML 3.3.3 says.
func (l *Lexer) valueChar() bool {
	switch l.Peek() {
	case '&':
		return l.reference()
	case '<':
		return l.Fail(input.Syntax, l.Pos, "'<' in an attribute value")
	case '\t', '\n':
		l.Replace(1, ' ')
		return true
	case '\r':
		l.lineEnd(' ')
		return true
	}
	return l.char()
}

// straightened returns the straight quote for a curly one that a word processor has put in its
// place, or 0 if r is not such a quote.
func straightened(r rune) byte {
	switch r {
	case '“', '”', '„', '″':
		return '"'
	case '‘', '’', '‚', '′':
		return '\''
	}
	return 0
}

// curlyValue reads a value that opens with a curly quote of the given size,
// and closes with any form of the same quote.
func (l *Lexer) curlyValue(quote byte, size int) ([]byte, bool) {
	if !l.Repair(input.CurlyQuotes, l.Pos, "an attribute value in curly quotes") {
		return nil, false
	}
	l.Pos += size
	l.Begin()
	for {
		r, size := l.Rune()
		if r == rune(quote) || straightened(r) == quote {
			value := l.Finish()
			l.Pos += size
			return value, true
		}
		if size == 0 || !l.valueChar() {
			return nil, false
		}
	}
}

// unquotedValue repairs an attribute value without quotes, by reading up to white space or the end
// of the tag. A quote inside such a value is an error, because it is then unclear where the value ends.
func (l *Lexer) unquotedValue() ([]byte, bool) {
	if l.Peek() == '>' || l.Has("/>") {
		return nil, l.Unexpected("an attribute value")
	}
	if !l.Repair(input.UnquotedValue, l.Pos, "an attribute value without quotes") {
		return nil, false
	}
	l.Begin()
	for {
		switch c := l.Peek(); {
		case xmlspec.IsSpace(c) || c == '>' || l.Has("/>"):
			return l.Finish(), true
		case c == '"' || c == '\'':
			return nil, l.Fail(input.Syntax, l.Pos, "a quote in an attribute value that did not open with one")
		case !l.valueChar():
			return nil, false
		}
	}
}
