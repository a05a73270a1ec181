// Package classify marks, in one vector pass, the bytes at which a lexer must stop and look.
// Everything between two marks is known to need no attention, so the lexer hops from mark
// to mark and never reads it.
//
// [Table.Mark] fills three bitmaps, which lie stride bytes apart in dst. It puts the mark
// of src[i] in bitmap m at bit i%8 of dst[m*stride+i/8], and sets the spare bits of each
// bitmap's last byte.
//
// [MarkJSON] is a cheaper Mark for whole blocks of text that is known to be JSON. It fills
// Value, but may leave out of it what only XML stops at. Where [CanUnescapeSlashes] holds,
// it also fills Text, with the same marks except those of backslashes.
package classify

// The bitmaps of the table [XML], in their order in memory.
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

// XML is the table of the XML lexer.
var XML = NewTable(markedInXML)

func markedInXML(bitmap int, c byte) bool {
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

// A Table says which bytes each bitmap marks, in the forms that the kernels need.
type Table struct {
	// nibbles holds the 16-entry shuffle tables of the vector kernels. Seen as a
	// grid, ASCII has a row for each high nibble and a column for each low one.
	// Table m gives, for a column, the set of rows that bitmap m leaves unmarked;
	// the last table gives a row's own bit, and zero beyond ASCII. So c is marked
	// exactly when nibbles[m][c&15] & nibbles[Bitmaps][c>>4] is zero.
	nibbles [Bitmaps + 1][16]byte

	// lanes is for the portable kernel. lanes[i][c] holds the marks of c as the i-th
	// byte of a word: bit i of one 8-bit lane for each bitmap. A word's marks are
	// the OR of eight entries.
	lanes [8][256]uint32
}

// NewTable returns the table for a definition, which must mark NUL and every byte beyond
// ASCII in every bitmap.
func NewTable(marked func(bitmap int, c byte) bool) *Table {
	t := new(Table)
	for row := range 8 {
		t.nibbles[Bitmaps][row] = 1 << row
	}
	for c := range 256 {
		for m := range Bitmaps {
			if !marked(m, byte(c)) {
				t.nibbles[m][c&15] |= 1 << (c >> 4)
				continue
			}
			for i := range t.lanes {
				t.lanes[i][c] |= 1 << (8*m + i)
			}
		}
	}
	return t
}
