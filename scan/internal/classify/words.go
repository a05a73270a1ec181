package classify

// lanes[i][c] holds the marks of c as the i-th byte of a word: bit i of one
// 8-bit lane for each bitmap. A word's marks are the OR of eight entries.
var lanes = func() (t [8][256]uint32) {
	for i := range t {
		for c := range t[i] {
			for m := range Bitmaps {
				if marked(m, byte(c)) {
					t[i][c] |= 1 << (8*m + i)
				}
			}
		}
	}
	return t
}()

// markWords is the portable kernel. It takes eight bytes a step.
func markWords(dst []byte, stride int, src []byte) {
	n := len(src) / 8
	text, value, name := dst[Text*stride:][:n], dst[Value*stride:][:n], dst[Name*stride:][:n]
	t := &lanes
	for i := range text {
		w := (*[8]byte)(src[8*i : 8*i+8])
		m := t[0][w[0]] | t[1][w[1]] | t[2][w[2]] | t[3][w[3]] | t[4][w[4]] | t[5][w[5]] | t[6][w[6]] | t[7][w[7]]
		text[i], value[i], name[i] = byte(m>>(8*Text)), byte(m>>(8*Value)), byte(m>>(8*Name))
	}
	if tail := src[8*n:]; len(tail) > 0 {
		var padded [8]byte // NUL is marked in every bitmap
		copy(padded[:], tail)
		markWords(dst[n:], stride, padded[:])
	}
}
