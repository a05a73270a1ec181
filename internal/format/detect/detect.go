// Package detect tells descriptors from the rest of the web, without parsing them and without
// allocating. It holds the rule by which JSON counts as a JRD, and predicts where the scanner
// could find a root element. Its answers err only toward "this may be a descriptor".
package detect

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/format/charset"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

const (
	enoughPrefix = 8 << 10 // the start of a body that callers are told to pass
	shortPrefix  = 1 << 10 // the least that they are likely to pass all the same
)

// MayBeDescriptor reports whether a body, or its start, is worth scanning. The body has no
// content coding, and label is the charset that the transport names, or "".
func MayBeDescriptor(body []byte, label string, hints Hints) bool {
	if len(body) == 0 || IsISOMedia(body) {
		return false
	}
	text := body[:min(len(body), MaxSkim)]
	if text[0]-1 >= 0x7F || len(text) > 1 && text[1] == 0 { // it may start with a mark, or be wide
		encoding, bom, _ := charset.Sniff(text[:min(len(text), 4)])
		if encoding.IsWide() {
			return true
		}
		text = text[bom:]
	}
	if label != "" && !extendsASCII(label) {
		return true
	}

	switch text = trimLeft(text); {
	case startsWith(text, "{"):
		return mayBeJRD(text, hints)
	case startsWith(text, `"`), len(text) > 1 && text[0] == '[' && !nameByte[text[1]]:
		return false // JSON that is not an object
	}
	text = pastProlog(text)
	switch {
	case startsWithPageTag(text):
		return false
	case len(text) == 0, text[0] == '<' && (endOfName(text, 1) == len(text) || isUnfinishedMarkup(text)):
		return true // the root is yet to come
	}
	found, at := Skim(text, true)
	if found == JSONRoot {
		if mayBeJRD(text[at:], hints) {
			return true
		}
		found, _ = Skim(text, false)
	}
	// The text has ended where a root could still follow. That is a no only if the body is too short
	// to be a prefix, and a response that says it is a descriptor gets more benefit of the doubt.
	mayBePrefix := len(body) >= enoughPrefix || len(body) >= shortPrefix && hints.NamesDescriptor()
	return found == XMLRoot || found == Undecided && mayBePrefix
}

// RootOf predicts which root the scanner finds in text that is not in UTF-16 or UTF-32.
func RootOf(text []byte) Finding {
	text = trimLeft(text[:min(len(text), MaxSkim)])
	if startsWith(text, "{") {
		return JSONRoot
	}
	found, _ := Skim(pastProlog(text), true)
	return found
}

// IsISOMedia reports whether a body is an MP4 video, an AVIF image or one of their kin. These
// start with a small length in four bytes, which looks like a character in UTF-32.
func IsISOMedia(body []byte) bool {
	return len(body) >= 8 && string(body[:3]) == "\x00\x00\x00" && body[3] != 0 && string(body[4:8]) == "ftyp"
}

// IsPage reports whether text starts as an HTML page usually does. The scanner finds no
// descriptor in such a page.
func IsPage(text []byte) bool { return startsWithPageTag(pastProlog(trimLeft(text))) }

func startsWithPageTag(text []byte) bool {
	const tag = "<html"
	return len(text) > len(tag) && startsWithFold(text, tag) && endsName(text[len(tag)])
}

// pastProlog returns what follows the declaration, comments, processing instructions and DOCTYPE
// at the start of text. It stops at any of them that is unfinished or unusual.
func pastProlog(text []byte) []byte {
	for len(text) > 1 && text[0] == '<' && (text[1] == '?' || text[1] == '!') {
		n := 0
		switch {
		case startsWith(text, "<!--"):
			n = lengthThrough(text, len("<!--"), "-->")
		case startsWithDeclaration(text):
			n = declarationLength(text)
		case text[1] == '?':
			if n = lengthThrough(text, len("<?"), "?>"); bytes.IndexByte(text[1:max(n, 1)], '<') >= 0 {
				n = 0
			}
		case startsWithFold(text, "<!DOCTYPE"):
			n = doctypeLength(text)
		}
		if n == 0 {
			break
		}
		text = trimLeft(text[n:])
	}
	return text
}

// isUnfinishedMarkup reports whether text, which starts with '<', ends inside a comment, a
// processing instruction or a DOCTYPE that it starts with.
func isUnfinishedMarkup(text []byte) bool {
	if text[1] == '?' {
		return lengthThrough(text, len("<?"), "?>") == 0
	}
	return startsWith(text, "<!--") || text[1] == '!' && bytes.IndexByte(text, '>') < 0
}

// declarationLength returns the length of the XML declaration that text starts with, or 0 if it
// is unfinished or names an encoding in which markup may be spelled otherwise than in ASCII.
func declarationLength(text []byte) int {
	n := lengthThrough(text, 0, ">")
	if n == 0 || bytes.IndexByte(text[1:n], '<') >= 0 {
		return 0
	}
	_, label, named := bytes.Cut(text[:n], []byte("encoding"))
	for len(label) > 0 && (label[0] == '=' || label[0] == '"' || label[0] == '\'' || label[0] == ' ') {
		label = label[1:]
	}
	if named && !extendsASCII(label) {
		return 0
	}
	return n
}

// asciiSupersets start the names of the usual encodings that leave ASCII as it is. The last is
// what servers call the charset of an image; it names no encoding.
var asciiSupersets = []string{
	"utf-8", "utf8", "iso-8859-", "windows-125", "us-ascii", "latin", "koi8-", "shift_jis", "euc-kr", "gb2312", "gbk", "big5", "binary",
}

func extendsASCII[T string | []byte](label T) bool {
	for _, name := range asciiSupersets {
		if startsWithFold(label, name) {
			return true
		}
	}
	return false
}

// lengthThrough returns the length of text through the first end at or after the index from,
// or 0 if there is none.
func lengthThrough(text []byte, from int, end string) int {
	i := bytes.Index(text[from:], []byte(end))
	if i < 0 {
		return 0
	}
	return from + i + len(end)
}

func startsWith(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}

func startsWithFold[T string | []byte](text T, prefix string) bool {
	return len(text) >= len(prefix) && xmlspec.EqualFold(text[:len(prefix)], prefix)
}

func trimLeft(text []byte) []byte {
	for len(text) > 0 && xmlspec.IsSpace(text[0]) {
		text = text[1:]
	}
	return text
}
