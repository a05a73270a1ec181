package xmllex

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// startTag is the general path for the start tag at Start.
func (l *Lexer) startTag() Token {
	t := &l.Tag
	l.Pos, t.Attrs, t.Capitals = l.Start+1, t.Attrs[:0], false
	if !l.qualifiedName(&t.Name) {
		return Failed
	}
	seen, mayRepeat := nameFilter(0), false
	for {
		spaced := l.Space()
		if c := l.Peek(); c == '>' || c == '/' {
			if t.Empty = c == '/'; t.Empty {
				l.Pos++
			}
			break
		}
		if !spaced {
			l.Unexpected("white space or the end of the tag")
			return Failed
		}
		if len(t.Attrs) >= l.MaxAttrs {
			l.Exceed(l.Start, "an element has more than %d attributes", int64(l.MaxAttrs))
			return Failed
		}
		t.Attrs = append(t.Attrs, Attr{})
		a := &t.Attrs[len(t.Attrs)-1]
		if !l.attribute(a) {
			return Failed
		}
		t.Capitals = t.Capitals || mayHaveCapital(headOf(a.Local()).low, len(a.Local()))
		bit := nameBit(a.Qualified[len(a.Qualified)-1], len(a.Qualified))
		mayRepeat = mayRepeat || seen&bit != 0
		seen |= bit
	}
	if !l.Expect(">") || mayRepeat && !l.dropDuplicates(l.compareQualified) {
		return Failed
	}
	if l.attrTypes != nil {
		l.normaliseTokens()
	}
	return l.enter()
}

// normaliseTokens collapses the spaces in the attributes that the DTD has declared as
// other than CDATA (XML 3.3.3).
func (l *Lexer) normaliseTokens() {
	tokenized := l.attrTypes[string(l.Tag.Qualified)]
	for i := range l.Tag.Attrs {
		if a := &l.Tag.Attrs[i]; tokenized[string(a.Qualified)] && bytes.IndexByte(a.Value, ' ') >= 0 {
			a.Value = l.Rewrite(a.Value, xmlspec.AppendTokens)
		}
	}
}

// enter resolves the namespaces of the tag just read, and opens its element.
func (l *Lexer) enter() Token {
	if l.depth >= l.MaxDepth {
		l.Exceed(l.Start, "elements are nested deeper than %d", int64(l.MaxDepth))
		return Failed
	}
	if l.depth+2 >= len(l.open) {
		l.open = append(l.open, element{})
		l.limitShortcuts()
	}
	e := &l.open[l.depth+1]
	e.scope = l.open[l.depth].scope
	if !l.resolve(&e.scope) {
		return Failed
	}
	if l.Tag.Empty {
		return Start
	}
	e.head = headOf(l.Tag.Qualified)
	if e.nameLen = len(l.Tag.Qualified); e.nameLen > headLen {
		l.saveName(e)
	}
	l.depth++
	return Start
}

// saveName copies the name of the tag just read, which is too long for e's head.
func (l *Lexer) saveName(e *element) {
	l.save(&e.scope, l.Tag.Qualified)
	e.nameAt = e.saved - e.nameLen
}

// endTag is the general path for the end tag at Pos. It first compares the raw bytes with the open
// element's name, which is quick for names that are too long for PlainEnd. It skips that after any
// repair of the encoding, because the stored name may then differ from the bytes of its start tag.
func (l *Lexer) endTag() Token {
	var spelled [headLen]byte
	want := l.openName(l.depth, &spelled)
	l.Pos += len("</")
	if end := l.Pos + len(want); end < l.End && l.Buf[end] == '>' && l.Warnings&input.BadEncoding == 0 && bytes.Equal(l.Buf[l.Pos:end], want) {
		l.Pos = end + 1
		l.depth--
		return End
	}
	var got Name
	if !l.qualifiedName(&got) {
		return Failed
	}
	if l.Space(); !l.Expect(">") {
		return Failed
	}
	switch {
	case bytes.Equal(got.Qualified, want):
	case xmlspec.EqualFold(got.Qualified, want):
		if !l.Repair(input.EndTagCase, l.Start, "an end tag in another letter case than its start tag") {
			return Failed
		}
	default:
		l.Fail(input.Syntax, l.Start, fmt.Sprintf("end tag %.40q where %.40q is open", got.Qualified, string(want)))
		l.Mismatch, l.EndsParent = true, xmlspec.EqualFold(got.Qualified, l.openName(l.depth-1, &spelled))
		return Failed
	}
	l.depth--
	return End
}

