//go:build (!amd64 && !arm64) || purego || race || checked

package input

import "encoding/binary"

// These are the twins of the accessors in bytes_fast.go. They panic where a precondition
// stated there does not hold.

// At returns b[i].
func (b Bytes) At(i int) byte { return b[i] }

// Word returns the eight bytes from i on, little-endian.
func (b Bytes) Word(i int) uint64 { return binary.LittleEndian.Uint64(b[i : i+8 : i+8]) }

// Ahead returns the bytes from i on, to be compared with constants.
func (b Bytes) Ahead(i int) *[Lookahead]byte {
	return (*[Lookahead]byte)(b[i : i+Lookahead : i+Lookahead])
}

// Slice returns b[i:j:j].
func (b Bytes) Slice(i, j int) []byte { return b[i:j:j] }

func (b Bytes) chunk(i int) *[chunk]byte { return (*[chunk]byte)(b[i : i+chunk : i+chunk]) }
