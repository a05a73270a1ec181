package xmllex

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Next reads up to and including the next tag, passing over text, comments and
// processing instructions. After a start tag, l.Start is the index of its '<'.
func (l *Lexer) Next() Token {
	for {
		p := l.PastCRLF(l.NextMarkup())
		switch {
		case l.Buf.At(p) == '<' && startsName[l.Buf.At(p+1)]:
			return l.StartAt(p)
		case l.PlainEnd(p):
			return End
		case string(l.Buf.Ahead(p)[:4]) != "<!--" || !l.PlainComment(p):
			l.Pos = p
			return l.next()
		}
	}
}

// StartAt reads the start tag at p, whose name begins with an ASCII letter or '_'. It tries a
// shortcut first, and falls back to the general path.
func (l *Lexer) StartAt(p int) Token {
	buf, t := l.Buf, &l.Tag
	marks := l.NameStops.Marks(p + 1) // one load finds the ends of both the prefix and the local name
	q, local := p+1+input.First(marks), 0
	if buf.At(q) == ':' && startsName[buf.At(q+1)] {
		q, local = p+1+input.First(marks&(marks-1)), q-p
	}
	if l.Start = p; !l.mayOpen() {
		return l.startTag()
	}
	t.Qualified, t.local, t.Capitals = buf.Slice(p+1, q), local, false
	t.Attrs = t.Attrs[:0]
	e := l.prepareElement(p, q-p-1)
	if string(buf.Ahead(q)[:2]) == " /" {
		q++
	} else if isSpace[buf.At(q)] {
		if q = l.plainAttrs(q, &e.scope); len(t.Attrs) > 0 && !l.plainAttrBindings(&e.scope) {
			return l.startTag()
		}
	}
	if t.Binding = e.defaultBinding; t.local != 0 {
		if t.Binding = l.prefixBinding(e.head.low, t.local-1, &e.scope); t.Binding == Unbound {
			return l.startTag()
		}
	}
	switch end := l.Buf.Ahead(q); {
	case end[0] == '>':
		if l.Pos, t.Empty = q+1, false; e.nameLen > headLen {
			l.saveName(e)
		}
		l.depth++
	case string(end[:2]) == "/>":
		l.Pos, t.Empty = q+2, true
	default:
		return l.startTag()
	}
	return Start
}

// plainAttrs reads attributes into Tag, and namespace declarations into s, from the white space at
// q on. It returns the index of the end of the tag, or of the first attribute that it declines.
func (l *Lexer) plainAttrs(q int, s *scope) int {
	for seen, left := nameFilter(0), l.MaxAttrs; isSpace[l.Buf.At(q)] && left > 0; left-- {
		buf, p := l.Buf, q+1
		if !startsName[buf.At(p)] {
			if p = l.Buf.PastSpace(p); !startsName[buf.At(p)] {
				return p
			}
		}
		isXMLNS := string(buf.Ahead(p)[:5]) == "xmlns"
		if isXMLNS {
			if i, end := l.findUsual(p); i != 0 && seen&l.usual[i&15].bit == 0 && l.applyUsual(i, s) {
				seen, q = seen|l.usual[i&15].bit, end
				continue
			}
		}
		marks := l.NameStops.Marks(p)
		nameEnd, local := p+input.First(marks), 0
		if buf.At(nameEnd) == ':' && startsName[buf.At(nameEnd+1)] {
			local, nameEnd = nameEnd+1-p, p+input.First(marks&(marks-1))
		}
		quote, bit := nameEnd+1, nameBit(buf.At(nameEnd-1), nameEnd-p)
		if buf.At(nameEnd) != '=' || buf.At(quote) <= ' ' {
			quote = l.pastEquals(nameEnd)
		}
		if quote == nameEnd || seen&bit != 0 && (isXMLNS || mayRepeat(l.Tag.Attrs, buf.Slice(p+local, nameEnd))) {
			return p
		}
		seen |= bit

		declares := isXMLNS && (local == len("xmlns:") || nameEnd-p == len("xmlns"))
		var value []byte
		switch value, q = l.PlainValue(quote); {
		case value == nil:
			return p
		case !declares:
			l.Tag.Attrs = append(l.Tag.Attrs, Attr{})
			a := &l.Tag.Attrs[len(l.Tag.Attrs)-1]
			a.Qualified, a.local, a.Value, a.firstWord = buf.Slice(p, nameEnd), local, value, buf.Word(p)
			if mayHaveCapital(buf.Word(p+local), nameEnd-p-local) {
				l.Tag.Capitals = true
			}
		case !l.plainBind(s, buf.Slice(min(p+len("xmlns:"), nameEnd), nameEnd), value):
			return p
		}
	}
	return q
}

// mayHaveCapital implements [Tag.Capitals] for a local name of n bytes that starts with word.
func mayHaveCapital(word uint64, n int) bool {
	const lowerCase = 0x2020202020202020 // the bit that capitals lack, in every byte
	return n <= 8 && ^word&firstBytes[n&31].low&lowerCase != 0
}

// plainBind applies a namespace declaration. It declines one that could be an error, and one that
// undeclares the default namespace.
func (l *Lexer) plainBind(s *scope, prefix, uri []byte) bool {
	if isReserved(prefix, uri) || len(uri) == 0 || len(uri) > MaxInherited {
		return false
	}
	l.popBindings(s.declared)
	return l.declare(s, prefix, uri)
}

// plainAttrBindings binds the tag's prefixed attributes. It declines if two of them may have
// the same local name, since their prefixes could stand for the same namespace.
func (l *Lexer) plainAttrBindings(s *scope) bool {
	var seen nameFilter
	for i := range l.Tag.Attrs {
		if a := &l.Tag.Attrs[i]; a.local != 0 {
			bit := nameBit(a.Qualified[len(a.Qualified)-1], len(a.Qualified)-a.local)
			if a.Binding = l.prefixBinding(a.firstWord, a.local-1, s); a.Binding == Unbound ||
				seen&bit != 0 && mayRepeat(l.Tag.Attrs[:i], a.Local()) {
				return false
			}
			seen |= bit
		}
	}
	return true
}

// mayRepeat is asked when a nameFilter cannot tell. It reports whether an earlier attribute has
// the same local name, or there are too many to compare.
func mayRepeat(earlier []Attr, local []byte) bool {
	const few = 16
	for i := range min(len(earlier), few) {
		if string(earlier[i].Local()) == string(local) {
			return true
		}
	}
	return len(earlier) > few
}

// A nameFilter is a one-word Bloom filter of a tag's attribute names. Names that get different
// bits are different, so most tags need no search for duplicates.
type nameFilter uint64

// nameBit returns the bit for a name, given its last byte and its length.
func nameBit(last byte, length int) nameFilter { return 1 << ((uint(last) + uint(length)) % 64) }

// Tables of the ASCII bytes that start a name, that may follow an element's
// name, and that are white space.
var startsName, endsName, isSpace = func() (start, end, space [256]bool) {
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
