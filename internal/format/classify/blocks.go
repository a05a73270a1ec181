//go:build (amd64 || arm64) && !purego

package classify

// blocks returns the length of the whole blocks of src, and checks that dst has
// room for their marks, as the vector kernels do not.
func blocks(dst []byte, stride int, src []byte) int {
	n := len(src) &^ (Block - 1)
	_ = dst[:(Bitmaps-1)*stride+n>>3]
	return n
}
