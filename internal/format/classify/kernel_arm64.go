//go:build !purego

package classify

// Mark classifies src with NEON, which every arm64 processor has.
func (t *Table) Mark(dst []byte, stride int, src []byte) {
	n := blocks(dst, stride, src)
	if n > 0 {
		markNEON(&dst[0], stride, &src[0], n, &t.nibbles)
	}
	if n < len(src) {
		t.markWords(dst[n>>3:], stride, src[n:])
	}
}

//go:noescape
func markNEON(dst *byte, stride int, src *byte, n int, nibbles *[Bitmaps + 1][16]byte)

// MarkJSON classifies JSON with the vector kernel for XML, which beats the portable one.
func MarkJSON(dst []byte, stride int, src []byte) { XML.Mark(dst, stride, src) }
