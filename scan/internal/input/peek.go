package input

import (
	"io"
	"math"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// These methods read more only when the answer depends on it. That is what
// lets an event be delivered as soon as its last byte has arrived.

// Peek returns the next byte, or NUL if there is none.
func (w *Window) Peek() byte {
	if w.Pos == w.End {
		w.More()
	}
	return w.Buf[w.Pos]
}

// PeekAt returns the byte n places after the next, or NUL if there is none.
func (w *Window) PeekAt(n int) byte {
	for w.Pos+n >= w.End {
		if !w.More() {
			return 0
		}
	}
	return w.Buf[w.Pos+n]
}

// AtEnd reports whether no byte is to be had.
func (w *Window) AtEnd() bool { return w.Pos == w.End && !w.More() }

// Has reports whether the unread input starts with s.
func (w *Window) Has(s string) bool {
	for i := range len(s) {
		if w.PeekAt(i) != s[i] {
			return false
		}
	}
	return true
}

// Accept consumes s if the unread input starts with it.
func (w *Window) Accept(s string) bool {
	if !w.Has(s) {
		return false
	}
	w.Pos += len(s)
	return true
}

// Expect consumes s, or fails.
func (w *Window) Expect(s string) bool { return w.Accept(s) || w.Unexpected("'"+s+"'") }

// Space consumes white space within a token, and reports whether there was any.
func (w *Window) Space() (found bool) {
	for xmlspec.IsSpace(w.Peek()) {
		w.Pos++
		found = true
	}
	return found
}

// NextToken consumes white space between tokens, keeping none of it, and
// returns the byte at which the next token starts, or NUL if there is none.
func (w *Window) NextToken() byte {
	for {
		buf, p := w.Buf, w.Pos
		for xmlspec.IsSpace(buf.At(p)) {
			p++
		}
		w.Pos, w.Start = p, p
		if p < w.End || !w.More() {
			return buf.At(p)
		}
	}
}

// HasToken is NextToken for the end of a document, where the input should end too. It reports
// whether anything but white space follows. The window must not be held.
func (w *Window) HasToken() bool {
	if w.Buf.At(w.Pos) == '\n' {
		w.Pos++
	}
	// The next read nearly always gives io.EOF. One byte is enough to learn that, and so this
	// read needs none of More's reckoning with limits.
	w.Start = w.Pos
	if s := &w.source; w.Pos == w.End && s.reader != nil && s.err == nil && w.decoder == nil && w.End < len(w.Buf)-padding {
		into := w.Buf.Slice(w.End, w.End+1)
		n, err := s.reader.Read(into)
		if n == 0 && err == io.EOF {
			s.err, into[0], w.starved = err, 0, true
			return false
		}
		if !w.received(s.settle(into, n, err)) {
			return false
		}
	}
	w.NextToken()
	return w.Pos < w.End
}

// Digit returns the value of a hexadecimal digit, or 16.
func Digit(c byte) rune {
	switch {
	case '0' <= c && c <= '9':
		return rune(c - '0')
	case 'a' <= c|0x20 && c|0x20 <= 'f':
		return rune(c|0x20-'a') + 10
	}
	return 16
}

// Decimal reads a number that has only digits. One past the largest uint64 is that.
func Decimal(digits []byte) (n uint64, ok bool) {
	for _, c := range digits {
		switch d := uint64(c - '0'); {
		case d > 9:
			return 0, false
		case n > math.MaxUint64/10 || n*10 > math.MaxUint64-d:
			n = math.MaxUint64
		default:
			n = n*10 + d
		}
	}
	return n, len(digits) > 0
}
