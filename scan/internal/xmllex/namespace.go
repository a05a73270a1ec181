package xmllex

import (
	"bytes"
	"hash/maphash"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Binding identifies the declaration that puts a name in a namespace. A binding that an open
// element has declared is valid until that element closes. One that an empty-element tag has
// declared is valid until the next tag.
type Binding int

// The bindings that no document declares. Declared ones count from 1.
const (
	NoNamespace Binding = 0
	Unbound     Binding = -1 // a prefix that is not declared; from a shortcut, it means "declined"
	xmlBinding  Binding = -2 // the prefix xml; lower numbers are the usual declarations (see Usual)
)

// MaxInherited is the greatest length in bytes of a value that the document states once and the scanner
// repeats in many events, such as a namespace name. It keeps a small input from becoming a huge output.
const MaxInherited = 4 << 10

// scope is the state of the namespaces inside an element.
type scope struct {
	defaultBinding Binding
	declared       Binding // how many of namespaces.bindings are in force
	usual          uint    // a bit for each usual prefix in force; a declared binding takes precedence
	saved          int     // how many bytes of namespaces.saved are in use
}

// A binding is a declaration that a document has made.
type binding struct {
	prefix, uri []byte
	head        uint64 // the start of the prefix, as a word
	// A binding with a prefix, if it is not among the first maxUnhashed, is also in the hash table.
	// Each bucket is a linked list, newest first, and shadowed is the next binding in that list.
	bucket   uint16
	shadowed Binding
}

// The first few bindings are searched in order. The rest go in a hash table, so
// that thousands of declarations do not slow every name down.
const (
	maxUnhashed = 8
	buckets     = 1 << 12
)

var prefixSeed = maphash.MakeSeed()

// namespaces is the stack of declarations in force. It is popped lazily, to keep end tags cheap: the
// bindings of closed elements stay until a later start tag calls popBindings.
type namespaces struct {
	bindings   []binding
	table      *[buckets]Binding
	saved      []byte               // copies of prefixes, URIs and long element names, which outlive the window
	savedFor   int64                // the window's HeldFrom at the last call of save, which identifies the event
	usual      [16]usualDeclaration // see Init
	firstUsual [256]uint8           // maps the byte at keyOffset to the first index in usual to try, or 0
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

// save returns a copy of b that lasts as long as the scope.
func (l *Lexer) save(s *scope, b []byte) []byte {
	// The bytes that were saved for closed elements can be reused, unless those elements are part
	// of the event that the scanner is still building, which may point to them.
	if event := l.HeldFrom(); event < 0 || event != l.savedFor {
		l.saved, l.savedFor = l.saved[:s.saved], event
	}
	l.saved = append(l.saved, b...)
	s.saved = len(l.saved)
	return l.saved[s.saved-len(b) : s.saved : s.saved]
}

// resolve moves the namespace declarations out of the tag's attributes and into s, and then gives
// the element and its attributes their bindings.
func (l *Lexer) resolve(s *scope) bool {
	l.popBindings(s.declared)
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

// declare checks one namespace declaration (Namespaces in XML, section 3), and adds it to s.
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
	l.bindings = append(l.bindings, binding{uri: l.save(s, uri)})
	if len(prefix) == 0 {
		s.defaultBinding = s.declared
		return true
	}
	b := &l.bindings[s.declared-1]
	b.prefix, b.head = l.save(s, prefix), headOf(prefix).low
	if s.declared > maxUnhashed {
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

// popBindings removes the bindings of elements that have closed, leaving the given number.
func (n *namespaces) popBindings(declared Binding) {
	for i := len(n.bindings); i > max(int(declared), maxUnhashed); i-- {
		if b := &n.bindings[i-1]; b.prefix != nil {
			n.table[b.bucket] = b.shadowed
		}
	}
	n.bindings = n.bindings[:declared]
}

// bind finds the declaration of a name's prefix.
func (l *Lexer) bind(name *Name, s *scope) bool {
	prefix := name.Prefix()
	if len(l.bindings) > maxUnhashed && l.table != nil {
		for b := l.table[bucketOf(prefix)]; b != 0; b = l.bindings[b-1].shadowed {
			if bytes.Equal(l.bindings[b-1].prefix, prefix) {
				name.Binding = b
				return true
			}
		}
	}
	for b := min(len(l.bindings), maxUnhashed); b > 0; b-- {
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
