package xmllex

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// maxJunk is how much junk a search for a root passes over.
const maxJunk = 4 << 10

// junk is what lies outside the root and should not: most often a script's
// warning, as text or as a scrap of HTML.
type junk struct {
	at   input.Location
	size int
	// open counts the elements that the junk has opened. What is inside one is
	// quoted by some other document, and is no root.
	open     int
	element  string // the first one
	boundary bool   // the junk so far ends with a line, a tag or a byte-order mark
}

func (j *junk) describe() string {
	if j.element != "" {
		return fmt.Sprintf("the input starts with the element %.40q", j.element)
	}
	return "the input is neither XML nor JSON"
}

// voidElements are the HTML elements that have no end tag.
var voidElements = []string{"br", "hr", "img", "meta", "link", "input", "base", "wbr"}

// skipJunk consumes one tag, or text up to the next tag or line.
func (l *Lexer) skipJunk(o *outside) {
	j := &o.junk
	if j.size == 0 {
		j.at = l.Locate(l.Pos)
		o.noteJunk(j.at, "text or markup outside the root element")
	}
	switch {
	case l.Accept("\uFEFF"):
		j.size += len("\uFEFF")
		j.boundary = true
	case l.Peek() == '<' && (nameStart[l.PeekAt(1)] || l.PeekAt(1) == '/'):
		l.skipJunkTag(j)
	default:
		for ok := l.skipJunkByte(j); ok && l.Peek() != '<' && l.Peek() != '\n'; {
			ok = l.skipJunkByte(j)
		}
		j.boundary = l.Peek() == '\n'
	}
}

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
	if j.element == "" {
		j.element = string(name)
	}
	isName := func(s string) bool { return xmlspec.EqualFold(name, s) }
	switch {
	case isName("html"):
		j.size += maxJunk // a page, not a scrap
	case len(name) == 0:
		j.open = max(j.open-1, 0)
	case closed && !bytes.HasSuffix(tag, []byte("/>")) && !slices.ContainsFunc(voidElements, isName):
		j.open++
	}
}

// skipJunkTo consumes junk up to and including end.
func (l *Lexer) skipJunkTo(j *junk, end string) {
	for l.Start = l.Pos; !l.Accept(end) && l.skipJunkByte(j); l.Start = l.Pos {
	}
	j.boundary = true
}

func (l *Lexer) skipJunkByte(j *junk) bool {
	if j.size > maxJunk || l.AtEnd() {
		return false
	}
	l.Pos++
	j.size++
	return true
}

// atJSONAfterJunk reports whether the '{' at Pos starts an object that stands
// on its own, and is not part of a sentence or of a script.
func (l *Lexer) atJSONAfterJunk(j *junk) bool {
	if !j.boundary || j.open > 0 {
		return false
	}
	n := 1
	for n < maxJunk && space[l.PeekAt(n)] {
		n++
	}
	return l.PeekAt(n) == '"'
}
