package xmllex

import (
	"bytes"
	"hash/maphash"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Binding identifies the declaration that puts a name in a namespace. Those of
// open elements are stable; the last tag's own hold until the next tag.
type Binding int

// The bindings that no document declares. Declared ones count from 1.
const (
	NoNamespace Binding = 0
	Unbound     Binding = -1 // a prefix without a declaration, repaired
	xmlBinding  Binding = -2 // and below it, those of Usual
)

// MaxInherited bounds a value that is stated once and repeated in many events,
// such as a namespace name, so that a small input cannot become a huge output.
const MaxInherited = 4 << 10

// scope is the state of the namespaces inside an element.
type scope struct {
	defaultBinding Binding
	declared       Binding // how many bindings are in force
	usual          uint    // the usual prefixes in force, which every declared binding shadows
	kept           int     // how much of namespaces.kept is in use
}

type binding struct {
	prefix, uri []byte
	head        uint64 // the start of the prefix, as a word
	// bucket and shadowed chain the bindings beyond the first few.
	bucket   uint16
	shadowed Binding
}

// The first few bindings are searched in order. The rest go in a hash table, so
// that thousands of declarations do not slow every name down.
const (
	unhashed = 8
	buckets  = 1 << 12
)

var prefixSeed = maphash.MakeSeed()

// namespaces is a stack that is cut back lazily, when a tag next needs it, so
// that closing an element costs nothing.
type namespaces struct {
	bindings   []binding
	table      *[buckets]Binding
	kept       []byte               // prefixes, URIs and long element names, out of the window's reach
	keptFor    int64                // the offset of the event that has last added to kept
	usual      [16]usualDeclaration // see Init
	firstUsual [256]uint8           // for each byte at keyOffset, the first of them that has it
}

// URI returns the namespace name of a binding, or nil if there is none.
func (n *namespaces) URI(b Binding) []byte {
	switch {
	case b > 0:
		return n.bindings[b-1].uri
	case b <= xmlBinding:
		return n.usual[(xmlBinding-b)&15].uri
	}
	return nil
}

// keep copies b to where it lasts as long as the scope.
func (l *Lexer) keep(s *scope, b []byte) []byte {
	// What closed scopes have kept is free, unless the event in progress has kept it.
	if event := l.HeldFrom(); event < 0 || event != l.keptFor {
		l.kept, l.keptFor = l.kept[:s.kept], event
	}
	l.kept = append(l.kept, b...)
	s.kept = len(l.kept)
	return l.kept[s.kept-len(b) : s.kept : s.kept]
}

// resolve takes the declarations out of the tag's attributes into s, and binds
// its names.
func (l *Lexer) resolve(s *scope) bool {
	l.cutBack(s.declared)
	t := &l.Tag
	n, prefixed := 0, 0
	for i := range t.Attrs {
		a := &t.Attrs[i]
		name := a.Qualified
		if len(name) >= len("xmlns") && string(name[:5]) == "xmlns" && (len(name) == 5 || name[5] == ':') {
			if !l.declare(s, name[min(len(name), len("xmlns:")):], a.Value) {
				return false
			}
			continue
		}
		if a.local != 0 {
			prefixed++
		}
		if n != i {
			t.Attrs[n] = *a
		}
		n++
	}
	t.Attrs = t.Attrs[:n]

	t.Binding = s.defaultBinding
	if t.local != 0 && !l.bind(&t.Name, s) {
		return false
	}
	if prefixed == 0 {
		return true
	}
	for i := range t.Attrs {
		if a := &t.Attrs[i]; a.local != 0 && !l.bind(&a.Name, s) {
			return false
		}
	}
	return prefixed == 1 || l.dropDuplicates(l.compareExpanded)
}

// declare applies one declaration, under the rules of Namespaces in XML 3.
func (l *Lexer) declare(s *scope, prefix, uri []byte) bool {
	switch {
	case string(prefix) == "xml" && string(uri) == xmlspec.XML:
		return true
	case isReserved(prefix, uri):
		return l.Fail(input.Syntax, l.Start, "a declaration changes a reserved prefix or namespace")
	case len(uri) > MaxInherited:
		return l.Exceed(l.Start, "a namespace name is longer than %d bytes", MaxInherited)
	case len(uri) == 0 && len(prefix) > 0:
		return l.Fail(input.Syntax, l.Start, "a prefix is bound to the empty namespace name")
	case len(uri) == 0:
		s.defaultBinding = NoNamespace
		return true
	}
	s.declared++
	l.bindings = append(l.bindings, binding{uri: l.keep(s, uri)})
	if len(prefix) == 0 {
		s.defaultBinding = s.declared
		return true
	}
	b := &l.bindings[s.declared-1]
	b.prefix, b.head = l.keep(s, prefix), headOf(prefix).low
	if s.declared > unhashed {
		if l.table == nil {
			l.table = new([buckets]Binding)
		}
		b.bucket = bucketOf(prefix)
		b.shadowed, l.table[b.bucket] = l.table[b.bucket], s.declared
	}
	return true
}

func isReserved(prefix, uri []byte) bool {
	return string(prefix) == "xml" || string(prefix) == "xmlns" || string(uri) == xmlspec.XML || string(uri) == xmlspec.XMLNS
}

func bucketOf(prefix []byte) uint16 { return uint16(maphash.Bytes(prefixSeed, prefix) % buckets) }

// cutBack removes the bindings of elements that have closed.
func (n *namespaces) cutBack(declared Binding) {
	for i := len(n.bindings); i > max(int(declared), unhashed); i-- {
		if b := &n.bindings[i-1]; b.prefix != nil {
			n.table[b.bucket] = b.shadowed
		}
	}
	n.bindings = n.bindings[:declared]
}

// bind finds the declaration of a name's prefix.
func (l *Lexer) bind(name *Name, s *scope) bool {
	prefix := name.Prefix()
	if len(l.bindings) > unhashed && l.table != nil {
		for b := l.table[bucketOf(prefix)]; b != 0; b = l.bindings[b-1].shadowed {
			if bytes.Equal(l.bindings[b-1].prefix, prefix) {
				name.Binding = b
				return true
			}
		}
	}
	for b := min(len(l.bindings), unhashed); b > 0; b-- {
		if bytes.Equal(l.bindings[b-1].prefix, prefix) {
			name.Binding = Binding(b)
			return true
		}
	}
	if name.Binding = l.usualBinding(headOf(prefix).low, len(prefix), s.usual); name.Binding != Unbound {
		return true
	}
	if string(prefix) == "xmlns" {
		return l.Fail(input.Syntax, l.Start, "an element has the reserved prefix xmlns")
	}
	return l.Repair(input.UnboundPrefix, l.Start, "a prefix that no xmlns attribute declares")
}
