package xmllex

import (
	"github.com/xrdscan/xrdscan/internal/detect"
	"github.com/xrdscan/xrdscan/internal/xmlspec"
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
	// damage holds the repairs that are needed, which are reported only if the search succeeds.
	// Input that has no root is not a damaged document, but some other kind of thing.
	damage  [2]input.Fault
	damaged int // how many of damage are in use
}

// PlainProlog reads the usual XML declaration and plain comments, if they are there.
// It returns the index of what follows them and any white space.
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
	for {
		next := l.Buf.PastSpace(l.Pos)
		if string(l.Buf.Ahead(next)[:4]) != "<!--" || !l.PlainComment(next) {
			return next
		}
	}
}

// FindRoot reads up to the root element, whose local name must be wanted, or up to a JSON object.
// PlainProlog must have been called first.
func (l *Lexer) FindRoot(wanted func(local []byte) bool) Root {
	declared := l.Offset(l.Pos) > l.declarationAt
	switch c := l.NextToken(); {
	case declared:
	case c == '{':
		return JSONRoot
	// A JSON string or array is no descriptor. A line of a log that starts with "[date]" may
	// come before one.
	case c == '"', c == '[' && !startsName[l.PeekAt(1)] && l.PeekAt(1)-'0' > 9:
		l.Fail(input.WrongFormat, l.Pos, "JSON that is not an object, or plain text")
		return NoRoot
	}

	o := rootSearch{wanted: wanted, first: true, markup: declared}
	root := l.search(&o)
	switch {
	case root != NoRoot:
		if l.report(&o) {
			return root
		}
	case l.Failed():
	case o.junk.size > 0 && l.Warnings&input.UnfinishedBody == 0: // or else a root may have followed
		l.Warnings = 0
		l.Fault = input.Fault{Class: input.WrongFormat, Message: o.junk.describe(), Location: o.junk.at}
	case o.markup:
		l.Fail(input.Syntax, l.Pos, "") // at the end of the input, Fail makes this Truncated
	default:
		l.Fail(input.WrongFormat, l.Pos, "the input is empty")
	}
	return NoRoot
}

// FindAnotherRoot reads what follows the root element, and reports whether it
// has stopped at the start tag of another.
func (l *Lexer) FindAnotherRoot(wanted func(local []byte) bool) bool {
	return l.HasToken() && l.findAnotherRoot(wanted)
}

func (l *Lexer) findAnotherRoot(wanted func(local []byte) bool) bool {
	l.Settle()
	o := rootSearch{wanted: wanted, doctype: true}
	root := l.search(&o)
	return !l.Failed() && l.report(&o) && root == XMLRoot &&
		l.Repair(input.SecondRoot, l.Pos, "a second root element")
}

// search reads up to a root.
func (l *Lexer) search(o *rootSearch) Root {
	for {
		c := l.NextToken()
		switch {
		case l.Pos == l.End || o.junk.size > detect.MaxJunk || l.Failed():
			return NoRoot
		case c == '{' && o.first && l.atJSONAfterJunk(&o.junk):
			return JSONRoot
		case c != '<':
			l.skipJunk(o)
		case o.junk.open > 0 && l.Accept("<!--"):
			l.skipJunkTo(&o.junk, "-->")
		case o.junk.open > 0:
			l.skipJunk(o)
		case l.atDeclaration():
			l.searchDeclaration(o, l.Offset(l.Pos) == l.declarationAt)
		case l.Accept("<!--"):
			l.searchMarkup(o, l.comment, "-->")
		case l.Accept("<?"):
			l.searchMarkup(o, l.instruction, ">")
		case !o.doctype && l.Accept("<!DOCTYPE"):
			o.doctype = true
			l.searchMarkup(o, l.doctype, ">")
		case l.atRoot(o.wanted):
			return XMLRoot
		case o.first && l.Starved():
			o.markup = true
			return NoRoot
		default:
			l.skipJunk(o)
		}
	}
}

// searchDeclaration reads an XML declaration and applies its encoding, even if it is malformed or
// not at the start of the document. It notes either as damage.
func (l *Lexer) searchDeclaration(o *rootSearch, inPlace bool) {
	o.markup = true
	encoding, wellFormed := l.declaration()
	if len(encoding) > 0 && !l.Starved() && !l.Declare(encoding) {
		wellFormed = false
	}
	switch {
	case !wellFormed && o.first:
		o.note(input.BadDeclaration, l.Locate(l.Start), "a malformed XML declaration, or one that names the wrong encoding")
	case !inPlace:
		o.noteJunk(l.Locate(l.Start), "an XML declaration that is not at the start of the document")
	}
}

// searchMarkup calls read for the rest of a comment, a processing instruction or a DOCTYPE. If
// that is ill-formed, the rest of it up to the given end is skipped as junk.
func (l *Lexer) searchMarkup(o *rootSearch, read func() bool, end string) {
	o.markup = true
	if read() {
		return
	}
	fault := l.Fault
	if fault.Class == input.Syntax || fault.Class == input.Truncated && (!o.first || o.junk.size > 0) {
		l.Forgive()
		if o.junk.size == 0 {
			o.junk.at = fault.Location
		}
		o.junk.size++
		o.noteJunk(fault.Location, fault.Message)
		l.skipJunkTo(&o.junk, end)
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

func (o *rootSearch) noteJunk(at input.Location, message string) {
	if o.first {
		o.note(input.JunkBeforeRoot, at, message)
	} else {
		o.note(input.JunkAfterRoot, at, message)
	}
}

// note remembers the first damage of each kind.
func (o *rootSearch) note(kind input.Warning, at input.Location, message string) {
	if o.damaged == 0 || o.damaged == 1 && o.damage[0].Warning != kind {
		o.damage[o.damaged] = input.Fault{Warning: kind, Location: at, Message: message}
		o.damaged++
	}
}

// report makes the repairs that the search has noted, and reports whether they are allowed.
func (l *Lexer) report(o *rootSearch) bool {
	for _, d := range o.damage[:o.damaged] {
		if !l.RepairAt(d.Warning, d.Location, d.Message) {
			return false
		}
	}
	return true
}
