package xmllex

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/detect"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// junk describes the text and markup outside the root element that XML does not allow there. Most
// often that is a warning from the server's script, as text or as a fragment of HTML.
//
// Package detect predicts what these rules will find, so the two must change together.
type junk struct {
	at   input.Location // where it starts
	size int            // its bytes, not counting white space between tokens or the '>' of a tag
	// open counts the elements that the junk has opened and not closed. A descriptor inside
	// one is part of some other document, and is not accepted as a root.
	open     int
	isText   bool   // it does not start with markup
	element  string // the name of its first element, unless isText
	boundary bool   // the junk so far ends with a line, a tag or a byte-order mark
}

// describe returns the error message for input that has junk and no root.
func (j *junk) describe() string {
	if j.element != "" {
		return fmt.Sprintf("the input starts with the element %.40q", j.element)
	}
	return "the input is neither XML nor JSON"
}

// skipJunk consumes one tag, or text up to the next tag or line.
func (l *Lexer) skipJunk(s *rootSearch) {
	j := &s.junk
	isFirst := j.size == 0
	if isFirst {
		j.at, j.isText = l.Locate(l.Pos), l.Peek() != '<'
		s.noteJunk(j.at, "text or markup outside the root element")
	}
	isFirstElement := !j.isText && j.element == "" && l.Peek() == '<' && startsName[l.PeekAt(1)]
	if isFirstElement {
		j.element = string(l.peekJunkName())
	}
	mayBeLong := isFirst && j.isText || isFirstElement && !xmlspec.EqualFold(j.element, "html")
	switch {
	case s.first && mayBeLong && l.onlyJunkFollows():
		j.size = detect.MaxJunk + 1
	case l.Accept("\uFEFF"):
		j.size += len("\uFEFF")
		j.boundary = true
	case l.Peek() == '<' && (startsName[l.PeekAt(1)] || l.PeekAt(1) == '/'):
		l.skipJunkTag(j)
	default:
		for ok := l.skipJunkByte(j); ok && l.Peek() != '<' && l.Peek() != '\n'; {
			ok = l.skipJunkByte(j)
		}
		j.boundary = l.Peek() == '\n'
	}
}

// peekJunkName returns as much of the name of the tag at Pos as a message can show.
func (l *Lexer) peekJunkName() []byte {
	const longest = 40 * utf8.UTFMax
	n := 1
	for ; n <= longest; n++ {
		if c := l.PeekAt(n); endsName[c] || c == '<' || l.Pos+n == l.End {
			break
		}
	}
	return l.Buf[l.Pos+1 : l.Pos+n]
}

// onlyJunkFollows reports whether the search for a root is certain to fail. It asks [detect.Skim],
// which is much faster than searching token by token. It consumes nothing, and it reads more
// input only while the window holds nothing that could be a root.
func (l *Lexer) onlyJunkFollows() bool {
	for !l.Failed() {
		text := l.Buf[l.Pos:l.End]
		if found, _ := detect.Skim(text, true); found != detect.Undecided || len(text) > detect.MaxSkim {
			return found == detect.NoRoot
		}
		if l.More() {
			continue
		}
		if !l.Failed() {
			return true
		}
		l.Forgive() // the search will meet this fault again, if it reads so far
		break
	}
	return false
}

// skipJunkTag consumes a start tag or an end tag, and keeps count of the open elements.
func (l *Lexer) skipJunkTag(j *junk) {
	l.skipJunkByte(j)
	for quote := byte(0); (quote != 0 || l.Peek() != '>') && l.Peek() != '<'; {
		switch c := l.Peek(); {
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		}
		if !l.skipJunkByte(j) {
			break
		}
	}
	closed := l.Accept(">")
	j.boundary = true

	tag := l.Buf[l.Start+1 : l.Pos]
	name := tag
	if i := bytes.IndexAny(tag, " \t\r\n/>"); i >= 0 {
		name = tag[:i]
	}
	switch {
	case xmlspec.EqualFold(name, "html"):
		j.size += detect.MaxJunk // ends the search: an HTML page is never accepted as junk before a root
	case len(name) == 0: // an end tag
		j.open = max(j.open-1, 0)
	case closed && !bytes.HasSuffix(tag, []byte("/>")) && !detect.IsVoidElement(name):
		j.open++
	}
}

// skipJunkTo consumes junk up to and including end.
func (l *Lexer) skipJunkTo(j *junk, end string) {
	for l.Start = l.Pos; !l.Accept(end) && l.skipJunkByte(j); l.Start = l.Pos {
	}
	j.boundary = true
}

// skipJunkByte consumes and counts one byte, unless there is none or the junk is already too long.
func (l *Lexer) skipJunkByte(j *junk) bool {
	if j.size > detect.MaxJunk || l.AtEnd() {
		return false
	}
	l.Pos++
	j.size++
	return true
}

// atJSONAfterJunk reports whether the '{' at Pos starts a JSON document, and is not part of a sentence
// or a script. It must follow a boundary, be outside the junk's elements, and be followed by a string.
func (l *Lexer) atJSONAfterJunk(j *junk) bool {
	if !j.boundary || j.open > 0 {
		return false
	}
	n := 1
	for n < detect.MaxJunk && isSpace[l.PeekAt(n)] {
		n++
	}
	return l.PeekAt(n) == '"'
}
