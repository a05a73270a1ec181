package xmllex

import (
	"math/bits"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Namespace is a "usual" declaration: an xmlns attribute so common that the shortcuts recognise it
// by comparison, without parsing it. Its prefix, if it has one, must be at most six bytes long, and
// differ from that of every other usual declaration. Its URI must have from 8 to 64 bytes.
type Namespace struct{ Prefix, URI string }

// Usual returns the fixed binding that the shortcuts use for the i-th declaration given to Init.
// When the general path reads the same declaration, it makes an ordinary, positive binding instead.
func Usual(i int) Binding { return xmlBinding - 1 - Binding(i) }

// A usualDeclaration is a Namespace in the form that the shortcuts compare with. Its binding is
// fixed, so reading it copies nothing. namespaces.usual[0] is the prefix xml, which is always in
// force, and usual[i+1] is the i-th declaration given to Init. Indexes are masked with 15 only to
// avoid bounds checks.
type usualDeclaration struct {
	name, mask uint64 // the ":prefix=" or "=" after "xmlns" as a word, and the mask for its length
	prefixLen  int
	quote      int // the offset of the opening quote from "xmlns"
	uri        []byte
	bit        nameFilter // the nameBit of the attribute's name
	next       int        // the next declaration with the same byte at keyOffset, or 0
}

// keyOffset is the offset, from the end of "xmlns", of a byte that tells most usual declarations
// apart. It is the second letter of a prefix, or the first of a default namespace's URI.
const keyOffset = 2

func (n *namespaces) initUsual(usual []Namespace) {
	for i, ns := range slices.Backward(append([]Namespace{{"xml", xmlspec.XML}}, usual...)) {
		name := "="
		if ns.Prefix != "" {
			name = ":" + ns.Prefix + "="
		}
		attr := "xmlns" + name[:len(name)-len("=")]
		first := &n.firstUsual[(name + `"` + ns.URI)[keyOffset]]
		n.usual[i] = usualDeclaration{
			name: headOf([]byte(name)).low, mask: firstBytes[len(name)].low, prefixLen: len(ns.Prefix),
			quote: len(attr) + len("="), uri: slices.Clip([]byte(ns.URI)), next: int(*first),
			bit: nameBit(attr[len(attr)-1], len(attr)),
		}
		if i > 0 { // no document need declare the prefix xml
			*first = uint8(i)
		}
	}
}

// findUsual looks up the attribute at p, which starts with "xmlns". It returns the attribute's index
// in l.usual and the index in Buf after it, or 0 and p if it is not a usual declaration.
func (l *Lexer) findUsual(p int) (i, end int) {
	buf := l.Buf
	word := buf.Word(p + len("xmlns"))
	for i := int(l.firstUsual[byte(word>>(8*keyOffset))]); i != 0; i = l.usual[i&15].next {
		u := &l.usual[i&15]
		if word&u.mask != u.name {
			continue
		}
		quote, from, uri := buf.At(p+u.quote), p+u.quote+1, input.Bytes(u.uri)
		if buf.At(from+len(uri)) != quote || quote != '"' && quote != '\'' {
			continue
		}
		differs := buf.Word(from+len(uri)-8) ^ uri.Word(len(uri)-8)
		for k := 0; k < len(uri)-8; k += 8 {
			differs |= buf.Word(from+k) ^ uri.Word(k)
		}
		if differs == 0 {
			return i, from + len(uri) + 1
		}
	}
	return 0, p
}

// applyUsual puts l.usual[i] in force in s. It declines a declaration with a prefix if the scope
// has declared bindings, because those are searched first and may have the same prefix.
func (l *Lexer) applyUsual(i int, s *scope) bool {
	if l.usual[i&15].prefixLen == 0 {
		s.defaultBinding = xmlBinding - Binding(i)
	} else if s.usual |= 1 << (i & 15); s.declared > 0 {
		return false
	}
	return true
}

// IsInForce reports whether the i-th declaration given to Init binds its prefix in the innermost
// open element. It also returns false if a declared binding is in force, which might override it.
func (l *Lexer) IsInForce(i int) bool {
	s := &l.open[l.depth].scope
	return s.declared == 0 && s.usual&(1<<(i+1)) != 0
}

// usualBinding returns the binding of a usual prefix that is in force, or Unbound. The prefix is
// the first size bytes of word, and inForce is the scope's set of usual prefixes.
func (n *namespaces) usualBinding(word uint64, size int, inForce uint) Binding {
	for inForce |= 1; inForce != 0; {
		i := bits.Len(inForce) - 1
		if u := &n.usual[i&15]; u.prefixLen == size && (u.name>>8^word)&(u.mask>>16) == 0 {
			return xmlBinding - Binding(i)
		}
		inForce &^= 1 << i
	}
	return Unbound
}

// prefixBinding is the shortcut for bind. The prefix is the first size bytes of word. It returns
// Unbound if it declines.
func (l *Lexer) prefixBinding(word uint64, size int, s *scope) Binding {
	if s.declared > maxUnhashed || size > 8 {
		return Unbound
	}
	for b := s.declared; b > 0; b-- {
		if found := &l.bindings[b-1]; len(found.prefix) == size && found.head == word&firstBytes[size].low {
			return b
		}
	}
	return l.usualBinding(word, size, s.usual)
}
