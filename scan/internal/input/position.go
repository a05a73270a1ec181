package input

import (
	"bytes"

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
	// lineEnd is the line feed that ends the line, or else how far there is none.
	lineEnd int
	// frontLine is the start of the line that Buf[0] is in.
	frontLine int
}

// Locate returns the location of Buf[i].
func (w *Window) Locate(i int) Location {
	w.seek(i)
	return Location{w.Offset(i), w.cursor.newlines + 1, i - w.cursor.lineStart + 1}
}

// Position is Locate for an element. Within one line it counts nothing.
func (w *Window) Position(i int) model.Position {
	c := &w.cursor
	if i > c.lineEnd || i < c.lineStart {
		w.seek(i)
	}
	return model.Position{Line: int32(c.newlines + 1), Column: int32(i - c.lineStart + 1)}
}

// seek moves the cursor to the line that Buf[i] is in.
func (w *Window) seek(i int) {
	c := &w.cursor
	if i < c.lineStart {
		c.newlines -= bytes.Count(w.Buf[i:c.lineStart], newline)
		c.lineStart, c.lineEnd = w.startOfLine(i), i
	}
	for steps := 0; i > c.lineEnd; steps++ {
		if steps == 2 { // an element on every line is one step; more lines are counted in bulk
			c.newlines += bytes.Count(w.Buf[c.lineEnd:i], newline)
			c.lineStart, c.lineEnd = w.startOfLine(i), i
			return
		}
		from := c.lineEnd
		if w.Buf.At(from) == '\n' {
			from++
			c.newlines++
			c.lineStart = from
		}
		if c.lineEnd = from + bytes.IndexByte(w.Buf.Slice(from, w.End), '\n'); c.lineEnd < from {
			c.lineEnd = w.End
		}
	}
}

var newline = []byte{'\n'}

func (w *Window) startOfLine(i int) int {
	if j := bytes.LastIndexByte(w.Buf[:i], '\n'); j >= 0 {
		return j + 1
	}
	return w.cursor.frontLine
}
