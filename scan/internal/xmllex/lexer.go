// Package xmllex reads XML 1.0 with namespaces from an input window, and checks all of it for
// well-formedness.
//
// It has a general path and fast paths, called shortcuts. The general path reads any input: it asks
// the window for more when it needs to, reports errors and makes repairs. The shortcuts, in plain.go,
// plain_tag.go and usual.go, read only "plain" markup, which is well-formed, commonly spelled and
// wholly in the window. A shortcut either accepts the markup or declines it. It never reports an error
// or reads more input, and after it has declined, the general path reads the same markup from its start.
//
// Both skip ahead with the window's three bitmaps, for text, attribute values and names. A "stop" is a
// byte that is marked in one of them, because it may end the text, value or name, or needs checking.
// A "word" is eight bytes of input loaded as a little-endian uint64.
//
// Buf, Pos, Start, End and Fault are fields of the embedded [input.Window]. A method of the general
// path that reads a piece of syntax returns false once it has set Fault.
package xmllex

import (
	"bytes"
	"encoding/binary"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Token is the kind of tag just read.
type Token uint8

// The tokens.
const (
	Failed Token = iota // see Fault
	Start               // a start tag or an empty-element tag: see Tag
	End                 // the end tag of the innermost open element
)

// Name is the name of an element or an attribute.
type Name struct {
	Qualified []byte // with its prefix
	local     int    // where the local part starts
	Binding   Binding
}

// Local returns the name without its prefix.
func (n *Name) Local() []byte {
	return input.Bytes(n.Qualified).Slice(n.local, len(n.Qualified))
}

// Prefix returns the prefix, or nil.
func (n *Name) Prefix() []byte {
	if n.local == 0 {
		return nil
	}
	return n.Qualified[: n.local-1 : n.local-1]
}

// Respell replaces n's qualified name, and keeps its binding.
func (n *Name) Respell(qualified []byte) {
	n.Qualified, n.local = qualified, bytes.IndexByte(qualified, ':')+1
}

// Attr is an attribute other than a namespace declaration.
type Attr struct {
	Name
	Value []byte

	firstWord uint64 // the first eight bytes of the name, if a shortcut has read it
}

// Tag is a start tag.
type Tag struct {
	Name
	Attrs []Attr
	Empty bool // it is an empty-element tag, so neither content nor an End follows
	// Capitals reports that an attribute's local name may contain an upper-case letter, so that
	// the reader must check for a wrongly cased name such as Rel. Names over eight bytes are not
	// looked at, since the vocabulary has none.
	Capitals bool
}

// element is an open element.
type element struct {
	// head is a copy of the start of the name, since the start tag may have left the window when the
	// end tag is read. A longer name is also copied whole to namespaces.saved, at the index nameAt.
	head    head
	nameLen int
	nameAt  int
	scope
}

// A head is the first 16 bytes of a name, as two words, which are quick to compare. The bytes past
// the end of a shorter name may hold anything, so comparisons mask them with firstBytes.
type head struct{ low, high uint64 }

const headLen = 16

func headOf(name []byte) head {
	var b [headLen]byte
	copy(b[:], name)
	return head{binary.LittleEndian.Uint64(b[:]), binary.LittleEndian.Uint64(b[8:])}
}

// Lexer is a pull lexer. It is ready after Init, Reset and the window's Open.
type Lexer struct {
	input.Window
	Tag Tag

	// open[1:depth+1] are the open elements, and open[0] is the document.
	// There is always room for one more.
	open  []element
	depth int
	// maxPlainDepth is the greatest depth that a shortcut may reach by opening an element. It combines
	// MaxDepth, the length of open and attrTypes, so that the shortcuts check only one number.
	maxPlainDepth int
	namespaces

	// Mismatch reports that the Fault is an end tag which does not match the innermost open
	// element. The caller may then Rewind to that tag. EndsParent says whether it matches the
	// element around that one.
	Mismatch, EndsParent bool

	declarationAt int64 // the only offset at which an XML declaration is allowed
	externalDTD   bool  // the DOCTYPE names an external DTD, which is never read
	// attrTypes is nil unless the DTD declares attributes. That switches the shortcuts off,
	// because they do not apply such declarations.
	attrTypes xmlspec.AttributeTypes
	attrOrder []int32 // scratch for finding duplicate attributes
}

// Init allocates the lexer's memory. It takes up to 15 namespace declarations that are expected to
// be common, the most frequent first. The shortcuts recognise these by comparison, without parsing.
func (l *Lexer) Init(usual []Namespace) {
	l.Window.Init()
	l.open = make([]element, 8)
	l.initUsual(usual)
}

// Reset forgets the last document.
func (l *Lexer) Reset() {
	l.depth, l.savedFor, l.Mismatch, l.externalDTD = 0, -1, false, false
	if l.attrTypes != nil {
		l.attrTypes = nil
	}
	l.limitShortcuts()
}

// Depth returns the number of open elements.
func (l *Lexer) Depth() int { return l.depth }

// Rewind goes back to the tag at the given document offset, and clears any fault. The tag must still
// be in the window (see [input.Window.Hold]). depth is the number of elements that were open before it.
func (l *Lexer) Rewind(offset int64, depth int) {
	l.Forgive()
	l.Abandon()
	l.Pos, l.depth, l.Mismatch = l.Index(offset), depth, false
	l.Start = l.Pos
}

// Size returns about how many bytes of memory the lexer holds.
func (l *Lexer) Size() int {
	return l.Window.Size() + cap(l.saved) + 64*(cap(l.open)+cap(l.bindings)+cap(l.Tag.Attrs))
}
