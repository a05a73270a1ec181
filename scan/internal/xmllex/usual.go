package xmllex

import (
	"math/bits"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
)

// Namespace is a declaration that the caller expects to meet often. Its prefix,
// if it has one, is at most six bytes long and used by no other.
type Namespace struct{ Prefix, URI string }

// Usual returns the binding that stands for the i-th declaration given to Init,
// when a shortcut reads it. The general path gives it a binding like any other.
func Usual(i int) Binding { return xmlBinding - 1 - Binding(i) }

// A usualDeclaration is bound ahead of time, so that reading it takes a compare
// and no copy. The first one is that of the prefix xml, which is always in force.
type usualDeclaration struct {
	name, mask uint64 // what follows "xmlns", up to the '=', as a masked word
	prefixLen  int
	quote      int // the offset of the opening quote from "xmlns"
	uri        []byte
}

func (n *namespaces) initUsual(usual []Namespace) {
	for i, ns := range append([]Namespace{{"xml", xmlspec.XML}}, usual...) {
		name := "="
		if ns.Prefix != "" {
			name = ":" + ns.Prefix + "="
		}
		uri := []byte(ns.URI)
		n.usual[i] = usualDeclaration{
			headOf([]byte(name)).low, firstBytes[len(name)].low, len(ns.Prefix), len("xmlns") + len(name), uri[:len(uri):len(uri)],
		}
	}
}

// usualDeclaration applies the declaration at p to s if it is a usual one, and
// returns the index after it, or else p. The tag's declarations so far are in
// declared, where bit 0 stands for any of the default namespace.
func (l *Lexer) usualDeclaration(p int, s *scope, declared *uint) int {
	buf := l.Buf
	if string(buf.Ahead(p)[:5]) != "xmlns" {
		return p
	}
	word := buf.Word(p + len("xmlns"))
	for i := 1; i < len(l.usual) && l.usual[i].mask != 0; i++ {
		u := &l.usual[i]
		if word&u.mask != u.name {
			continue
		}
		quote, from := buf.At(p+u.quote), p+u.quote+1
		end := from + len(u.uri)
		if buf.At(end) != quote || quote != '"' && quote != '\'' || string(buf.Slice(from, end)) != string(u.uri) {
			continue
		}
		bit := uint(1)
		if u.prefixLen == 0 {
			s.defaultBinding = xmlBinding - Binding(i)
		} else if bit <<= i; s.declared > 0 { // which might shadow it
			return p
		}
		if *declared&bit != 0 {
			return p
		}
		*declared |= bit
		s.usual |= bit
		return end + 1
	}
	return p
}

// usualBinding looks up the prefix in the first size bytes of word among the usual
// prefixes in force.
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

// plainBinding is a shortcut for bind. It declines with Unbound.
func (l *Lexer) plainBinding(word uint64, size int, s *scope) Binding {
	if s.declared > unhashed || size > 8 {
		return Unbound
	}
	for b := s.declared; b > 0; b-- {
		if prefix := l.bindings[b-1].prefix; len(prefix) == size && headOf(prefix).low == word&firstBytes[size].low {
			return b
		}
	}
	return l.usualBinding(word, size, s.usual)
}
