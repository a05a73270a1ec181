package detect

import (
	"bytes"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// nesting follows the elements that junk opens, up to the places that it is asked about. What is
// inside one is quoted by some other document, and is no root. It never counts more open elements
// than the scanner does.
type nesting struct {
	read   int // how much of the text has been followed
	depth  int
	isPage bool // there has been an html tag, at which the scanner gives up
	lost   bool // there has been markup that may hide tags, so the depth is unknown
}

// isInside reports whether text[at] is certainly in an element or a comment, or after an html tag.
func (n *nesting) isInside(text []byte, at int) bool {
	for n.read < at && !n.lost && !n.isPage {
		i := bytes.IndexByte(text[n.read:at], '<')
		if i < 0 {
			n.read = at
			break
		}
		n.read += i
		n.read += n.follow(text[n.read:])
	}
	return n.isPage || !n.lost && (n.depth > 0 || n.read > at)
}

// follow takes in the markup that text starts with, and returns how many bytes to pass over.
func (n *nesting) follow(text []byte) int {
	switch {
	case startsWith(text, "</"):
		n.depth = max(n.depth-1, 0)
	case startsWith(text, "<!--"):
		if length := lengthThrough(text, len("<!--"), "-->"); length > 0 {
			return length
		}
		return len(text)
	case startsWith(text, "<?"), startsWith(text, "<!DOCTYPE"):
		n.lost = true
	case startsWithPageTag(text):
		n.isPage = true
	case opensElement(text):
		n.depth++
	}
	return 1
}

// opensElement reports whether text certainly starts with a tag that needs an end tag.
func opensElement(text []byte) bool {
	tag, ok := simpleTag(text)
	if !ok || len(tag) == 0 || tag[0] >= 0x80 || !xmlspec.IsNameStart(rune(tag[0])) || tag[len(tag)-1] == '/' {
		return false
	}
	return !IsVoidElement(tag[:endOfName(tag, 0)])
}

// simpleTag returns what lies between the '<' that text starts with and the first '>'. It
// reports false unless that '>' certainly ends the tag.
func simpleTag(text []byte) (tag []byte, ok bool) {
	var quote byte
	for i, c := range text[1:] {
		switch {
		case c == '<' || c == '>':
			return text[1 : i+1], c == '>' && quote == 0
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		}
	}
	return nil, false
}

// doctypeLength returns the length of the DOCTYPE that text starts with, or 0 if it is
// unfinished or has an internal subset.
func doctypeLength(text []byte) int {
	tag, ok := simpleTag(text)
	if !ok || bytes.IndexByte(tag, '[') >= 0 {
		return 0
	}
	return len(tag) + len("<>")
}

// startsWithDeclaration reports whether text starts with what the scanner reads as an XML
// declaration, which may be in capitals or lack its question mark.
func startsWithDeclaration(text []byte) bool {
	const start = "<?xml"
	if startsWithFold(text, start) {
		return len(text) == len(start) || xmlspec.IsSpace(text[len(start)]) || text[len(start)] == '?'
	}
	return startsWithFold(text, "<xml ver")
}

var voidElements = []string{"br", "hr", "img", "meta", "link", "input", "base", "wbr"}

// IsVoidElement reports whether name is that of an HTML element which has no end tag.
func IsVoidElement(name []byte) bool {
	return slices.ContainsFunc(voidElements, func(void string) bool { return xmlspec.EqualFold(name, void) })
}

// nameByte has the bytes that may be part of a name with a prefix.
var nameByte = func() (table [256]bool) {
	for c := range table {
		table[c] = c >= 0x80 || c == ':' || xmlspec.IsNameChar(rune(c))
	}
	return table
}()

// mayBeInName reports whether text[i] may be part of a name. In Shift_JIS, GBK and Big5, the
// second byte of a letter can be ASCII punctuation from '@' on.
func mayBeInName(text []byte, i int) bool {
	return nameByte[text[i]] || text[i] >= '@' && i > 0 && text[i-1] >= 0x80
}

// endOfName returns the index of the first byte from i on that no name has.
func endOfName(text []byte, i int) int {
	for i < len(text) && mayBeInName(text, i) {
		i++
	}
	return i
}

// endsName reports whether c may follow the name in a start tag.
func endsName(c byte) bool { return c == '>' || c == '/' || xmlspec.IsSpace(c) }
