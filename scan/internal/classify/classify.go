// Package classify marks, in one pass, the bytes at which a lexer must stop
// and look. Everything between two marks is known to be plain, so the lexer
// hops from mark to mark and never reads it.
package classify

// The bitmaps that Mark writes, in their order in memory.
const (
	// Text marks '<', '&', ']', control characters other than tab and line
	// feed, and bytes beyond ASCII.
	Text = iota
	// Value marks both quotes, '<', '&', the backslash, every control
	// character, and bytes beyond ASCII.
	Value
	// Name marks everything but ASCII letters, digits, '-', '.' and '_'.
	Name

	Bitmaps // how many there are
)

// Block is the number of bytes that a vector kernel takes in one step.
const Block = 64

// Mark classifies src. The mark of src[i] in bitmap m is bit i%8 of
// dst[m*stride+i/8]. Spare bits in a bitmap's last byte are set.
func Mark(dst []byte, stride int, src []byte) {
	if len(src) == 0 {
		return
	}
	_ = dst[(Bitmaps-1)*stride+(len(src)-1)/8] // the kernels check no bounds
	if done := markBlocks(dst, stride, src); done < len(src) {
		markWords(dst[done/8:], stride, src[done:])
	}
}

// marked is the definition from which every kernel's tables are derived.
func marked(bitmap int, c byte) bool {
	switch bitmap {
	case Text:
		return c == '<' || c == '&' || c == ']' || c >= 0x80 || c < ' ' && c != '\t' && c != '\n'
	case Value:
		return c == '"' || c == '\'' || c == '<' || c == '&' || c == '\\' || c >= 0x80 || c < ' '
	default:
		letter := 'a' <= c|0x20 && c|0x20 <= 'z'
		return !letter && (c < '0' || c > '9') && c != '-' && c != '.' && c != '_'
	}
}
