//go:build !purego

package classify

import "golang.org/x/sys/cpu"

// hasAVX512 reports whether the 512-bit kernels apply. VBMI2 also tells the processors that
// run such code at full clock speed from the first generations, which slow down for it.
func hasAVX512() bool { return cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI2 }

// Mark classifies src with the best kernel that the processor has.
func (t *Table) Mark(dst []byte, stride int, src []byte) {
	n := blocks(dst, stride, src)
	switch {
	case n == 0 || !cpu.X86.HasAVX2:
		t.markWords(dst, stride, src)
	case n < len(src):
		t.Mark(dst, stride, src[:n])
		t.markWords(dst[n>>3:], stride, src[n:])
	case hasAVX512():
		markAVX512(&dst[0], stride, &src[0], n, &t.nibbles)
	default:
		markAVX2(&dst[0], stride, &src[0], n, &t.nibbles)
	}
}

// MarkJSON classifies JSON with the best kernel that the processor has.
func MarkJSON(dst []byte, stride int, src []byte) {
	switch n := blocks(dst, stride, src); {
	case n == 0 || !cpu.X86.HasAVX2:
		markJSONWords(dst[Value*stride:], src)
	case hasAVX512():
		markJSONAVX512(&dst[0], stride, &src[0], n)
	default:
		markJSONAVX2(&dst[Value*stride], &src[0], n)
	}
}

// CanUnescapeSlashes reports whether the processor can run UnescapeSlashes.
func CanUnescapeSlashes() bool { return hasAVX512() }

// UnescapeSlashes copies n bytes from src to dst without their backslashes, and returns how
// many it has written. It returns -1 if a backslash is followed by anything but a slash.
// It may read a Block further, but writes no more than n bytes.
//
//go:noescape
func UnescapeSlashes(dst, src *byte, n int) (written int)

//go:noescape
func markJSONAVX2(dst, src *byte, n int)

//go:noescape
func markJSONAVX512(dst *byte, stride int, src *byte, n int)

//go:noescape
func markAVX2(dst *byte, stride int, src *byte, n int, nibbles *[Bitmaps + 1][16]byte)

//go:noescape
func markAVX512(dst *byte, stride int, src *byte, n int, nibbles *[Bitmaps + 1][16]byte)
