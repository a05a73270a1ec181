// Package xmllex reads XML 1.0 with namespaces from an input window, and
// checks all of it for well-formedness.
//
// Shortcuts cover the plainest spellings. They accept or decline, and never
// report an error or read more input: whatever they decline, the end of the
// window included, goes to the general path.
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
	Empty bool // no content and no End follow
	// Capitals is set if an attribute may have one in a local name of up to eight bytes.
	Capitals bool
}

// element is an open element.
type element struct {
	// head is a copy of the start of its name, since the window may have moved
	// on by its end tag. A longer name is in kept, at nameAt.
	head    head
	nameLen int
	nameAt  int
	scope
}

// A head is the first bytes of a name, as two little-endian words.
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
	// plainDepth is as deep as a shortcut may open an element.
	plainDepth int
	namespaces

	// Mismatch marks a Fault that is an end tag for some other element.
	// The tag is then unread, and EndsParent says whether it is the parent's.
	Mismatch, EndsParent bool

	origin      int64 // the offset at which a declaration is in its place
	externalDTD bool
	attrTypes   xmlspec.AttributeTypes // nil unless the DTD declares attributes, which no shortcut reads
	order       []int32                // scratch for finding duplicate attributes
}

// Init allocates the lexer's memory, and tells it up to 15 namespace declarations
// to expect, the most frequent first.
func (l *Lexer) Init(usual []Namespace) {
	l.Window.Init()
	l.open = make([]element, 8)
	l.initUsual(usual)
}

// Reset forgets the last document.
func (l *Lexer) Reset() {
	l.depth, l.keptFor, l.Mismatch, l.externalDTD = 0, -1, false, false
	if l.attrTypes != nil {
		l.attrTypes = nil
	}
	l.limitShortcuts()
}

// Depth returns the number of open elements.
func (l *Lexer) Depth() int { return l.depth }

// Rewind goes back to a tag in the held element, at which depth elements were
// open, and forgives any fault since.
func (l *Lexer) Rewind(offset int64, depth int) {
	l.Forgive()
	l.Abandon()
	l.Pos, l.depth, l.Mismatch = l.Index(offset), depth, false
	l.Start = l.Pos
}

// Size returns about how many bytes of memory the lexer holds.
func (l *Lexer) Size() int {
	return l.Window.Size() + cap(l.kept) + 64*(cap(l.open)+cap(l.bindings)+cap(l.Tag.Attrs))
}
