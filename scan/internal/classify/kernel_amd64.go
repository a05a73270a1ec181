//go:build !purego

package classify

import "golang.org/x/sys/cpu"

// Mark classifies src with the best kernel that the processor has.
func Mark(dst []byte, stride int, src []byte) {
	n := blocks(dst, stride, src)
	switch {
	case n == 0 || !cpu.X86.HasAVX2:
		markWords(dst, stride, src)
	case n < len(src):
		Mark(dst, stride, src[:n])
		markWords(dst[n>>3:], stride, src[n:])
	// VBMI2 is not used. It tells the processors that run 512-bit code at full
	// clock speed from the first generations, which slow down for it.
	case cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI2:
		markAVX512(&dst[0], stride, &src[0], n)
	default:
		markAVX2(&dst[0], stride, &src[0], n)
	}
}

// MarkJSON classifies JSON with the best kernel that the processor has.
func MarkJSON(dst []byte, stride int, src []byte) {
	if n := blocks(dst, stride, src); n > 0 && cpu.X86.HasAVX2 {
		markJSONAVX2(&dst[Value*stride], &src[0], n)
	} else {
		markJSONWords(dst[Value*stride:], src)
	}
}

//go:noescape
func markJSONAVX2(dst, src *byte, n int)

//go:noescape
func markAVX2(dst *byte, stride int, src *byte, n int)

//go:noescape
func markAVX512(dst *byte, stride int, src *byte, n int)