// openName returns the name of the element that is open at the given depth. A short name is
// written to b.
func (l *Lexer) openName(depth int, b *[headLen]byte) []byte {
	e := &l.open[depth]
	if e.nameLen > headLen {
		return l.saved[e.nameAt:][:e.nameLen]
	}
	binary.LittleEndian.PutUint64(b[:], e.head.low)
	binary.LittleEndian.PutUint64(b[8:], e.head.high)
	return b[:e.nameLen]
}

// qualifiedName reads a name with an optional prefix.
func (l *Lexer) qualifiedName(n *Name) bool {
	from := l.Offset(l.Pos)
	if !l.name() {
		return false
	}
	prefixed := l.Buf[l.Pos] == ':'
	if prefixed {
		if l.Pos++; !l.name() {
			return false
		}
	}
	*n = Name{Qualified: l.Mend(l.Since(from))}
	if prefixed {
		n.local = bytes.IndexByte(n.Qualified, ':') + 1
	}
	return true
}

// name reads a name without a colon. If it succeeds, the byte after the name is in the window.
func (l *Lexer) name() bool {
	if !startsName[l.Peek()] {
		if r, size := l.Rune(); size == 0 || !xmlspec.IsNameStart(r) {
			return l.Unexpected("a name")
		}
	}
	return l.nameChars()
}

// nameChars reads any number of name characters other than the colon.
func (l *Lexer) nameChars() bool {
	for {
		l.Pos = l.NameStops.Next(l.Pos)
		switch {
		case l.Pos == l.End:
			if !l.More() {
				return l.Unexpected("a name")
			}
		case l.Buf[l.Pos] < utf8.RuneSelf:
			return true
		default:
			r, size := l.Rune()
			if !xmlspec.IsNameChar(r) {
				return size != 0
			}
			l.Pos += size
		}
	}
}

// dropDuplicates removes each attribute that compares equal to an earlier one.
// It sorts, so that a tag with very many attributes takes no quadratic time.
func (l *Lexer) dropDuplicates(compare func(i, j int32) int) bool {
	attrs := l.Tag.Attrs
	l.attrOrder = l.attrOrder[:0]
	for i := range attrs {
		l.attrOrder = append(l.attrOrder, int32(i))
	}
	slices.SortFunc(l.attrOrder, func(i, j int32) int { return cmp.Or(compare(i, j), cmp.Compare(i, j)) })
	differ := false
	for k := len(l.attrOrder) - 1; k > 0; k-- {
		if earlier, later := l.attrOrder[k-1], l.attrOrder[k]; compare(earlier, later) == 0 {
			attrs[later].Qualified = nil
			differ = differ || !bytes.Equal(attrs[earlier].Value, attrs[later].Value)
		}
	}
	l.Tag.Attrs = slices.DeleteFunc(attrs, func(a Attr) bool { return a.Qualified == nil })
	return len(l.Tag.Attrs) == len(attrs) || l.RepairLosing(differ, input.DuplicateAttribute, l.Start, "an attribute is given twice")
}

// compareQualified orders two of the tag's attributes by their names as written.
func (l *Lexer) compareQualified(i, j int32) int {
	return bytes.Compare(l.Tag.Attrs[i].Qualified, l.Tag.Attrs[j].Qualified)
}

// compareExpanded orders two of the tag's attributes by local name and namespace. Attributes with an
// undeclared prefix are equal only if their prefixes are equal too.
func (l *Lexer) compareExpanded(i, j int32) int {
	a, b := &l.Tag.Attrs[i], &l.Tag.Attrs[j]
	if order := cmp.Or(bytes.Compare(a.Local(), b.Local()), bytes.Compare(l.URI(a.Binding), l.URI(b.Binding))); order != 0 {
		return order
	}
	if a.Binding == Unbound || b.Binding == Unbound {
		return bytes.Compare(a.Qualified, b.Qualified)
	}
	return 0
}
