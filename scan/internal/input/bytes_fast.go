//go:build (amd64 || arm64) && !purego && !race

package input

import "unsafe"

// These accessors check no bounds: the window's sentinel and padding keep
// every index in range. The race and purego builds run the same lexers on
// their checked twins.

func (b Bytes) pointer(i int) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(unsafe.SliceData(b)), i)
}

// At returns b[i].
func (b Bytes) At(i int) byte { return *(*byte)(b.pointer(i)) }

// Word returns the eight bytes from i on, little-endian.
func (b Bytes) Word(i int) uint64 { return *(*uint64)(b.pointer(i)) }

// Ahead returns the bytes from i on, to be compared with constants. The compiler
// turns string(ahead[:n]) == "…" into one or two word compares.
func (b Bytes) Ahead(i int) *[Lookahead]byte { return (*[Lookahead]byte)(b.pointer(i)) }

// Slice returns b[i:j:j].
func (b Bytes) Slice(i, j int) []byte {
	n := uint32(j - i) // which provably fits the array
	return (*[1 << 32]byte)(b.pointer(i))[:n:n]
}

func (b Bytes) chunk(i int) *[chunk]byte { return (*[chunk]byte)(b.pointer(i)) }
