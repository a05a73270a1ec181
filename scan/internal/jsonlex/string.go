package jsonlex

import (
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// String reads the string that Token has stopped at.
func (l *Lexer) String() ([]byte, bool) {
	from := l.Pos + 1
	if end := l.ValueStops.Next(from); l.Buf.At(end) == '"' {
		l.Pos = end + 1
		return l.Buf.Slice(from, end), true
	}
	l.Pos = from
	l.Begin()
	ok := l.stringContent()
	s := l.Finish()
	if ok {
		l.Pos++
	}
	return s, ok
}

// stringContent reads up to the closing quote.
func (l *Lexer) stringContent() bool {
	for {
		l.Pos = l.ValueStops.Next(l.Pos)
		switch c := l.Peek(); {
		case c == '"':
			return true
		case c == '\\':
			if !l.escape() {
				return false
			}
		case c < ' ':
			return l.Fail(input.Syntax, l.Pos, "a control character in a string")
		case c < utf8.RuneSelf:
			l.Pos++
		case !l.SkipUTF8(l.ValueStops):
			r, size := l.Rune()
			if size == 0 {
				return false
			}
			l.Take(r, size)
		}
	}
}

func (l *Lexer) escape() bool {
	if c := escapes[l.PeekAt(1)]; c != 0 {
		l.Replace(2, rune(c))
		return true
	}
	r := l.peekCodeUnit(0)
	if r < 0 {
		return l.Fail(input.Syntax, l.Pos, "an invalid escape in a string")
	}
	if !utf16.IsSurrogate(r) {
		l.Replace(unitLen, r)
		return true
	}
	if pair := utf16.DecodeRune(r, l.peekCodeUnit(unitLen)); pair != utf8.RuneError {
		l.Replace(2*unitLen, pair)
		return true
	}
	if !l.RepairLosing(!l.Verbatim, input.LoneSurrogate, l.Pos, "an escape for half of a surrogate pair") {
		return false
	}
	l.Replace(unitLen, utf8.RuneError)
	return true
}

// peekCodeUnit returns the value of the \u escape n bytes ahead, or -1. It waits for more
// input only as long as what has arrived may be the start of such an escape.
func (l *Lexer) peekCodeUnit(n int) rune {
	if l.PeekAt(n) != '\\' || l.PeekAt(n+1) != 'u' {
		return -1
	}
	for i := len(`\u`); i < unitLen && input.Digit(l.PeekAt(n+i)) < 16; i++ {
	}
	return codeUnit(l.Buf.Ahead(l.Pos + n)[:unitLen])
}
