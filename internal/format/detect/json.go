package detect

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/classify"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// maxJSON is how much of a JSON object is looked at.
const maxJSON = 4 << 10

var jrdMembers = []string{"subject", "aliases", "links", "properties", "expires"}

// mayBeJRD applies [Hints.IsJRD] to the object that text starts with. Where the text ends before
// the object does, the deciding member may be yet to come. Then the answer is yes if the hints
// suggest a JRD, or if all the members so far are a JRD's.
func mayBeJRD(text []byte, hints Hints) bool {
	text = text[:min(len(text), maxJSON)]
	hopeful := hints.IsJRD(nil, true) || hasLikelySubject(text)
	var subject []byte
	var known, foreign, hasRel bool
	for rest := text[1:]; ; {
		var name, value []byte
		if rest = trimLeft(rest); startsWith(rest, "}") {
			return false
		}
		if name, rest = cutValue(rest); len(rest) == 0 {
			break
		}
		name = bytes.Trim(name, `"`)
		isKnown := slices.ContainsFunc(jrdMembers, func(m string) bool { return xmlspec.EqualFold(name, m) })
		if !hopeful && (!isKnown || !known && isBalanced(text)) {
			return false // the usual answer, which reading on could not change
		}
		known, foreign = known || isKnown, foreign || !isKnown
		value, rest = cutValue(trimLeft(rest[1:]))
		switch {
		case xmlspec.EqualFold(name, "subject") && subject == nil:
			subject = stringText(value)
		case xmlspec.EqualFold(name, "links"):
			hasRel = hasRel || mentionsRel(value)
		}
		// Escapes are not decoded, so they may hide a member's name or the colon of a URI.
		isEscaped := hopeful && (bytes.Contains(name, []byte(`\u`)) || bytes.Contains(subject, []byte(`\u`)))
		if isEscaped || known && hints.IsJRD(subject, hasRel) {
			return true
		}
		if rest = bytes.TrimPrefix(rest, []byte(",")); len(rest) == 0 {
			break
		}
	}
	return !foreign || hints.IsJRD(subject, true)
}

// ubj has a bitmap for each of those letters, which hardly any word but "subject" has in a row.
var ubj = classify.NewTable(func(bitmap int, c byte) bool { return c|0x20 != "ubj"[bitmap] })

// hasLikelySubject reports whether text, of at most maxJSON bytes, has at any depth a subject
// that could make it a JRD.
func hasLikelySubject(text []byte) bool {
	const stride = maxJSON / 8
	var marks [classify.Bitmaps * stride]byte
	ubj.Mark(marks[:], stride, text)
	var lastU, lastB uint64
	for start := 0; start < len(text); start += classify.Block {
		u, b, j := members(marks[start/8:], stride)
		for hits := j & (b<<1 | lastB>>63) & (u<<2 | lastU>>62); hits != 0; hits &= hits - 1 {
			if at := start + bits.TrailingZeros64(hits); at < len(text) && isLikelySubject(text[at:]) {
				return true
			}
		}
		lastU, lastB = u, b
	}
	return false
}

// isLikelySubject judges text that follows the "sub" of a name. Most subjects that are not a
// JRD's are sentences, so it reads no further than the first space.
func isLikelySubject(text []byte) bool {
	const rest = `ject"`
	if !startsWith(text, rest) && !startsWithFold(text, rest) {
		return false
	}
	if text = trimLeft(text[len(rest):]); !startsWith(text, ":") {
		return false
	}
	if text = trimLeft(text[1:]); !startsWith(text, `"`) {
		return false
	}
	text = trimLeft(text[1:])
	for i, c := range text {
		if c == '"' || c == ' ' {
			return startsWith(trimLeft(text[i:]), `"`) || startsWithFold(text, "acct:")
		}
	}
	return true
}

func mentionsRel(links []byte) bool {
	for i, c := range links {
		if c == '"' && startsWithFold(links[i:], `"rel"`) {
			return true
		}
	}
	return false
}

// isBalanced reports whether text has as many closing braces as opening ones, as a whole
// object has.
func isBalanced(text []byte) bool {
	return bytes.Count(text, []byte("{")) == bytes.Count(text, []byte("}"))
}

// cutValue splits text at the colon, comma or brace that ends the name or the value which it
// starts with. It checks nothing, and rest is empty if the text ends first.
func cutValue(text []byte) (value, rest []byte) {
	for i, depth := 0, 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			i += closingQuote(text[i:])
		case c == '{' || c == '[':
			depth++
		case depth > 0 && (c == '}' || c == ']'):
			depth--
		case depth == 0 && (c == ':' || c == ',' || c == '}'):
			return trimRight(text[:i]), text[i:]
		}
	}
	return text, nil
}

// closingQuote returns the index of the quote that ends the string which text starts with, or
// the length of text.
func closingQuote(text []byte) int {
	i := 1
	for ; i < len(text) && text[i] != '"'; i++ {
		if text[i] == '\\' {
			i++
		}
	}
	return min(i, len(text))
}

// stringText returns the trimmed source text of the string that value starts with, or nil.
func stringText(value []byte) []byte {
	if !startsWith(value, `"`) {
		return nil
	}
	return xmlspec.Trim(value[1:closingQuote(value)])
}
