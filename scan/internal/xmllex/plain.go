package xmllex

import (
	"bytes"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// The shortcuts in this file take and return indexes into Buf, and move Pos only when they accept.
// So a caller that knows which names to expect can read a whole element by comparing words, and
// still fall back to the general path partway. A shortcut that returns false has declined.

// NextMarkup returns the index of the next stop in text, which after indentation is the '<' of a
// tag. It returns Pos + [input.Reach] if there is no stop before that.
func (l *Lexer) NextMarkup() int { return l.TextStops.Near(l.Pos) }

// PastCRLF takes a result of NextMarkup, and moves on to the next stop while it is at a carriage return.
func (l *Lexer) PastCRLF(p int) int {
	for l.Buf.At(p) == '\r' {
		p = l.TextStops.Near(p + 1)
	}
	return p
}

// PlainComment reads the comment at p, which starts with "<!--".
func (l *Lexer) PlainComment(p int) bool {
	from := p + len("<!--")
	end := from + bytes.Index(l.Buf[from:l.End], []byte("--"))
	if end < from || l.Buf.At(end+2) != '>' {
		return false
	}
	for q := l.TextStops.Next(from); q < end; q = l.TextStops.Next(q + 1) {
		if c := l.Buf.At(q); c != '<' && c != '&' && c != ']' && c != '\r' {
			return false
		}
	}
	l.Pos = end + len("-->")
	return true
}

// pastEquals returns the index after the '=' at p and the white space around it,
// or p if there is no '='.
func (l *Lexer) pastEquals(p int) int {
	if eq := l.Buf.PastSpace(p); l.Buf.At(eq) == '=' {
		return l.Buf.PastSpace(eq + 1)
	}
	return p
}

// Allows reports whether the limits and the DTD let the shortcuts open the given number of further
// levels of elements, each with up to attrs attributes.
func (l *Lexer) Allows(levels, attrs int) bool {
	return l.depth+levels <= l.maxPlainDepth && attrs <= l.MaxAttrs
}

// mayOpen reports whether a shortcut may open one more element.
func (l *Lexer) mayOpen() bool { return l.depth < l.maxPlainDepth }

// limitShortcuts updates maxPlainDepth after a change to what it depends on.
func (l *Lexer) limitShortcuts() {
	if l.maxPlainDepth = min(l.MaxDepth, len(l.open)-2); l.attrTypes != nil {
		l.maxPlainDepth = 0
	}
}

// DefaultBinding returns the binding of a name without a prefix in the innermost
// open element.
func (l *Lexer) DefaultBinding() Binding { return l.open[l.depth].defaultBinding }

// Enter opens an element whose start tag the caller has checked. The tag runs from p to end, has a
// name of n bytes, at most MaxPlainName, and declares no namespace. Allows must have permitted the
// depth.
func (l *Lexer) Enter(p, n, end int) {
	l.Start, l.Pos = p, end
	l.prepareElement(p, n)
	l.depth++
}

// EnterRoot is like Enter, for a root element with a name of up to eight bytes, whose start tag
// declares only the default namespace. b is the binding of that namespace.
func (l *Lexer) EnterRoot(tagStart, nameLen, end int, b Binding) {
	e := &l.open[1]
	e.head.low, e.nameLen, e.scope = l.Buf.Word(tagStart+1), nameLen, scope{defaultBinding: b}
	l.Start, l.Pos, l.depth = tagStart, end, 1
}

// prepareElement fills in open[depth+1] for the start tag at p, whose name has n bytes. The caller
// opens the element by incrementing depth. It assigns word by word: a struct literal would be built on
// the stack, and then copied by wide loads that have to wait for the narrow stores.
func (l *Lexer) prepareElement(p, n int) *element {
	outer, e := &l.open[l.depth], &l.open[l.depth+1]
	e.head.low, e.head.high, e.nameLen, e.scope = l.Buf.Word(p+1), l.Buf.Word(p+9), n, outer.scope
	return e
}

// PlainOpen opens the element at p if its start tag has no attributes but usual declarations. The
// caller has checked its name, which has n bytes, of which prefixLen are its prefix. It returns
// the element's binding, or Unbound if it declines. Tag is not filled in.
func (l *Lexer) PlainOpen(p, n, prefixLen int) Binding {
	if !l.mayOpen() || l.MaxAttrs < len(l.usual) {
		return Unbound
	}
	e, q := l.prepareElement(p, n), p+1+n
	for seen := nameFilter(0); l.Buf.At(q) != '>'; {
		from := l.Buf.PastSpace(q)
		if l.Buf.At(from) == '>' {
			q = from
			break
		}
		if from == q || string(l.Buf.Ahead(from)[:5]) != "xmlns" {
			return Unbound
		}
		var i int
		i, q = l.findUsual(from)
		bit := nameFilter(1) << (i & 15)
		if l.usual[i&15].prefixLen == 0 {
			bit = 1 // there can be only one default namespace
		}
		if i == 0 || seen&bit != 0 || !l.applyUsual(i, &e.scope) {
			return Unbound
		}
		seen |= bit
	}
	b := e.defaultBinding
	if prefixLen > 0 {
		if b = l.prefixBinding(e.head.low, prefixLen, &e.scope); b == Unbound {
			return Unbound
		}
	}
	l.Start, l.Pos = p, q+1
	l.depth++
	return b
}

// PlainEnd reads the innermost element's end tag, if that is at p.
func (l *Lexer) PlainEnd(p int) bool {
	buf, e := l.Buf, &l.open[l.depth]
	n := e.nameLen
	if uint(n) > headLen || string(buf.Ahead(p)[:2]) != "</" || buf.At(p+2+n) != '>' || !e.head.isAt(buf, p+2, n) {
		return false
	}
	l.Pos = p + len("</>") + n
	l.depth--
	return true
}

// isAt reports whether buf has the first n bytes of h at the index p. n must be at most headLen;
// n&31 only avoids a bounds check.
func (h head) isAt(buf input.Bytes, p, n int) bool {
	return (h.low^buf.Word(p))&firstBytes[n&31].low|(h.high^buf.Word(p+8))&firstBytes[n&31].high == 0
}

// MaxPlainName is the length of the longest name, prefix included, that a shortcut can compare
// with its end tag.
const MaxPlainName = headLen

// PlainLeaf reads the rest of an element that holds only text: the end of its start tag, the text,
// and its end tag. The start tag is at tagStart, its name has at most MaxPlainName bytes, and its
// attributes end at tagEnd. It stores the text in *to, without surrounding white space if trim is set.
func (l *Lexer) PlainLeaf(to *model.Text, tagStart, nameLen, tagEnd int, trim bool) bool {
	buf := l.Buf
	if buf.At(tagEnd) != '>' {
		return l.emptyLeaf(to, tagEnd)
	}
	end := l.TextStops.Next(tagEnd + 1)
	if string(buf.Ahead(end)[:2]) != "</" || buf.At(tagEnd+1) <= ' ' || buf.At(end-1) <= ' ' {
		return l.slowLeaf(to, tagStart, nameLen, tagEnd, end, trim)
	}
	if buf.At(end+2+nameLen) != '>' || !(head{buf.Word(tagStart + 1), buf.Word(tagStart + 9)}).isAt(buf, end+2, nameLen) {
		return false
	}
	l.Pos, *to = end+len("</>")+nameLen, l.Values.Slice(tagEnd+1, end)
	return true
}

// BareLeaf is like PlainLeaf with trim set, for a start tag that is expected to have no attributes.
// Most such names fit in one word together with their '>', so one compare checks the end tag.
func (l *Lexer) BareLeaf(to *model.Text, tagStart, nameLen int) bool {
	buf, from := l.Buf, tagStart+len("<>")+nameLen
	if nameLen >= 8 || buf.At(from-1) != '>' || buf.At(from) <= ' ' {
		return l.PlainLeaf(to, tagStart, nameLen, from-1, true)
	}
	end := l.TextStops.Next(from)
	differs := (buf.Word(tagStart+1) ^ buf.Word(end+2)) & firstBytes[nameLen&7+1].low
	if differs != 0 || string(buf.Ahead(end)[:2]) != "</" || buf.At(end-1) <= ' ' {
		return l.slowLeaf(to, tagStart, nameLen, from-1, end, true)
	}
	l.Pos, *to = end+len("</>")+nameLen, l.Values.Slice(from, end)
	return true
}

// emptyLeaf handles an empty-element tag for PlainLeaf.
func (l *Lexer) emptyLeaf(to *model.Text, tagEnd int) bool {
	if tagEnd = l.Buf.PastSpace(tagEnd); string(l.Buf.Ahead(tagEnd)[:2]) != "/>" {
		return false
	}
	l.Pos, *to = tagEnd+len("/>"), model.Text{}
	return true
}

// slowLeaf is the slow path of PlainLeaf and BareLeaf, for text that has white space around it,
// references or characters beyond ASCII. stop is the index of the first stop in the text.
func (l *Lexer) slowLeaf(to *model.Text, tagStart, nameLen, tagEnd, stop int, trim bool) bool {
	buf := l.Buf
	text, end := l.Unescape(l.TextStops, tagEnd+1, stop, '<')
	name := head{buf.Word(tagStart + 1), buf.Word(tagStart + 9)}
	if string(buf.Ahead(end)[:2]) != "</" || buf.At(end+2+nameLen) != '>' || !name.isAt(buf, end+2, nameLen) {
		return false
	}
	if trim {
		text = xmlspec.Trim(text)
	}
	l.Pos, *to = end+len("</>")+nameLen, text
	return true
}

// PlainName measures the name after the '<' at p. It returns the name's length, or 0 if it
// declines, and the offset of the local part within the name.
func (l *Lexer) PlainName(p int) (n, local int) {
	buf := l.Buf
	if buf.At(p) != '<' {
		return 0, 0
	}
	end := l.NameStops.Near(p + 1)
	if buf.At(end) == ':' && startsName[buf.At(end+1)] {
		local, end = end-p, l.NameStops.Near(end+1)
	}
	if n = end - p - 1; n > headLen || !startsName[buf.At(p+1)] {
		return 0, 0
	}
	return n, local
}

// PlainBinding returns the binding of a name that PlainName has accepted, or Unbound if it declines.
func (l *Lexer) PlainBinding(p, local int) Binding {
	if local == 0 {
		return l.DefaultBinding()
	}
	return l.prefixBinding(l.Buf.Word(p+1), local-len(":"), &l.open[l.depth].scope)
}

// PlainAttr reads the attribute after the space at q, if it has no prefix and is not xmlns. end is
// the index after the attribute. If PlainAttr declines, name is nil and end is q.
func (l *Lexer) PlainAttr(q int) (name, value []byte, end int) {
	eq := l.NameStops.Near(q + 1)
	if name = l.Buf.Slice(q+1, eq); !startsName[l.Buf.At(q+1)] || l.Buf.At(eq) != '=' || string(name) == "xmlns" {
		return nil, nil, q
	}
	if value, end = l.PlainValue(eq + 1); value == nil {
		return nil, nil, q
	}
	return name, value, end
}

// PlainValue reads the attribute value whose opening quote is at p, and returns
// it with the index after its closing quote. It returns nil if it declines.
func (l *Lexer) PlainValue(p int) ([]byte, int) {
	quote := l.Buf.At(p)
	if quote != '"' && quote != '\'' {
		return nil, p
	}
	end := l.ValueStops.Next(p + 1)
	if l.Buf.At(end) != quote {
		value, end := l.Unescape(l.ValueStops, p+1, end, quote)
		return value, end + 1
	}
	return l.Values.Slice(p+1, end), end + 1
}

// Unescape reads the text or attribute value that starts at Buf[from], up to the terminator, which is
// '<' or a quote. stop is the index of the first stop in it. It resolves references, normalises line
// ends and checks characters beyond ASCII. It returns the value, or nil if it declines, and the
// index at which it has stopped.
func (l *Lexer) Unescape(stops input.Bitmap, from, stop int, terminator byte) ([]byte, int) {
	buf := l.Buf
	out, start := l.Room(from)
	for filled, first := start, from; ; stop = stops.Next(stop) {
		switch c := buf.At(stop); {
		case string(buf.Ahead(stop)[:5]) == "&amp;": // nearly every reference in a URL
			filled = out.Put(filled, buf, from, stop+1)
			stop += len("&amp;")
			from = stop
		case string(buf.Ahead(stop)[:2]) == "\r\n" && terminator == '<': // as in a signature from Windows
			filled = out.Put(filled, buf, from, stop)
			stop++
			from = stop
		case c == terminator && from == first:
			return l.Values.Slice(from, stop), stop
		case c == terminator:
			return l.Keep(out, start, out.Put(filled, buf, from, stop)), stop
		case c == '&':
			r, size := decodeReference(buf, stop)
			if !xmlspec.IsChar(r) {
				l.Keep(out, start, filled)
				return nil, stop
			}
			filled = out.Put(filled, buf, from, stop)
			filled += utf8.EncodeRune(out[filled:], r)
			stop += size
			from = stop
		case c == '"' || c == '\'' || c == '\\' || c == ']' && string(buf.Ahead(stop)[:3]) != "]]>":
			stop++
		case isSpace[c]:
			// A line end in text becomes a line feed, and any white space in an attribute
			// becomes a space (XML 2.11 and 3.3.3).
			filled = out.Put(filled, buf, from, stop+1)
			if out[filled-1] = ' '; terminator == '<' {
				out[filled-1] = '\n'
			}
			if stop++; c == '\r' && buf.At(stop) == '\n' {
				stop++
			}
			from = stop
		default:
			next := l.PastUTF8(stops, stop)
			if next == stop {
				l.Keep(out, start, filled)
				return nil, stop
			}
			stop = next
		}
	}
}
