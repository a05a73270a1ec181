//go:build (amd64 || arm64) && !purego

package classify

// nibbles holds the 16-entry shuffle tables of the vector kernels. Seen as a
// grid, ASCII has a row for each high nibble and a column for each low one.
// Table m gives, for a column, the set of rows that bitmap m leaves unmarked;
// the last table gives a row's own bit, and zero beyond ASCII. So c is marked
// exactly when nibbles[m][c&15] & nibbles[Bitmaps][c>>4] is zero.
//
//nolint:unused // The assembly reads it.
var nibbles = func() (t [Bitmaps + 1][16]byte) {
	for c := range byte(0x80) {
		row := byte(1) << (c >> 4)
		t[Bitmaps][c>>4] = row
		for m := range Bitmaps {
			if !marked(m, c) {
				t[m][c&15] |= row
			}
		}
	}
	return t
}()

// blocks returns the length of the whole blocks of src, and checks that dst has
// room for their marks, as the vector kernels do not.
func blocks(dst []byte, stride int, src []byte) int {
	n := len(src) &^ (Block - 1)
	_ = dst[:(Bitmaps-1)*stride+n>>3]
	return n
}
