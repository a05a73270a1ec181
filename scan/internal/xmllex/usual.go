package xmllex

import (
	"math/bits"
	"slices"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Namespace is a "usual" declaration: one that the caller expects to meet so often that the
// shortcuts should recognise it whole. Its prefix, if it has one, is at most six bytes long, and
// no other usual declaration has it. Its URI has from 8 to 64 bytes.
type Namespace struct{ Prefix, URI string }

// Usual returns the binding that stands for the i-th declaration given to Init,
// when a shortcut reads it. The general path gives it a binding like any other.
func Usual(i int) Binding { return xmlBinding - 1 - Binding(i) }

// A usualDeclaration is a Namespace in the form that the shortcuts compare with. It has a binding
// ahead of time, so reading it copies nothing. The first one is that of the prefix xml, which is
// always in force.
type usualDeclaration struct {
	name, mask uint64 // what follows "xmlns", up to the '=', as a masked word
	prefixLen  int
	quote      int // the offset of the opening quote from "xmlns"
	uri        []byte
	bit        nameFilter // that of the attribute's name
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

// findUsual looks up the attribute at p, which starts with "xmlns". It returns its number among
// the usual declarations, or 0 if it is none of them, and the index in Buf after it.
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

// applyUsual puts the i-th usual declaration in force. It declines one with a prefix if the scope
// has declared bindings, because those are searched first and may have the same prefix.
func (l *Lexer) applyUsual(i int, s *scope) bool {
	if l.usual[i&15].prefixLen == 0 {
		s.defaultBinding = xmlBinding - Binding(i)
	} else if s.usual |= 1 << (i & 15); s.declared > 0 {
		return false
	}
	return true
}

// IsInForce reports whether the i-th declaration given to Init certainly binds its prefix
// in the innermost open element.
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
