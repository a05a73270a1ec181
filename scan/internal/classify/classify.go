// Package classify marks, in one pass, the bytes at which a lexer must stop
// and look. Everything between two marks is known to be plain, so the lexer
// hops from mark to mark and never reads it.
//
// Mark(dst, stride, src) puts the mark of src[i] in bitmap m at bit i%8 of
// dst[m*stride+i/8], and sets the spare bits of each bitmap's last byte.
//
// MarkJSON is a cheaper Mark for whole blocks of text that is known to be JSON. It need
// fill only Value, and may leave out of it what only XML stops at.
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
