package xrd

import (
	"bytes"
	"slices"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// A term is an element of the vocabulary.
type term struct {
	name     string
	attrs    [][]byte // those that its reader knows, with their customary prefixes
	misspelt string   // the message for the name in another letter case
}

func newTerm(name, attrs string) term {
	return term{name, bytes.Fields([]byte(attrs)), "the element " + name + " in another letter case"}
}

// The terms that mean something in each place.
var (
	property  = newTerm("Property", "type xsi:nil")
	typeAttrs = "required select match"
	uriAttrs  = "priority append"

	rootTerms       = []term{newTerm("XRD", "xml:id id"), newTerm("XRDS", "ref")}
	descriptorTerms = []term{
		newTerm("Link", "rel href type template priority"), newTerm("Service", "priority"), property,
		newTerm("Type", typeAttrs), newTerm("Subject", ""), newTerm("Alias", ""), newTerm("Expires", ""),
	}
	linkTerms = []term{
		newTerm("Title", "xml:lang"), property, newTerm("Rel", ""), newTerm("MediaType", ""),
		newTerm("URI", uriAttrs), newTerm("URITemplate", uriAttrs),
	}
	serviceTerms = []term{
		newTerm("Type", typeAttrs), newTerm("URI", uriAttrs), newTerm("Path", typeAttrs), newTerm("MediaType", typeAttrs),
	}
)

// find returns the term that a local name spells in any letter case, or nil.
func find(terms []term, local []byte) *term {
	for i := range terms {
		if t := &terms[i]; string(local) == t.name || len(local) == len(t.name) && xmlspec.EqualFold(local, t.name) {
			return t
		}
	}
	return nil
}

func isRootName(local []byte) bool { return find(rootTerms, local) != nil }

// termsByLength lists what isVocabulary looks for. No shortcut takes a longer name.
var termsByLength = func() (table [32][]string) {
	for _, t := range slices.Concat(descriptorTerms, serviceTerms) {
		table[len(t.name)] = append(table[len(t.name)], t.name)
	}
	return table
}()

// isVocabulary reports whether a local name may mean something in a descriptor or
// in a Service.
func isVocabulary(local []byte) bool {
	for _, name := range termsByLength[len(local)%len(termsByLength)] {
		if local[0]|0x20 == name[0]|0x20 && xmlspec.EqualFold(local, name) {
			return true
		}
	}
	return false
}

// dialectOf returns the dialect whose XRD elements belong in a namespace, or "".
func dialectOf(uri []byte) model.Dialect {
	switch string(uri) {
	case xmlspec.XRD:
		return model.DialectXRD
	case xmlspec.Yadis, xmlspec.YadisUpper:
		return model.DialectYadis
	}
	return ""
}

func isDescriptorSpace(uri []byte) bool { return dialectOf(uri) != "" }

// ownName returns the local name of the tag just read if it is in the namespace of
// the descriptor's vocabulary, or else nil.
func (r *Reader) ownName() []byte {
	t := &r.xml.Tag
	if t.Binding == r.binding && t.Binding != xmllex.Unbound || r.inOwnNamespace() {
		return t.Local()
	}
	return nil
}

func (r *Reader) inOwnNamespace() bool {
	l := &r.xml
	own, other := l.URI(r.binding), l.URI(l.Tag.Binding)
	switch {
	case isDescriptorSpace(other) && !isDescriptorSpace(own): // the descriptor is the one in the wrong place
		return true
	case r.binding == xmllex.Unbound || l.Tag.Binding == xmllex.Unbound:
		return r.binding == l.Tag.Binding && bytes.Equal(r.prefix, l.Tag.Prefix())
	}
	return bytes.Equal(own, other)
}

// word returns the name of the term that the tag just read stands for, or "". It
// repairs the letter case of that name and of the tag's attributes, which may fail.
func (r *Reader) word(terms []term) string { return r.respell(find(terms, r.ownName())) }

// rootWord is word outside descriptors. There, any XRD or XRDS counts, unless it
// is foreign both in its namespace and in its letter case.
func (r *Reader) rootWord() string {
	l := &r.xml
	t, uri := find(rootTerms, l.Tag.Local()), l.URI(l.Tag.Binding)
	foreign := len(r.xrds) > 0 && len(uri) > 0 && !isDescriptorSpace(uri) && string(uri) != xmlspec.XRDS
	if t != nil && foreign && string(l.Tag.Local()) != t.name {
		return ""
	}
	return r.respell(t)
}

func (r *Reader) respell(t *term) string {
	l := &r.xml
	if t == nil {
		return ""
	}
	if string(l.Tag.Local()) != t.name {
		l.Repair(input.NameCase, l.Start, t.misspelt)
	}
	if slices.ContainsFunc(l.Tag.Attrs, hasCapital) {
		for _, name := range t.attrs {
			if found := r.respellAttr(name); found && string(name) == "xml:id" {
				break // beside it, an Id is a signer's own
			}
		}
	}
	return t.name
}

func hasCapital(a xmllex.Attr) bool {
	return slices.ContainsFunc(a.Qualified, func(c byte) bool { return 'A' <= c && c <= 'Z' })
}

// respellAttr reports whether the tag has an attribute, and corrects its letter case.
// Beside the right spelling, or after the first wrong one, others are extensions.
func (r *Reader) respellAttr(qualified []byte) (found bool) {
	l := &r.xml
	var want xmllex.Name
	want.Respell(qualified)
	var misspelt *xmllex.Attr
	for i := range l.Tag.Attrs {
		switch a := &l.Tag.Attrs[i]; {
		case !xmlspec.EqualFold(a.Local(), want.Local()) || !r.hasPrefix(a, want.Prefix()):
		case bytes.Equal(a.Local(), want.Local()):
			return true
		case misspelt == nil:
			misspelt = a
		}
	}
	if misspelt != nil {
		misspelt.Respell(qualified)
		l.Repair(input.NameCase, l.Start, "an attribute of the vocabulary in another letter case")
	}
	return misspelt != nil
}

// hasPrefix reports whether a is in the namespace for which a prefix is customary.
func (r *Reader) hasPrefix(a *xmllex.Attr, customary []byte) bool {
	if string(customary) == "xsi" && a.Binding != xmllex.Unbound {
		return string(r.xml.URI(a.Binding)) == xmlspec.XSI
	}
	return bytes.Equal(a.Prefix(), customary)
}
