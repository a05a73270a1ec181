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

// Slice returns b[i:j:j].
func (b Bytes) Slice(i, j int) []byte { return (*[1 << 40]byte)(b.pointer(i))[: j-i : j-i] }
