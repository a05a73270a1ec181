package jsonlex

import (
	"math/bits"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// The shortcuts in this file work on indexes into Buf. They accept or decline, and never
// report an error or read more input. Their caller checks the grammar and the depth, and
// says how far it has come with Enter, Advance and Leave.

// AtFirst reports whether the innermost container has had no value yet.
func (l *Lexer) AtFirst() bool { return l.first }

// Enter opens the container whose bracket is at the given index.
func (l *Lexer) Enter(bracket int) {
	l.Pos, l.first = bracket+1, true
	l.depth++
}

// Advance moves to the index after a value.
func (l *Lexer) Advance(end int) { l.Pos, l.first = end, false }

// Leave closes the container whose closing bracket is at the given index.
func (l *Lexer) Leave(bracket int) {
	l.Advance(bracket + 1)
	l.depth--
}

// PlainString reads the string whose quote is at the given index. It returns the text
// and the index after the closing quote, or nil and 0 if it declines.
func (l *Lexer) PlainString(quote int) (text []byte, end int) {
	if l.Buf.At(quote) != '"' {
		return nil, 0
	}
	if end = l.ValueStops.Next(quote + 1); l.Buf.At(end) == '"' {
		return l.Buf.Slice(quote+1, end), end + 1
	}
	if text, end = l.Unescape(quote + 1); text == nil {
		return nil, 0
	}
	return text, end + 1
}

// PlainName is PlainString for a member's name and colon. It returns the index of the value.
func (l *Lexer) PlainName(quote int) (name []byte, value int) {
	name, colon := l.PlainString(quote)
	if name == nil || l.Buf.At(colon) != ':' {
		return nil, 0
	}
	return name, l.Buf.PastIndent(colon + 1)
}

// Unescape reads a string's text, which starts at the index from, through escapes and
// characters beyond ASCII. It returns the text, or nil if it declines, and the index of
// the closing quote.
func (l *Lexer) Unescape(from int) (text []byte, end int) {
	buf, out, size := l.Buf, l.Room(l.End-from), 0
	for base := from; ; {
		// PHP escapes every slash. Taking those stops from one word of the bitmap, each
		// need not wait for the last one's index.
		marks := l.ValueStops.Marks(base)
		for ; marks != 0; marks &= marks - 1 {
			end = base + bits.TrailingZeros64(marks)
			size = out.Put(size, buf, from, end)
			if from = end + 1; string(buf.Ahead(end)[:2]) != `\/` {
				break
			}
		}
		switch {
		case marks == 0:
			base += input.Reach
		case buf.At(end) == '"':
			return l.Keep(size), end
		default:
			if size, from, base = l.unescapeOther(out, size, end); base == end {
				return nil, end
			}
		}
	}
}

// unescapeOther takes Unescape past any other stop. It returns the size of the text in
// out, the index of the input not yet copied, and the index at which to look for the
// next stop. If it declines, that is the same stop.
func (l *Lexer) unescapeOther(out input.Bytes, size, stop int) (newSize, from, next int) {
	switch t := l.Buf.Ahead(stop); {
	case t[0] >= utf8.RuneSelf:
		return size, stop, l.PastUTF8(l.ValueStops, stop)
	case t[0] < ' ':
		return size, stop, stop
	case t[0] != '\\': // one of XML's stops
		return size, stop, stop + 1
	case escapes[t[1]] != 0:
		out[size] = escapes[t[1]]
		return size + 1, stop + 2, stop + 2
	default:
		r, next := plainCodeUnit(t[:unitLen]), stop+unitLen
		if utf16.IsSurrogate(r) {
			r, next = utf16.DecodeRune(r, plainCodeUnit(t[unitLen:2*unitLen])), next+unitLen
		}
		if r < 0 || r == utf8.RuneError {
			return size, stop, stop
		}
		return size + utf8.EncodeRune(out[size:], r), next, next
	}
}

// unitLen is the length of a \u escape.
const unitLen = len(`\u0000`)

// escapes has the byte that each escape of one letter stands for.
var escapes = [256]byte{'/': '/', '"': '"', '\\': '\\', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

// plainCodeUnit returns the value of a \u escape, or -1.
func plainCodeUnit(escape []byte) (r rune) {
	if string(escape[:2]) != `\u` {
		return -1
	}
	for _, c := range escape[2:] {
		d := input.Digit(c)
		if d >= 16 {
			return -1
		}
		r = r<<4 | d
	}
	return r
}
