package jsonlex

import (
	"math/bits"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/classify"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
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
		*to = l.Values.Slice(quote+1, end)
	} else if end = l.Unescape(to, quote+1, false); end == 0 {
		return 0
	}
	return end + 1
}

// PlainName is PlainString for a member's name and colon. It returns the index of the value,
// or End if it declines.
func (l *Lexer) PlainName(to *[]byte, quote int) (value int) {
	end := l.PlainString(to, quote)
	if end == 0 {
		return l.End
	}
	return l.PastColon(end)
}

// PastColon returns the index of a member's value, given the index after its name. If there
// is no colon it returns End, where no value starts.
func (l *Lexer) PastColon(nameEnd int) (value int) {
	colon := l.Buf.PastSpace(nameEnd)
	if l.Buf.At(colon) != ':' {
		return l.End
	}
	return l.Buf.PastSpace(colon + 1)
}

// Unescape reads a string's text, which starts at the index from, through escapes and
// characters beyond ASCII, into to, and trims it on request. It returns the index of the
// closing quote, or 0 if it declines.
func (l *Lexer) Unescape(to *[]byte, from int, trim bool) (quote int) {
	w := l.Window
	if !classify.CanUnescapeSlashes() {
		return l.unescapeAny(to, from, trim)
	}
	// Most escaped strings are PHP's URLs, in which only the slashes are escaped. The end is
	// taken from a bitmap, so that the processor can read on while the copy is under way.
	buf, end := w.Buf, w.TextStops.Next(from)
	if buf.At(end) != '"' || !buf.IsTrimmed(from, end) {
		return l.unescapeAny(to, from, trim)
	}
	out, start := w.Room(from)
	n := classify.UnescapeSlashes(&out[start], &buf.Ahead(from)[0], end-from)
	if n < 0 {
		return l.unescapeAny(to, from, trim)
	}
	*to = w.Keep(out, start, start+n)
	return end
}

// unescapeAny is Unescape for every processor and every kind of escape. If it declines, it need not
// restore a copy of the source, since all that follows is then read as events.
func (l *Lexer) unescapeAny(to *[]byte, from int, trim bool) (quote int) {
	out, start := l.Room(from)
	for filled := start; from != 0; filled, from = l.putOther(out, filled, from) {
		if filled, from = l.putSlashes(out, filled, from); l.Buf.At(from) == '"' {
			if *to = l.Keep(out, start, filled); trim && filled > start && (out.At(start) <= ' ' || out.At(filled-1) <= ' ') {
				*to = xmlspec.Trim(*to)
			}
			return from
		}
	}
	return 0
}

// putSlashes copies the text at the index from to out[filled:], up to the first stop that is not
// an escaped slash. PHP escapes every slash, so this loop takes all the stops in one word of the
// bitmap at a time, and need not wait for one before it finds the next.
func (l *Lexer) putSlashes(out input.Bytes, filled, from int) (newFilled, stop int) {
	buf, stops := l.Buf, l.ValueStops
	for search := from; ; search += input.Reach {
		for marks := stops.Marks(search); marks != 0; marks &= marks - 1 {
			stop = search + bits.TrailingZeros64(marks)
			filled = out.Put(filled, buf, from, stop)
			switch string(buf.Ahead(stop)[:2]) {
			case `\/`:
				from = stop + 1
			case `\n`: // as in a public key
				out[filled] = '\n'
				filled, from = filled+1, stop+2
			default:
				return filled, stop
			}
		}
	}
}

// putOther writes what any other stop stands for to out[filled:]. It returns the index
// in Buf after what it has read, or 0 if it declines.
func (l *Lexer) putOther(out input.Bytes, filled, stop int) (newFilled, next int) {
	switch t := l.Buf.Ahead(stop); {
	case t[0] == '\\' && escapes[t[1]] != 0:
		out[filled] = escapes[t[1]]
		return filled + 1, stop + 2
	case t[0] == '\\':
		r, next := codeUnit(t[:unitLen]), stop+unitLen
		if utf16.IsSurrogate(r) {
			r, next = utf16.DecodeRune(r, codeUnit(t[unitLen:2*unitLen])), next+unitLen
		}
		if r >= 0 && r != utf8.RuneError {
			return filled + utf8.EncodeRune(out[filled:], r), next
		}
	case t[0] >= utf8.RuneSelf:
		if next := l.PastUTF8(l.ValueStops, stop); next > stop {
			return out.Put(filled, l.Buf, stop, next), next
		}
	case t[0] >= ' ': // a byte that only XML stops at
		out[filled] = t[0]
		return filled + 1, stop + 1
	}
	return 0, 0
}

// unitLen is the length of a \u escape.
const unitLen = len(`\u0000`)

// escapes has the byte that each escape of one letter stands for.
var escapes = [256]byte{'/': '/', '"': '"', '\\': '\\', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

// codeUnit returns the value of the \u escape in the given six bytes, or -1 if they are not one.
func codeUnit(escape []byte) (r rune) {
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
