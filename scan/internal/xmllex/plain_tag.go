package xmllex

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Next reads up to and including the next tag, passing over text, comments and
// processing instructions. Start is then the tag's first byte.
func (l *Lexer) Next() Token {
	p := l.NextMarkup()
	if l.Buf.At(p) == '\r' {
		p = l.PastCRLF(p)
	}
	if l.Buf.At(p) != '<' || !nameStart[l.Buf.At(p+1)] {
		if l.PlainEnd(p) {
			return End
		}
		l.Pos = p
		return l.next()
	}
	return l.StartAt(p)
}

// StartAt reads the start tag at p, whose name begins with an ASCII character.
func (l *Lexer) StartAt(p int) Token {
	buf, t := l.Buf, &l.Tag
	q, local := l.NameStops.Next(p+1), 0
	if buf.At(q) == ':' && nameStart[buf.At(q+1)] {
		q, local = l.NameStops.Next(q+1), q-p
	}
	if l.Start = p; q-p-1 > headLen || l.depth >= l.MaxDepth || l.depth+2 >= len(l.open) {
		return l.startTag()
	}
	t.Qualified, t.local, t.Attrs = buf.Slice(p+1, q), local, t.Attrs[:0]
	e := l.prepare(p, q-p-1)
	if space[buf.At(q)] {
		if q = l.plainAttrs(q, &e.scope); len(t.Attrs) > 0 && !l.plainAttrBindings(&e.scope) {
			return l.startTag()
		}
	}
	if t.Binding = e.defaultBinding; t.local != 0 {
		if t.Binding = l.plainBinding(e.head.low, t.local-1, e.declared); t.Binding == Unbound {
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
		buf, p := l.Buf, l.PastSpace(q+1)
		name, eq, local := buf.Ahead(p), p+len("xmlns"), 0
		declares := string(name[:5]) == "xmlns" && (name[5] == '=' || name[5] == ':')
		if !declares {
			if eq = l.NameStops.Next(p); !nameStart[name[0]] {
				return p
			}
		}
		if buf.At(eq) == ':' && nameStart[buf.At(eq+1)] {
			local, eq = eq+1-p, l.NameStops.Next(eq+1)
		}
		quote, bit := buf.At(eq+1), filterBit(buf.At(eq-1), eq-p)
		if buf.At(eq) != '=' || quote != '"' && quote != '\'' || seen&bit != 0 {
			return p
		}
		end := l.ValueStops.Next(eq + 2)
		if buf.At(end) != quote {
			return p
		}
		seen, q = seen|bit, end+1
		if declares {
			if !l.plainDeclaration(s, p+len("xmlns="), eq, end) {
				return p
			}
			continue
		}
		l.Tag.Attrs = append(l.Tag.Attrs, Attr{})
		a := &l.Tag.Attrs[len(l.Tag.Attrs)-1]
		a.Qualified, a.local, a.Value = buf.Slice(p, eq), local, buf.Slice(eq+2, end)
	}
	return q
}

// plainDeclaration applies the declaration whose prefix runs from p to eq, if it
// has one, and whose value ends at end. One copy of fixed size keeps both. While
// the window is held, a free slot may still be in use by the event.
func (l *Lexer) plainDeclaration(s *scope, p, eq, end int) bool {
	source, n, uri := l.Buf.Ahead(p), int(s.declared), eq+2
	if uint(n) >= unhashed || len(l.bindings) > unhashed || l.Holding() || end == uri || end-p > input.Lookahead ||
		string(source[:3]) == "xml" || string(l.Buf.Ahead(uri)[7:15]) == "www.w3.o" && end-uri <= len(xmlspec.XML) { // reserved?
		return false
	}
	type quarter = [input.Lookahead / 4]byte // small enough to copy without a call
	slot := &l.slots[n]
	*(*quarter)(slot[0:]), *(*quarter)(slot[16:]) = quarter(source[0:]), quarter(source[16:])
	*(*quarter)(slot[32:]), *(*quarter)(slot[48:]) = quarter(source[32:]), quarter(source[48:])

	s.declared++
	l.bindings = l.bindings[:n+1]
	b, text := &l.bindings[n], input.Bytes(slot[:])
	b.head, b.prefix, b.uri = l.Buf.Word(p), text.Slice(0, max(eq-p, 0)), text.Slice(uri-p, end-p)
	if eq < p {
		s.defaultBinding = s.declared
	}
	return true
}

// plainAttrBindings binds the tag's prefixed attribute. It declines if there are
// two, which may be one name in two spellings.
func (l *Lexer) plainAttrBindings(s *scope) bool {
	prefixed := 0
	for i := range l.Tag.Attrs {
		a := &l.Tag.Attrs[i]
		if a.local == 0 {
			continue
		}
		if a.Binding = xmlBinding; string(a.Prefix()) != "xml" {
			prefixed++
			a.Binding = l.plainBinding(headOf(a.Qualified).low, a.local-1, s.declared)
		}
		if prefixed > 1 || a.Binding == Unbound {
			return false
		}
	}
	return true
}

// plainBinding looks up the prefix in the first n bytes of word among the first few bindings.
func (l *Lexer) plainBinding(word uint64, n int, declared Binding) Binding {
	if declared > unhashed || n > 8 {
		return Unbound
	}
	for b := declared; b > 0; b-- {
		if found := &l.bindings[b-1]; len(found.prefix) == n && (found.head^word)&firstBytes[n&31].low == 0 {
			return b
		}
	}
	return Unbound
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
