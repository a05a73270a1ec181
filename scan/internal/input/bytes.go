package input

import "math/bits"

// Bytes is a window's buffer.
type Bytes []byte

// PastSpace returns the index of the first byte from i on that is not white space.
func (b Bytes) PastSpace(i int) int {
	for b.At(i) <= ' ' && indents[b.At(i)] != 0 {
		if i++; uint32(b.Word(i)) == spaces&0xFFFFFFFF {
			i += 4
		}
	}
	return i
}

const spaces, tabs = 0x2020202020202020, 0x0909090909090909

var indents = [256]uint64{' ': spaces, '\n': spaces, '\r': spaces, '\t': tabs}

// IsTrimmed reports whether a quoted value without stops has no space at either end.
func (b Bytes) IsTrimmed(from, end int) bool { return b.At(from) != ' ' && b.At(end-1) != ' ' }

// IsContent reports whether b[from:end] follows a '>' and has no white space at either end.
func (b Bytes) IsContent(from, end int) bool {
	return b.At(from-1) == '>' && b.At(from) > ' ' && b.At(end-1) > ' '
}

// chunk is what Put copies at a time: the most that is a move and not a call.
const chunk = 16

// Put copies src[from:end] to b[at:], and returns the index after it. It reads and
// writes up to a chunk further.
func (b Bytes) Put(at int, src Bytes, from, end int) int {
	for ; ; from, at = from+chunk, at+chunk {
		*b.chunk(at) = *src.chunk(from)
		if end-from <= chunk {
			return at + end - from
		}
	}
}

// Bitmap has a bit for each byte of the buffer, set where a lexer must stop.
type Bitmap []byte

// Reach is how many bits of a word loaded at a byte boundary are always of use.
const Reach = 56

// Next returns the first marked index at or after i, which is at most End.
func (m Bitmap) Next(i int) int {
	for ; ; i += Reach {
		if w := Bytes(m).Word(i>>3) >> (i & 7); w != 0 {
			return i + bits.TrailingZeros64(w)
		}
	}
}

// Near is Next without its loop: it looks no further than i+Reach.
func (m Bitmap) Near(i int) int {
	return i + bits.TrailingZeros64(Bytes(m).Word(i>>3)>>(i&7)|1<<Reach)
}

// Marks returns the marks from i up to i+Reach, that of i lowest.
func (m Bitmap) Marks(i int) uint64 { return Bytes(m).Word(i>>3) >> (i & 7) & (1<<Reach - 1) }

// First returns the offset of the first of some Marks, or Reach if there is none.
func First(marks uint64) int { return bits.TrailingZeros64(marks | 1<<Reach) }
