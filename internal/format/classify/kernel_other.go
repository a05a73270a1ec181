//go:build (!amd64 && !arm64) || purego

package classify

// Mark classifies src with the portable kernel.
func (t *Table) Mark(dst []byte, stride int, src []byte) { t.markWords(dst, stride, src) }

// MarkJSON classifies JSON with the portable kernel.
func MarkJSON(dst []byte, stride int, src []byte) { markJSONWords(dst[Value*stride:], src) }
