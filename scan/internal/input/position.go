package input

import (
	"bytes"
	"math/bits"

	"github.com/xrdscan/xrdscan/model"
)

// Location is a place in the UTF-8 text of a document.
type Location struct {
	Offset       int64
	Line, Column int
}

// cursor is the line last located, from which the next is counted. Its indexes are
// into Buf, and negative for a line that began before it.
type cursor struct {
	newlines  int // before the line
	lineStart int
	// lineEnd is how far the line is known to have no line feed.
	lineEnd int
	// frontLine is the start of the line that Buf[0] is in.
	frontLine int
}

// Locate returns the location of Buf[i].
func (w *Window) Locate(i int) Location {
	w.seek(i)
	return Location{w.Offset(i), w.cursor.newlines + 1, i - w.cursor.lineStart + 1}
}

// Position returns the position of an element that starts at Buf[i], or zero unless Locating is set.
func (w *Window) Position(i int) (at model.Position) {
	if w.Locating {
		at = w.position(i)
	}
	return at
}

// position counts nothing as long as i is on the same line as the last position.
func (w *Window) position(i int) model.Position {
	switch c := &w.cursor; {
	case i > c.lineEnd && w.Buf.At(i-1) <= ' ': // the text is indented, so its lines are short
		w.catchUp(i)
	case i > c.lineEnd || i < c.lineStart:
		return w.seek(i)
	}
	return w.cursor.position(i)
}

// CatchUp moves the cursor to Buf[i]. Line feeds are among the stops in values, and over a
// short distance it is faster to visit those than to count in bulk.
func (w *Window) CatchUp(i int) {
	if i != w.cursor.lineEnd {
		w.catchUp(i)
	}
}

func (w *Window) catchUp(i int) {
	c, buf := &w.cursor, w.Buf
	if i < c.lineStart { // a shortcut has gone further, and declined
		w.seek(i)
		return
	}
	for from := c.lineEnd; from < i; from += Reach {
		for marks := w.ValueStops.Marks(from); marks != 0; marks &= marks - 1 {
			stop := from + bits.TrailingZeros64(marks)
			if stop >= i {
				break
			}
			if buf.At(stop) == '\n' {
				c.newlines++
				c.lineStart = stop + 1
			}
		}
	}
	c.lineEnd = max(c.lineEnd, i)
}

// PastLines is Bytes.PastSpace, and keeps the cursor on the line that it has come to. There must be
// no other line feed between the cursor and i.
func (w *Window) PastLines(i int) int {
	for isSpace[w.Buf.At(i)] {
		if i++; w.Buf.At(i-1) == '\n' {
			w.cursor.newlines++
			w.cursor.lineStart, w.cursor.lineEnd = i, i
			for uint16(w.Buf.Word(i)) == twoSpaces {
				i += 2
			}
		}
	}
	return i
}

// StayOnLine moves the cursor forward to Buf[i], if it is not there yet. No line feed may lie between them.
func (w *Window) StayOnLine(i int) { w.cursor.lineEnd = max(w.cursor.lineEnd, i) }

// OnLine returns the position of Buf[i], which must be on the cursor's line.
func (w *Window) OnLine(i int) model.Position { return w.cursor.position(i) }

func (c *cursor) position(i int) model.Position {
	return model.Position{Line: int32(c.newlines + 1), Column: int32(i - c.lineStart + 1)}
}

// seek moves the cursor to the line that Buf[i] is in, counting line feeds in bulk.
func (w *Window) seek(i int) model.Position {
	c := &w.cursor
	switch {
	case i < c.lineStart:
		c.newlines -= bytes.Count(w.Buf[i:c.lineStart], newline)
		c.lineStart, c.lineEnd = w.startOfLine(i), i
	case i > c.lineEnd:
		if crossed := bytes.Count(w.Buf.Slice(c.lineEnd, i), newline); crossed > 0 {
			c.newlines += crossed
			c.lineStart, c.lineEnd = w.startOfLine(i), i
			break
		}
		// A line that has two elements is likely to have them all.
		if c.lineEnd = i + bytes.IndexByte(w.Buf.Slice(i, w.End), '\n'); c.lineEnd < i {
			c.lineEnd = w.End
		}
	}
	return c.position(i)
}

var newline = []byte{'\n'}

func (w *Window) startOfLine(i int) int {
	for buf := w.Buf; i > 0; i-- {
		if buf.At(i-1) == '\n' {
			return i
		}
	}
	return w.cursor.frontLine
}
