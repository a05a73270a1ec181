package input

import (
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/classify"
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

// Room returns the scratch buffer and the index from which it is free. A caller writes one
// value there, and passes its end to Keep. There is space for size bytes, and for a further
// block, which copying by vectors may overwrite.
func (w *Window) Room(size int) (scratch Bytes, start int) {
	v := &w.value
	if need := len(v.scratch) + size + classify.Block; need > cap(v.scratch) {
		v.scratch = append(make([]byte, 0, 2*need), v.scratch...)
	}
	return v.scratch[:cap(v.scratch)], len(v.scratch)
}

// Keep returns the value that has been written to Room, which ends at the given index.
// The value lives until the next Drop.
func (w *Window) Keep(end int) []byte {
	v := &w.value
	start := len(v.scratch)
	v.scratch = v.scratch[:end]
	return Bytes(v.scratch).Slice(start, end)
}
