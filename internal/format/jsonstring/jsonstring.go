// Package jsonstring writes JSON strings without reflection or allocation.
package jsonstring

import (
	"encoding/binary"
	"unicode/utf8"
)

// Append appends key as it is, then t as a JSON string, spelled as by an encoder
// of encoding/json that does not escape HTML. A byte that is not UTF-8 is always
// written as the escape \ufffd, where encoding/json's spelling depends on the Go version.
func Append(dst []byte, key string, t []byte) []byte {
	dst = append(append(dst, key...), '"')
	if isPlain(t) {
		dst = append(dst, t...)
	} else {
		dst = appendEscaped(dst, t)
	}
	return append(dst, '"')
}

// isPlain reports whether t is ASCII that needs no escape, as nearly every
// URI is. It tests eight bytes at a time; the last eight may overlap the others.
func isPlain(t []byte) bool {
	if len(t) < 8 {
		for _, c := range t {
			if !isPlainByte(c) {
				return false
			}
		}
		return true
	}
	found := specialBytes(binary.LittleEndian.Uint64(t[len(t)-8:]))
	for ; len(t) > 8; t = t[8:] {
		found |= specialBytes(binary.LittleEndian.Uint64(t))
	}
	return found&highBits == 0
}

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// specialBytes sets one of highBits if any byte of word is not plain. Flipping
// bit 1 puts the quote next to the controls, so one subtraction borrows for both.
func specialBytes(word uint64) uint64 {
	controlOrQuote := (word ^ lowBits*2) - lowBits*0x21
	backslash := (word ^ lowBits*'\\') - lowBits
	return word | controlOrQuote | backslash
}

func isPlainByte(c byte) bool {
	printable := ' ' <= c && c < utf8.RuneSelf
	return printable && c != '"' && c != '\\'
}

// shortEscapes has the letter that follows the backslash, where JSON has one.
var shortEscapes = [...]byte{'\b': 'b', '\t': 't', '\n': 'n', '\f': 'f', '\r': 'r', '"': '"', '\\': '\\'}

func appendEscaped(dst []byte, t []byte) []byte {
	const hex = "0123456789abcdef"
	written := 0
	for i := 0; i < len(t); {
		if isPlainByte(t[i]) {
			i++
			continue
		}
		r, size := utf8.DecodeRune(t[i:])
		endsJavaScriptLine := r == '\u2028' || r == '\u2029'
		if size > 1 && !endsJavaScriptLine {
			i += size
			continue
		}
		dst = append(dst, t[written:i]...)
		if int(r) < len(shortEscapes) && shortEscapes[r] != 0 {
			dst = append(dst, '\\', shortEscapes[r])
		} else { // also U+FFFD, for a byte that is no UTF-8
			dst = append(dst, '\\', 'u', hex[r>>12&15], hex[r>>8&15], hex[r>>4&15], hex[r&15])
		}
		i += size
		written = i
	}
	return append(dst, t[written:]...)
}
