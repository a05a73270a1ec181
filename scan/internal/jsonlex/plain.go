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

// Resume opens the object at the index brace and holds it, for the general path to go on
// from the name of one of its members.
func (l *Lexer) Resume(brace, name int) {
	l.Start = brace
	l.Hold()
	l.Enter(name - 1)
	l.clean = l.clean[:0]
}

// PlainString reads the string whose quote is at the given index into to. It returns the
// index after the closing quote, or 0 if it declines.
func (l *Lexer) PlainString(to *[]byte, quote int) (end int) {
	if l.Buf.At(quote) != '"' {
		return 0
	}
	if end = l.ValueStops.Next(quote + 1); l.Buf.At(end) == '"' {
		*to = l.Buf.Slice(quote+1, end)
	} else if end = l.Unescape(to, quote+1); end == 0 {
		return 0
	}
	return end + 1
}

// PlainName is PlainString for a member's name and colon. It returns the index of the value.
func (l *Lexer) PlainName(to *[]byte, quote int) (value int) {
	colon := l.PlainString(to, quote)
	if colon == 0 || l.Buf.At(colon) != ':' {
		return 0
	}
	return l.Buf.PastIndent(colon + 1)
}

// Unescape reads a string's text, which starts at the index from, through escapes and
// characters beyond ASCII, into to. It returns the index of the closing quote, or 0 if
// it declines.
func (l *Lexer) Unescape(to *[]byte, from int) (quote int) {
	if !l.HasRoom(from) {
		l.MakeRoom(from)
	}
	_, filled := l.Room()
	for search := from; search != 0; {
		var stop int
		if filled, stop = l.putSlashes(filled, from, search); l.Buf.At(stop) == '"' {
			*to = l.Keep(filled)
			return stop
		}
		filled, from, search = l.putOther(filled, stop)
	}
	return 0
}

// putSlashes copies text to Room, from the index from up to the first stop at or after
// search that is no escaped slash. PHP escapes them all. Taking the stops from one word of
// the bitmap, each need not wait for the last one's index.
func (l *Lexer) putSlashes(filled, from, search int) (newFilled, stop int) {
	buf, stops := l.Buf, l.ValueStops
	for out, _ := l.Room(); ; search += input.Reach {
		for marks := stops.Marks(search); marks != 0; marks &= marks - 1 {
			stop = search + bits.TrailingZeros64(marks)
			filled = out.Put(filled, buf, from, stop)
			if string(buf.Ahead(stop)[:2]) != `\/` {
				return filled, stop
			}
			from = stop + 1
		}
	}
}

// putOther takes Unescape past any other stop. It returns the arguments for putSlashes,
// with a search of 0 if it declines.
func (l *Lexer) putOther(filled, stop int) (newFilled, from, search int) {
	out, _ := l.Room()
	switch t := l.Buf.Ahead(stop); {
	case t[0] == '\\' && escapes[t[1]] != 0:
		out[filled] = escapes[t[1]]
		return filled + 1, stop + 2, stop + 2
	case t[0] == '\\':
		r, next := plainCodeUnit(t[:unitLen]), stop+unitLen
		if utf16.IsSurrogate(r) {
			r, next = utf16.DecodeRune(r, plainCodeUnit(t[unitLen:2*unitLen])), next+unitLen
		}
		if r >= 0 && r != utf8.RuneError {
			return filled + utf8.EncodeRune(out[filled:], r), next, next
		}
	case t[0] >= utf8.RuneSelf:
		if next := l.PastUTF8(l.ValueStops, stop); next > stop {
			return filled, stop, next
		}
	case t[0] >= ' ': // one of XML's stops
		return filled, stop, stop + 1
	}
	return 0, 0, 0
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
