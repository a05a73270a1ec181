//go:build !arm64 || purego

package classify

import "encoding/binary"

// markJSONWords is the portable kernel of MarkJSON. It finds the stops of eight bytes at once, as the
// high bits of their lanes.
func markJSONWords(value, src []byte) {
	const (
		ones   = 0x0101010101010101
		high   = 0x80 * ones
		gather = 0x0002040810204081 // a product with it has all the high bits in its top byte
	)
	for ; len(src) >= 16 && len(value) >= 2; src, value = src[16:], value[2:] {
		stops := func(word uint64) byte {
			// Without its high bit, no lane carries into the next. Flipping bit 1 makes the
			// quote 0x20 and the space 0x22, so one sum passes all but it and the controls.
			low := word &^ high
			plain := ((low ^ 2*ones) + (0x80-0x21)*ones) & ((low ^ '\\'*ones) + 0x7F*ones)
			return byte((word | ^plain) & high * gather >> 56)
		}
		value[0], value[1] = stops(binary.LittleEndian.Uint64(src)), stops(binary.LittleEndian.Uint64(src[8:]))
	}
}
