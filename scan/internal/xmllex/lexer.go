// Package xmllex reads XML 1.0 with namespaces from an input window, and
// checks all of it for well-formedness.
//
// The shortcuts in this file cover the plainest spelling of tags and text.
// They accept or decline, and never report an error: whatever they decline,
// the end of the window included, goes to the general path, which takes over
// where they stopped.
package xmllex

import (
	"math/bits"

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
	local     int32  // where the local part starts
	Binding   Binding
}

// Local returns the name without its prefix.
func (n *Name) Local() []byte {
	return input.Bytes(n.Qualified).Slice(int(n.local), len(n.Qualified))
}

// Prefix returns the prefix, or nil.
func (n *Name) Prefix() []byte {
	if n.local == 0 {
		return nil
	}
	return n.Qualified[: n.local-1 : n.local-1]
}

// Attr is an attribute other than a namespace declaration.
type Attr struct {
	Name
	Value []byte
}

// Tag is a start tag.
type Tag struct {
	Name
	Attrs []Attr
	Empty bool // no content and no End follow
}

// element is an open element.
type element struct {
	// head is the start of its name, as two words, since the window may have
	// moved on by its end tag. A longer name is in kept, at nameAt.
	head    [2]uint64
	nameLen int
	nameAt  int
	scope
}

const headLen = 16

// Lexer is a pull lexer. It is ready after Reset and the window's Open.
type Lexer struct {
	input.Window
	Tag Tag

	// open[1:depth+1] are the open elements, and open[0] is the document.
	// There is always room for one more.
	open  []element
	depth int
	namespaces

	// Mismatch marks a Fault that is an end tag for some other element.
	// The tag is then unread, and EndsParent says whether it is the parent's.
	Mismatch, EndsParent bool

	externalDTD bool
	order       []int32 // scratch for finding duplicate attributes
}

// Reset forgets the last document.
func (l *Lexer) Reset() {
	if l.open == nil {
		l.open = make([]element, 8)
		l.Tag.Attrs = make([]Attr, 0, 8)
	}
	l.depth, l.Mismatch, l.externalDTD = 0, false, false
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

// Next reads up to and including the next tag, passing over text, comments and
// processing instructions. Start is then the tag's first byte.
func (l *Lexer) Next() Token {
	buf := l.Buf
	p := l.TextStops.Next(l.Pos)
	for buf.At(p) != '<' {
		if buf.At(p) != '\r' {
			l.Pos = p
			return l.next()
		}
		p = l.TextStops.Next(p + 1)
	}
	l.Start = p

	if !nameStart[buf.At(p+1)] {
		if end, ok := l.plainEndTag(p); ok {
			l.Pos = end
			l.depth--
			return End
		}
		l.Pos = p
		return l.next()
	}

	p++
	q, local := l.NameStops.Next(p), 0
	if buf.At(q) == ':' && nameStart[buf.At(q+1)] {
		local = q + 1 - p
		q = l.NameStops.Next(q + 1)
	}
	if !nameEnd[buf.At(q)] {
		l.Pos = l.Start
		return l.startTag()
	}
	l.Tag.Qualified, l.Tag.local = buf.Slice(p, q), int32(local)

	// From here on, q is just past the name or the last whole attribute.
	attrs := l.Tag.Attrs[:min(cap(l.Tag.Attrs), l.MaxAttrs)]
	n, seen := 0, filter(0)
	qualified := local != 0
	for p = q; ; p = q {
		for space[buf.At(p)] {
			p++
		}
		if !nameStart[buf.At(p)] || p == q || n >= len(attrs) {
			break
		}
		eq, local := l.NameStops.Next(p), 0
		if buf.At(eq) == ':' && nameStart[buf.At(eq+1)] {
			local = eq + 1 - p
			eq = l.NameStops.Next(eq + 1)
		}
		quote := buf.At(eq + 1)
		if buf.At(eq) != '=' || quote != '"' && quote != '\'' {
			break
		}
		end := l.ValueStops.Next(eq + 2)
		bit := filterBit(buf.At(eq-1), eq-p)
		if buf.At(end) != quote || seen&bit != 0 {
			break
		}
		if local != 0 || buf.At(p) == 'x' { // as in xmlns
			qualified = true
		}
		a := &attrs[n]
		a.Name, a.Value = Name{buf.Slice(p, eq), int32(local), NoNamespace}, buf.Slice(eq+2, end)
		n, seen, q = n+1, seen|bit, end+1
	}
	l.Tag.Attrs = l.Tag.Attrs[:n]

	switch {
	case buf.At(p) == '>':
		l.Pos, l.Tag.Empty = p+1, false
	case uint16(buf.Word(p)) == '/'|'>'<<8:
		l.Pos, l.Tag.Empty = p+2, true
	default:
		l.Pos = q
		return l.finishTag(seen)
	}

	name := l.Tag.Qualified
	if qualified || len(name) > headLen || l.depth >= min(l.MaxDepth, len(l.open)-2) {
		return l.enter()
	}
	l.Tag.Binding = l.open[l.depth].defaultBinding
	if !l.Tag.Empty {
		e := &l.open[l.depth+1]
		e.scope = l.open[l.depth].scope
		e.head, e.nameLen = [2]uint64{buf.Word(l.Start + 1), buf.Word(l.Start + 9)}, len(name)
		l.depth++
	}
	return Start
}

// PlainText is a shortcut for an element that holds only plain text. It reads
// the text and the end tag, or declines and reads nothing.
func (l *Lexer) PlainText() ([]byte, bool) {
	p := l.TextStops.Next(l.Pos)
	end, ok := l.plainEndTag(p)
	if !ok {
		return nil, false
	}
	text := l.Buf.Slice(l.Pos, p)
	l.Pos = end
	l.depth--
	return text, true
}

// plainEndTag reports whether the innermost element's end tag is at p, spelled
// without space, and where it ends.
func (l *Lexer) plainEndTag(p int) (end int, ok bool) {
	buf, e := l.Buf, &l.open[l.depth]
	// The first difference from head must lie beyond the name.
	same := bits.TrailingZeros64(buf.Word(p+2)^e.head[0]) / 8
	if same == 8 {
		same += bits.TrailingZeros64(buf.Word(p+10)^e.head[1]) / 8
	}
	end = p + 2 + e.nameLen
	return end + 1, uint16(buf.Word(p)) == '<'|'/'<<8 && same >= e.nameLen && buf.At(end) == '>'
}

// A filter is a one-word Bloom filter of a tag's attribute names. Names that
// get different bits differ, which spares most tags a search for duplicates.
type filter uint64

func filterBit(last byte, length int) filter { return 1 << ((uint(last) + uint(length)) % 64) }

// Tables of the ASCII bytes that start a name, that may follow an element's
// name, and that are white space.
var nameStart, nameEnd, space = func() (start, end, space [256]bool) {
	for c := range byte(0x80) {
		start[c], space[c] = xmlspec.IsNameStart(rune(c)), xmlspec.IsSpace(c)
		end[c] = space[c] || c == '>' || c == '/'
	}
	return start, end, space
}()
