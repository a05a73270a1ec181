package xmllex

import (
	"github.com/xrdscan/xrdscan/internal/format/detect"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Root is what a search outside the root element has found.
type Root uint8

// The results of a search.
const (
	NoRoot   Root = iota // the end of the document, or a Fault
	XMLRoot              // Pos is at the start tag of a wanted element
	JSONRoot             // Pos is at the '{' of a JSON object
)

// rootSearch is the state of a search for a root element, before the first root or after one.
type rootSearch struct {
	wanted func(local []byte) bool // reports whether a local name is that of a root
	first  bool                    // no root has been read

	markup  bool // there has been XML markup, so input that ends here is truncated, not empty
	doctype bool // no further DOCTYPE is allowed
	junk    junk
	// damage holds the repairs that are needed. The search for the first root reports them only if it
	// succeeds, because input without a root is not a damaged document but has the wrong format.
	damage  [2]input.Fault
	damaged int // how many of damage are in use
}

// PlainProlog is the shortcut for the start of a document. It reads a plain XML declaration and plain
// comments, if there are any, and returns the index of the first byte after them that is not white space.
func (l *Lexer) PlainProlog() int {
	l.declarationAt = l.Offset(l.Pos)
	switch {
	case l.Transcoded(): // a declaration of UTF-8 may be wrong
	case isUsualXMLDeclaration(l.Buf.Ahead(l.Pos)):
		l.Settle()
		l.Pos += len(usualXMLDeclaration)
	default:
		l.plainDeclaration()
	}
	next := l.PastLines(l.Pos) // a plain declaration is on one line, so Decode need count none
	l.StayOnLine(next)
	for string(l.Buf.Ahead(next)[:4]) == "<!--" && l.PlainComment(next) {
		next = l.Buf.PastSpace(l.Pos)
	}
	return next
}

// FindRoot reads up to a root element whose local name satisfies wanted, or up to a JSON object.
// PlainProlog must have been called first.
func (l *Lexer) FindRoot(wanted func(local []byte) bool) Root {
	declared := l.Offset(l.Pos) > l.declarationAt
	switch c := l.NextToken(); {
	case declared:
	case c == '{':
		return JSONRoot
	// A JSON string or array is not a descriptor. But a '[' before a letter or a digit may start a
	// log line such as "[date] …", which is junk that a descriptor may follow.
	case c == '"', c == '[' && !startsName[l.PeekAt(1)] && l.PeekAt(1)-'0' > 9:
		l.Fail(input.WrongFormat, l.Pos, "JSON that is not an object, or plain text")
		return NoRoot
	}

	s := rootSearch{wanted: wanted, first: true, markup: declared}
	root := l.search(&s)
	switch {
	case root != NoRoot:
		if l.applyRepairs(&s) {
			return root
		}
	case l.Failed():
	case s.junk.size > 0 && l.Warnings&input.UnfinishedBody == 0: // a body that broke off may have had a root
		l.Warnings = 0
		l.Fault = input.Fault{Class: input.WrongFormat, Message: s.junk.describe(), Location: s.junk.at}
	case s.markup:
		l.Fail(input.Syntax, l.Pos, "") // at the end of the input, Fail makes this Truncated
	default:
		l.Fail(input.WrongFormat, l.Pos, "the input is empty")
	}
	return NoRoot
}

// FindAnotherRoot reads what follows the root element, and reports whether it
// has stopped at the start tag of a second root.
func (l *Lexer) FindAnotherRoot(wanted func(local []byte) bool) bool {
	return l.HasToken() && l.findAnotherRoot(wanted)
}

func (l *Lexer) findAnotherRoot(wanted func(local []byte) bool) bool {
	l.Settle()
	s := rootSearch{wanted: wanted, doctype: true}
	root := l.search(&s)
	return !l.Failed() && l.applyRepairs(&s) && root == XMLRoot &&
		l.Repair(input.SecondRoot, l.Pos, "a second root element")
}

// search skips the prolog and any junk, and stops at a root, at a fault, at the end of the input, or
// after more than [detect.MaxJunk] bytes of junk.
func (l *Lexer) search(s *rootSearch) Root {
	for {
		c := l.NextToken()
		switch {
		case l.Pos == l.End || s.junk.size > detect.MaxJunk || l.Failed():
			return NoRoot
		case c == '{' && s.first && l.atJSONAfterJunk(&s.junk):
			return JSONRoot
		case c != '<':
			l.skipJunk(s)
		case s.junk.open > 0 && l.Accept("<!--"):
			l.skipJunkTo(&s.junk, "-->")
		case s.junk.open > 0:
			l.skipJunk(s)
		case l.atDeclaration():
			l.searchDeclaration(s, l.Offset(l.Pos) == l.declarationAt)
		case l.Accept("<!--"):
			l.searchMarkup(s, l.comment, "-->")
		case l.Accept("<?"):
			l.searchMarkup(s, l.instruction, ">")
		case !s.doctype && l.Accept("<!DOCTYPE"):
			s.doctype = true
			l.searchMarkup(s, l.doctype, ">")
		case l.atRoot(s.wanted):
			return XMLRoot
		case s.first && l.Starved():
			s.markup = true
			return NoRoot
		default:
			l.skipJunk(s)
		}
	}
}

// searchDeclaration reads an XML declaration and applies its encoding, even if it is malformed or
// not at the start of the document. It notes either as damage.
func (l *Lexer) searchDeclaration(s *rootSearch, inPlace bool) {
	s.markup = true
	encoding, wellFormed := l.declaration()
	if len(encoding) > 0 && !l.Starved() && !l.Declare(encoding) {
		wellFormed = false
	}
	switch {
	case !wellFormed && s.first:
		s.note(input.BadDeclaration, l.Locate(l.Start), "a malformed XML declaration, or one that names the wrong encoding")
	case !inPlace:
		s.noteJunk(l.Locate(l.Start), "an XML declaration that is not at the start of the document")
	}
}

// searchMarkup calls read for the rest of a comment, a processing instruction or a DOCTYPE. If
// that is ill-formed, the rest of it up to the given end is skipped as junk.
func (l *Lexer) searchMarkup(s *rootSearch, read func() bool, end string) {
	s.markup = true
	if read() {
		return
	}
	fault := l.Fault
	if fault.Class == input.Syntax || fault.Class == input.Truncated && (!s.first || s.junk.size > 0) {
		l.Forgive()
		if s.junk.size == 0 {
			s.junk.at = fault.Location
		}
		s.junk.size++
		s.noteJunk(fault.Location, fault.Message)
		l.skipJunkTo(&s.junk, end)
	}
}

// atRoot reports whether the '<' at Pos starts the tag of a wanted element.
func (l *Lexer) atRoot(wanted func([]byte) bool) bool {
	local := 1
	for n := 1; ; n++ {
		n = l.NameStops.Next(l.Pos+n) - l.Pos
		if n >= detect.MaxJunk {
			return false
		}
		switch c := l.PeekAt(n); {
		case endsName[c]:
			return wanted(l.Buf[l.Pos+local : l.Pos+n])
		case c == ':' && local == 1:
			local = n + 1
		case c < 0x80 && !xmlspec.IsNameChar(rune(c)):
			return false
		}
	}
}

func (s *rootSearch) noteJunk(at input.Location, message string) {
	if s.first {
		s.note(input.JunkBeforeRoot, at, message)
	} else {
		s.note(input.JunkAfterRoot, at, message)
	}
}

// note records a repair that is needed, unless one of the same kind is recorded already.
func (s *rootSearch) note(kind input.Warning, at input.Location, message string) {
	if s.damaged == 0 || s.damaged == 1 && s.damage[0].Warning != kind {
		s.damage[s.damaged] = input.Fault{Warning: kind, Location: at, Message: message}
		s.damaged++
	}
}

// applyRepairs makes the repairs that the search has noted. It fails if they are not allowed.
func (l *Lexer) applyRepairs(s *rootSearch) bool {
	for _, d := range s.damage[:s.damaged] {
		if !l.RepairAt(d.Warning, d.Location, d.Message) {
			return false
		}
	}
	return true
}
