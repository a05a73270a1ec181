package outcome

import (
	"bytes"
	"encoding/json"
	"strconv"
	"unicode"
	"unicode/utf16"
)

// maxNodeInfoDepth keeps an outcome line within what readers of JSON accept. jq 1.6 gives up
// at 128 nested objects.
const maxNodeInfoDepth = 100

// portable returns a copy of a server's valid JSON that cannot make a reader give up on the whole
// output. Each unpaired surrogate becomes U+FFFD. It returns nil if the JSON is nested too deeply.
func portable(document json.RawMessage) json.RawMessage {
	text := bytes.Clone(document)
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			if unit := escapedUnit(text[i:]); utf16.IsSurrogate(unit) {
				if utf16.DecodeRune(unit, escapedUnit(text[i+unitEscapeLen:])) == unicode.ReplacementChar {
					copy(text[i:], `\ufffd`)
				} else {
					i += unitEscapeLen
				}
			}
			i++ // past the escaped character, which may be a quote or a backslash
		case c == '"':
			inString = !inString
		case inString:
		case c == '{' || c == '[':
			if depth++; depth > maxNodeInfoDepth {
				return nil
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	return text
}

const unitEscapeLen = len(`\u0000`)

// escapedUnit returns the UTF-16 code unit of the \u escape that text starts with, or else 0.
func escapedUnit(text []byte) rune {
	if len(text) < unitEscapeLen || !bytes.HasPrefix(text, []byte(`\u`)) {
		return 0
	}
	unit, _ := strconv.ParseUint(string(text[len(`\u`):unitEscapeLen]), 16, 16) // the JSON is valid
	return rune(unit)
}
