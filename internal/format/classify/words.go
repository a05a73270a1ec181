package classify

// markWords is the portable kernel. It takes eight bytes a step.
func (t *Table) markWords(dst []byte, stride int, src []byte) {
	n := len(src) / 8
	text, value, name := dst[Text*stride:][:n], dst[Value*stride:][:n], dst[Name*stride:][:n]
	l := &t.lanes
	for i := range text {
		w := (*[8]byte)(src[8*i : 8*i+8])
		m := l[0][w[0]] | l[1][w[1]] | l[2][w[2]] | l[3][w[3]] | l[4][w[4]] | l[5][w[5]] | l[6][w[6]] | l[7][w[7]]
		text[i], value[i], name[i] = byte(m>>(8*Text)), byte(m>>(8*Value)), byte(m>>(8*Name))
	}
	if tail := src[8*n:]; len(tail) > 0 {
		var padded [8]byte // NUL is marked in every bitmap
		copy(padded[:], tail)
		t.markWords(dst[n:], stride, padded[:])
	}
}
