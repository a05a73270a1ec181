package input

import (
	"unicode/utf8"
)

// builder assembles one value. A value that needs no change is a slice of the
// window; at the first change, it moves to scratch.
type builder struct {
	scratch []byte // the changed values since the last Drop
	start   int    // where this value starts in scratch
	run     int    // the index of the input not yet copied
	active  bool
}

// Begin starts a value at Pos. Outside Begin and Finish, the methods that edit
// a value only consume input.
func (w *Window) Begin() {
	v := &w.value
	v.start, v.run, v.active = len(v.scratch), w.Pos, true
}

// Pause leaves the input from Pos out of the value, until Resume.
func (w *Window) Pause() {
	if v := &w.value; v.active {
		v.scratch = append(v.scratch, w.Buf.Slice(v.run, w.Pos)...)
	}
}

// Resume takes input into the value again.
func (w *Window) Resume() { w.value.run = w.Pos }

// Omit consumes n bytes and leaves them out of the value.
func (w *Window) Omit(n int) {
	w.Pause()
	w.Pos += n
	w.Resume()
}

// Replace consumes n bytes and puts r in their place.
func (w *Window) Replace(n int, r rune) {
	if v := &w.value; v.active {
		v.scratch = utf8.AppendRune(append(v.scratch, w.Buf.Slice(v.run, w.Pos)...), r)
	}
	w.Pos += n
	w.Resume()
}

// Finish ends the value at Pos and returns it, or nil if none was begun.
func (w *Window) Finish() []byte {
	v := &w.value
	if !v.active {
		return nil
	}
	v.active = false
	run := w.Buf.Slice(v.run, w.Pos)
	if len(v.scratch) == v.start {
		return run
	}
	v.scratch = append(v.scratch, run...)
	return v.scratch[v.start:len(v.scratch):len(v.scratch)]
}

// Abandon ends a value that has failed.
func (w *Window) Abandon() { w.value.active = false }

// Rewrite returns what edit appends for a value. The result lives until the next Drop.
func (w *Window) Rewrite(value []byte, edit func(dst, value []byte) []byte) []byte {
	v, start := &w.value, len(w.value.scratch)
	v.scratch = edit(v.scratch, value)
	return v.scratch[start:len(v.scratch):len(v.scratch)]
}

// SliceFrom has the shortcuts put their values in a copy of what Source returns. Until
// SliceFromWindow, the window must read no input, so a general reader calls that first.
func (w *Window) SliceFrom(copied []byte) { w.Values, w.Filling = copied, true }

// SliceFromWindow undoes SliceFrom, if that is in force.
func (w *Window) SliceFromWindow() {
	if w.Filling {
		w.Values, w.Filling, w.Sliced = w.Buf, false, w.Pos
	}
}

// Source returns all the input in the window, and as much padding as Put may overwrite.
func (w *Window) Source() []byte { return w.Buf.Slice(0, w.End+chunk) }

// Room returns a buffer, and an index in it, at which to write the unescaped form of the value that
// starts at Buf[from]. That must be no longer than the value as written. While the window is Filling,
// the buffer is the copy of the source, in which the unescaped form takes the value's own place.
func (w *Window) Room(from int) (out Bytes, start int) {
	if w.Filling {
		return w.Values, from
	}
	v := &w.value
	if need := len(v.scratch) + w.End - from + chunk; need > cap(v.scratch) {
		v.scratch = append(make([]byte, 0, 2*need), v.scratch...)
	}
	return v.scratch[:cap(v.scratch)], len(v.scratch)
}

// Keep returns the value that has been written to Room, which lives until the next Drop. It must
// also follow a value that is given up, since it restores what Put has overwritten in a copy.
func (w *Window) Keep(out Bytes, start, end int) []byte {
	if w.Filling {
		*out.chunk(end) = *w.Buf.chunk(end)
	} else {
		w.value.scratch = w.value.scratch[:end]
	}
	return out.Slice(start, end)
}
