package xmllex

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
)

// Next reads up to and including the next tag, passing over text, comments and
// processing instructions. Start is then the tag's first byte.
func (l *Lexer) Next() Token {
	for {
		p := l.PastCRLF(l.NextMarkup())
		switch {
		case l.Buf.At(p) == '<' && nameStart[l.Buf.At(p+1)]:
			return l.StartAt(p)
		case l.PlainEnd(p):
			return End
		case string(l.Buf.Ahead(p)[:4]) != "<!--" || !l.PlainComment(p):
			l.Pos = p
			return l.next()
		}
	}
}

// StartAt reads the start tag at p, whose name begins with an ASCII character.
func (l *Lexer) StartAt(p int) Token {
	buf, t := l.Buf, &l.Tag
	q, local := l.NameStops.Near(p+1), 0
	if buf.At(q) == ':' && nameStart[buf.At(q+1)] {
		q, local = l.NameStops.Near(q+1), q-p
	}
	if l.Start = p; q-p-1 > headLen || !l.mayOpen() {
		return l.startTag()
	}
	t.Qualified, t.local, t.Capitals = buf.Slice(p+1, q), local, false
	t.Attrs = t.Attrs[:0]
	e := l.prepare(p, q-p-1)
	if space[buf.At(q)] {
		if q = l.plainAttrs(q, &e.scope); len(t.Attrs) > 0 && !l.plainAttrBindings(&e.scope) {
			return l.startTag()
		}
	}
	if t.Binding = e.defaultBinding; t.local != 0 {
		if t.Binding = l.plainBinding(e.head.low, t.local-1, &e.scope); t.Binding == Unbound {
			return l.startTag()
		}
	}
	switch end := l.Buf.Ahead(q); {
	case end[0] == '>':
		l.Pos, t.Empty = q+1, false
		l.depth++
	case string(end[:2]) == "/>":
		l.Pos, t.Empty = q+2, true
	default:
		return l.startTag()
	}
	return Start
}

// plainAttrs reads attributes from the white space at q into Tag, and namespace
// declarations into s. It returns the index of what follows them, which is the
// end of the tag unless it has declined.
func (l *Lexer) plainAttrs(q int, s *scope) int {
	for seen, left := filter(0), l.MaxAttrs; space[l.Buf.At(q)] && left > 0; left-- {
		buf, p := l.Buf, q+1
		if !nameStart[buf.At(p)] {
			if p = l.Buf.PastSpace(p); !nameStart[buf.At(p)] {
				return p
			}
		}
		nameEnd, local := l.NameStops.Near(p), 0
		if buf.At(nameEnd) == ':' && nameStart[buf.At(nameEnd+1)] {
			local, nameEnd = nameEnd+1-p, l.NameStops.Near(nameEnd+1)
		}
		quote, bit := nameEnd+1, filterBit(buf.At(nameEnd-1), nameEnd-p)
		if buf.At(nameEnd) != '=' || buf.At(quote) <= ' ' {
			quote = l.pastEquals(nameEnd)
		}
		if quote == nameEnd || seen&bit != 0 {
			return p
		}
		seen |= bit

		declares := string(buf.Ahead(p)[:5]) == "xmlns" && (local == len("xmlns:") || nameEnd-p == len("xmlns"))
		if declares {
			if i, end := l.findUsual(p); i != 0 && l.applyUsual(i, s) {
				q = end
				continue
			}
		}
		var value []byte
		switch value, q = l.PlainValue(quote); {
		case value == nil:
			return p
		case !declares:
			l.Tag.Attrs = append(l.Tag.Attrs, Attr{})
			a := &l.Tag.Attrs[len(l.Tag.Attrs)-1]
			a.Qualified, a.local, a.Value = buf.Slice(p, nameEnd), local, value
			if ^buf.Word(p+local)&firstBytes[(nameEnd-p-local)&31].low&smallLetters != 0 {
				l.Tag.Capitals = true
			}
		case !l.plainBind(s, buf.Slice(min(p+len("xmlns:"), nameEnd), nameEnd), value):
			return p
		}
	}
	return q
}

// smallLetters has the bit that sets a small letter apart from its capital, in every byte.
const smallLetters = 0x2020202020202020

// plainBind applies a declaration that no rule can be against.
func (l *Lexer) plainBind(s *scope, prefix, uri []byte) bool {
	if isReserved(prefix, uri) || len(uri) == 0 || len(uri) > MaxInherited {
		return false
	}
	l.cutBack(s.declared)
	return l.declare(s, prefix, uri)
}

// plainAttrBindings binds the tag's prefixed attributes. It declines if there
// are two other than xml's, which may be one name in two spellings.
func (l *Lexer) plainAttrBindings(s *scope) bool {
	prefixed := 0
	for i := range l.Tag.Attrs {
		if a := &l.Tag.Attrs[i]; a.local != 0 {
			if a.Binding = l.plainBinding(headOf(a.Qualified).low, a.local-1, s); a.Binding != xmlBinding {
				prefixed++
			}
			if prefixed > 1 || a.Binding == Unbound {
				return false
			}
		}
	}
	return true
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

// firstBytes[n] masks the first n bytes of a head.
var firstBytes = func() (masks [32]head) {
	for n := range uint(headLen + 1) {
		masks[n] = head{1<<(8*n) - 1, 1<<(8*(max(n, 8)-8)) - 1}
	}
	return masks
}()
