// Package xmllex reads XML 1.0 with namespaces from an input window, and checks all of it for
// well-formedness.
//
// There are two ways through it. The general path reads any input: it asks the window for more
// when it needs to, reports errors and makes repairs. The shortcuts, in the plain files and
// usual.go, read only "plain" markup, which is well-formed, commonly spelled and wholly in the
// window. A shortcut either accepts the markup or declines it. It never reports an error or reads
// more input, and after it has declined, the general path starts on the same markup afresh.
//
// Both find their way by the window's bitmaps. A "stop" is a marked byte: one that text, an
// attribute value or a name cannot simply contain.
package xmllex

import (
	"bytes"
	"encoding/binary"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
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

// Respell gives n another spelling, in the same namespace.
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
	// head is a copy of the start of the name, since the window may have moved on by the time of
	// the end tag. A name that is too long for it is also in namespaces.saved, at nameAt.
	head    head
	nameLen int
	nameAt  int
	scope
}

// A head is the first 16 bytes of a name, as two little-endian words, which are quick to compare.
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
	// maxPlainDepth is the greatest depth at which a shortcut may open an element. It stands for
	// MaxDepth and for the size of open, so that the shortcuts check only one number.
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
// be common, the most frequent first, which the shortcuts then recognise whole.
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

// Rewind goes back to the tag at the given offset, and clears any fault. The window must have been
// held since that tag, and depth is the number of elements that were open there.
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
