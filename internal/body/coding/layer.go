package coding

import (
	"errors"
	"io"
	"math/bits"
	"slices"
)

// A layer is the body with some of its codings undone. It can look ahead, and during a trial
// of a coding it keeps all that is read, so that it can rewind to its start.
type layer struct {
	source io.Reader
	err    error  // the error with which the source has ended
	ahead  []byte // the first bytes of the source
	read   int    // how many bytes of ahead Read has returned

	coding       *coding // the coding of this layer's bytes, or nil
	decompressor decompressor
	allowed      int64 // how many more bytes the decompressor may take; negative once it wanted more
	onTrial      bool  // a trial is under way, so all that is read is also kept in ahead
}

const (
	// maxTrial bounds the input of a trial. It is more than the largest block that a
	// decompressor must read before it produces any output.
	maxTrial      = 256 << 10
	maxEmptyReads = 100
)

var errBadCount = errors.New("the reader returned an impossible count")

func (l *layer) failed() bool { return l.err != nil && !isEOF(l.err) }

// receive reads from the source into p, which is not empty. It returns 0 only
// once err is set.
func (l *layer) receive(p []byte) (n int) {
	for tries := 0; n == 0 && l.err == nil; tries++ {
		if tries == maxEmptyReads {
			l.err = io.ErrNoProgress
			break
		}
		n, l.err = l.source.Read(p)
		if n < 0 || n > len(p) {
			n, l.err = 0, errBadCount
		}
	}
	return n
}

// peek reads until ahead has at least n bytes. It returns false if the source ends first.
func (l *layer) peek(n int) bool {
	for len(l.ahead) < n && l.err == nil {
		l.ahead = slices.Grow(l.ahead, 4<<10)
		have := len(l.ahead)
		l.ahead = l.ahead[:have+l.receive(l.ahead[have:cap(l.ahead)])]
	}
	return len(l.ahead) >= n
}

func (l *layer) Read(p []byte) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	if l.coding != nil && (l.allowed <= 0 || l.onTrial && l.read >= maxTrial) {
		l.allowed = -1
		return 0, ErrTooLarge
	}
	if l.onTrial {
		l.peek(l.read + 1)
	}
	if l.read < len(l.ahead) {
		n = copy(p, l.ahead[l.read:])
		l.read += n
	} else if n = l.receive(p); n == 0 {
		return 0, l.err
	}
	l.allowed = max(l.allowed-int64(n), 0)
	return n, nil
}

// open starts a trial of c, and returns the reader of what it decompresses.
func (l *layer) open(c *coding, allowed int64) io.Reader {
	l.coding, l.allowed, l.onTrial = c, allowed, true
	l.decompressor = c.pool.Get().(decompressor) //nolint:errcheck // The pool holds nothing else.
	l.decompressor.reset(l)
	if s, ok := l.decompressor.(*brotliStream); ok { // nobody reads more than allowed of its output
		s.input.bits = bits.Len64(uint64(allowed) + 16) // a window is 16 bytes short of a power of two
	}
	return l.decompressor
}

// commit ends the trial, and keeps the coding.
func (l *layer) commit() { l.onTrial = false }

// rewind drops the coding, and goes back to the start.
func (l *layer) rewind() {
	if l.coding != nil {
		l.decompressor.reset(nil)
		l.coding.pool.Put(l.decompressor)
		l.coding, l.decompressor = nil, nil
	}
	l.read, l.onTrial = 0, false
}

// clear resets the layer, and keeps its buffer unless that is unusually large.
func (l *layer) clear() {
	l.rewind()
	l.source, l.err, l.ahead = nil, nil, l.ahead[:0]
	if cap(l.ahead) > 64<<10 {
		l.ahead = nil
	}
}

// isEOF does not use errors.Is, since an error that wraps io.EOF is not a clean end.
func isEOF(err error) bool { return err == io.EOF } //nolint:errorlint // See above.
