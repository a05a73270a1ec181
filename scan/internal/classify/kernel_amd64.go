//go:build !purego

package classify

import "golang.org/x/sys/cpu"

// markBlocks classifies the whole blocks of src and returns their length.
func markBlocks(dst []byte, stride int, src []byte) int {
	n := len(src) &^ (Block - 1)
	if n == 0 || !cpu.X86.HasAVX2 {
		return 0
	}
	markAVX2(&dst[0], stride, &src[0], n)
	return n
}

//go:noescape
func markAVX2(dst *byte, stride int, src *byte, n int)
