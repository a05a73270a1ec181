//go:build !purego

package classify

// markBlocks classifies the whole blocks of src and returns their length.
// Every arm64 processor has NEON.
func markBlocks(dst []byte, stride int, src []byte) int {
	n := len(src) &^ (Block - 1)
	if n > 0 {
		markNEON(&dst[0], stride, &src[0], n)
	}
	return n
}

//go:noescape
func markNEON(dst *byte, stride int, src *byte, n int)
