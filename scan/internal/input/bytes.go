package input

import "math/bits"

// Bytes is a window's buffer, or the scratch buffer that Room returns. Its methods check no
// bounds in the usual build.
type Bytes []byte

// PastSpace returns the index of the first byte from i on that is not white space. It requires
// 0 <= i <= End; the sentinel stops it.
//
// It advances by branches and not by counting bits. Indentation is regular, so the processor
// predicts them, and need not wait for the result before it reads on.
func (b Bytes) PastSpace(i int) int {
	for isSpace[b.At(i)] {
		if i++; uint32(b.Word(i)) == fourSpaces {
			i += 4
		}
	}
	return i
}

const twoSpaces, fourSpaces = 0x2020, 0x20202020

var isSpace = [256]bool{' ': true, '\t': true, '\n': true, '\r': true}

// IsTrimmed reports whether the quoted value b[from:end] has no space at either end. The value
// must have no other white space. It requires 0 < from <= end <= End.
func (b Bytes) IsTrimmed(from, end int) bool { return b.At(from) != ' ' && b.At(end-1) != ' ' }

// IsContent reports whether b[from:end] follows a '>' and has no white space at either end.
// It requires that both indexes are from 1 to End+1.
func (b Bytes) IsContent(from, end int) bool {
	return b.At(from-1) == '>' && b.At(from) > ' ' && b.At(end-1) > ' '
}

// chunk is how much Put copies at a time: the most that the compiler copies without a call.
const chunk = 16

// Put copies src[from:end] to b[at:], and returns the index after it. It reads and writes up
// to a chunk further, so it requires end+chunk <= len(src) and at+end-from+chunk <= len(b).
func (b Bytes) Put(at int, src Bytes, from, end int) int {
	for ; ; from, at = from+chunk, at+chunk {
		*b.chunk(at) = *src.chunk(from)
		if end-from <= chunk {
			return at + end - from
		}
	}
}

// Bitmap has a bit for each byte of the buffer, set where a lexer must stop. Its methods
// require 0 <= i <= End. Bits past End may be left over from earlier input.
type Bitmap []byte

// Reach is how many marks one load is certain to give. A word is loaded at a byte boundary,
// so up to seven of its bits come before the index.
const Reach = 56

// Next returns the first marked index at or after i. The sentinel is marked, so that is at most End.
func (m Bitmap) Next(i int) int {
	for ; ; i += Reach {
		if w := Bytes(m).Word(i>>3) >> (i & 7); w != 0 {
			return i + bits.TrailingZeros64(w)
		}
	}
}

// Near is Next without its loop. It returns i+Reach if there is no mark before that.
func (m Bitmap) Near(i int) int { return i + First(Bytes(m).Word(i>>3)>>(i&7)) }

// Marks returns the marks from i up to i+Reach, with that of i in the lowest bit.
func (m Bitmap) Marks(i int) uint64 { return Bytes(m).Word(i>>3) >> (i & 7) & (1<<Reach - 1) }

// First returns the offset of the first of some marks, or Reach if there is none before that.
func First(marks uint64) int { return bits.TrailingZeros64(marks | 1<<Reach) }
