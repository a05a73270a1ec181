package unpack

import (
	"bytes"
	"io"
	"strings"
)

// A Window is a buffered reader that can look far ahead, and go back to a mark.
//
// Its buffer holds the stream from offset base on. What is before pos has been
// consumed, and is kept for as long as it may be gone back to.
type Window struct {
	source io.Reader
	buf    []byte
	pos    int
	base   int64
	err    error // that follows the buffer

	mark   int64
	reread int64 // how many bytes Backtrack has gone back over, in all
}

const (
	// MaxPeek is how far a window can look ahead.
	MaxPeek = 256 << 10

	minWindow, maxWindow   = 16 << 10, 1 << 20
	minHistory, maxHistory = 64 << 10, 512 << 10
	maxEmptyReads          = 100
)

func newWindow(source io.Reader) *Window {
	return &Window{source: source, buf: make([]byte, 0, minWindow)}
}

// Buffered returns what can be had without reading. Like the result of Peek, it is
// valid until the window next reads.
func (w *Window) Buffered() []byte { return w.buf[w.pos:] }

// Peek returns all that is buffered, which is at least n bytes unless Err says why not.
func (w *Window) Peek(n int) []byte {
	for len(w.buf)-w.pos < n && w.err == nil {
		w.fill()
	}
	return w.buf[w.pos:]
}

// Skip consumes n buffered bytes.
func (w *Window) Skip(n int) { w.pos += n }

// SkipAny consumes bytes for as long as they are in a set.
func (w *Window) SkipAny(set string) {
	for len(w.Peek(1)) > 0 && strings.IndexByte(set, w.buf[w.pos]) >= 0 {
		w.pos++
	}
}

// Err returns the error that follows the buffered bytes, if that is known yet.
func (w *Window) Err() error { return w.err }

// Resume goes on after ErrCorrupt or ErrNextRecord, and drops what is buffered before it.
func (w *Window) Resume() { w.pos, w.err = len(w.buf), nil }

func (w *Window) Read(p []byte) (int, error) {
	n := copy(p, w.Peek(1))
	w.pos += n
	if n == 0 && len(p) > 0 {
		return 0, w.err
	}
	return n, nil
}

// Find moves to the next occurrence of magic. If there is none it consumes all but
// a possible start of one, and reports false.
func (w *Window) Find(magic string) bool {
	for {
		ahead := w.Peek(len(magic))
		if i := bytes.Index(ahead, []byte(magic)); i >= 0 {
			w.pos += i
			return true
		}
		if len(ahead) < len(magic) {
			return false
		}
		w.pos += len(ahead) - len(magic) + 1
	}
}

// Offset returns how many bytes of the stream come before the next.
func (w *Window) Offset() int64 { return w.base + int64(w.pos) }

// Mark notes the start of something that may turn out to be damaged.
func (w *Window) Mark() { w.mark = w.Offset() }

// Backtrack goes back to just after the mark, since what is damaged may have
// swallowed what is not. Where the stream cannot seek, it goes as far as the buffer
// does. It stays put once going back would make reading take many times as long.
func (w *Window) Backtrack() {
	const free = 64 << 20
	target := w.mark + 1
	distance := w.Offset() - target
	if distance <= 0 {
		w.pos = min(w.pos-int(distance), len(w.buf))
		return
	}
	if w.reread+distance > free+8*w.Offset() {
		return
	}
	w.reread += distance
	if seeker, ok := w.source.(io.Seeker); ok && target < w.base {
		if _, err := seeker.Seek(target-w.base-int64(len(w.buf)), io.SeekCurrent); err == nil {
			w.buf, w.base, w.err = w.buf[:0], target, nil
		}
	}
	w.pos = int(max(target-w.base, 0))
}

func (w *Window) fill() {
	if len(w.buf) == cap(w.buf) {
		w.makeRoom()
	}
	for range maxEmptyReads {
		n, err := w.source.Read(w.buf[len(w.buf):cap(w.buf)])
		if n > 0 || err != nil {
			w.buf, w.err = w.buf[:len(w.buf)+n], err
			return
		}
	}
	w.err = io.ErrNoProgress
}

// makeRoom grows the buffer to its full size, and from then on slides it.
func (w *Window) makeRoom() {
	if cap(w.buf) < maxWindow {
		w.buf = append(make([]byte, 0, 4*cap(w.buf)), w.buf...)
		return
	}
	history := w.Offset() - w.mark
	if history > maxHistory {
		history = minHistory
	}
	drop := max(w.pos-int(history), 0)
	w.buf = w.buf[:copy(w.buf, w.buf[drop:])]
	w.pos -= drop
	w.base += int64(drop)
}
