// Package terminal makes text from servers safe to show on a terminal.
package terminal

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/model"
)

// IsControl reports whether a terminal may act on r, or reorder text for it.
func IsControl(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }

// Printable returns text with every control character replaced by its Go escape, such as \x1b.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if IsControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// ShellWord quotes a file's name for a POSIX shell, if it needs quotes.
func ShellWord(name string) string {
	isPlain := func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-_./:+", r)
	}
	if strings.TrimFunc(name, isPlain) == "" {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}

// An Escape appends the escape sequence for a control character, in one format's syntax.
type Escape func(dst []byte, r rune) []byte

// JSONEscape escapes a control character for a JSON string.
func JSONEscape(dst []byte, r rune) []byte {
	const hex = "0123456789abcdef"
	return append(dst, '\\', 'u', hex[r>>12&15], hex[r>>8&15], hex[r>>4&15], hex[r&15])
}

// XMLEscape escapes a control character for XML text.
func XMLEscape(dst []byte, r rune) []byte { return fmt.Appendf(dst, "&#x%X;", r) }

// del is the first control character that encoders leave as it is.
const del = 0x7F

// EscapeControls escapes, in place, the control characters of text[start:] from DEL up. Encoders
// have already escaped the lower ones.
func EscapeControls(text []byte, start int, escape Escape) []byte {
	if isBelowDel(text[start:]) {
		return text
	}
	start += beforeControl(text[start:])
	end := len(text)
	// DEL grows the most, to six bytes. Room for it is made at once, which saves much garbage.
	text = slices.Grow(text, end-start+5*bytes.Count(text[start:], []byte{del}))
	// The new text is built behind the old, and then takes its place.
	for rest := text[start:]; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		plain := size + beforeControl(rest[size:])
		text = append(escape(text, r), rest[size:plain]...)
		rest = rest[plain:]
	}
	return append(text[:start], text[end:]...)
}

// beforeControl returns how many bytes precede the first control from DEL up.
func beforeControl(text []byte) int {
	i := bytes.IndexFunc(text, func(r rune) bool { return r >= del && IsControl(r) })
	if i < 0 {
		return len(text)
	}
	return i
}

// isBelowDel reports whether every byte is below DEL, as in nearly every line. It tests
// 16 bytes at a time; the last 16 may overlap the others.
func isBelowDel(text []byte) bool {
	const lowBits, highBits = 0x0101010101010101, 0x8080808080808080
	if len(text) < 16 {
		return !slices.ContainsFunc(text, func(c byte) bool { return c >= del })
	}
	fromDel := func(b []byte) uint64 {
		low, high := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint64(b[8:16])
		return low | (low + lowBits) | high | (high + lowBits)
	}
	found := fromDel(text[len(text)-16:])
	for ; len(text) > 16; text = text[16:] {
		found |= fromDel(text)
	}
	return found&highBits == 0
}

// AppendEvent appends an event as JSON that is safe to show on a terminal.
func AppendEvent(dst []byte, e *model.Event) []byte {
	return EscapeControls(e.AppendJSON(dst), len(dst), JSONEscape)
}

// Marshal returns JSON that is safe to show on a terminal.
func Marshal(v any) []byte {
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(v); err != nil {
		panic(err) // no type that is printed can fail
	}
	return EscapeControls(bytes.TrimSuffix(b.Bytes(), []byte("\n")), 0, JSONEscape)
}
