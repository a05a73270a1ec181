//go:build (amd64 || arm64) && !purego && !race && !checked

package input

import "unsafe"

// These accessors check no bounds, so each states what its caller must know. For the window's
// buffer that is always the same: an index from 0 to End, plus at most Lookahead. See Window for
// why such an index is in range. The builds with the tag checked or purego, and those with the
// race detector, run the same lexers on twins that panic instead.

func (b Bytes) pointer(i int) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(unsafe.SliceData(b)), i)
}

// At returns b[i]. It requires 0 <= i < len(b).
func (b Bytes) At(i int) byte { return *(*byte)(b.pointer(i)) }

// Word returns the eight bytes from i on, little-endian. It requires 0 <= i <= len(b)-8.
func (b Bytes) Word(i int) uint64 { return *(*uint64)(b.pointer(i)) }

// Ahead returns the bytes from i on, to be compared with constants. The compiler turns
// string(ahead[:n]) == "…" into a few word compares. It requires 0 <= i <= len(b)-Lookahead.
func (b Bytes) Ahead(i int) *[Lookahead]byte { return (*[Lookahead]byte)(b.pointer(i)) }

// Slice returns b[i:j:j]. It requires 0 <= i <= j <= len(b), and j-i < 1<<32.
func (b Bytes) Slice(i, j int) []byte {
	n := uint32(j - i) // which provably fits the array
	return (*[1 << 32]byte)(b.pointer(i))[:n:n]
}

// chunk returns the bytes that Put copies at once. It requires 0 <= i <= len(b)-chunk.
func (b Bytes) chunk(i int) *[chunk]byte { return (*[chunk]byte)(b.pointer(i)) }
