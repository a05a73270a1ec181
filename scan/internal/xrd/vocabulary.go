package xrd

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// A term is an element of the vocabulary, and terms is a set of them.
type (
	term  uint8
	terms uint16
)

const (
	noTerm term = iota
	termXRD
	termXRDS
	termSubject
	termAlias
	termExpires
	termProperty
	termType
	termLink
	termTitle
	termRel
	termMediaType
	termURI
	termURITemplate
	termService
	termPath
)

// The terms that mean something in each place.
const (
	rootTerms       terms = 1<<termXRD | 1<<termXRDS
	descriptorTerms terms = siblingTerms | 1<<termProperty
	linkTerms       terms = 1<<termTitle | 1<<termProperty | 1<<termRel | 1<<termMediaType | 1<<termURI | 1<<termURITemplate
	serviceTerms    terms = 1<<termType | 1<<termPath | 1<<termMediaType | 1<<termURI

	// siblingTerms belong beside a Link or a Service. A Property may also belong inside.
	siblingTerms terms = 1<<termLink | 1<<termService | 1<<termSubject | 1<<termAlias | 1<<termExpires | 1<<termType
)

// A spelling has a term's name, and the attributes that its reader knows.
type spelling struct {
	name     string
	attrs    [][]byte // with their customary prefixes
	misspelt string   // the message for the name in another letter case
}

func spell(name, attrs string) spelling {
	return spelling{name, bytes.Fields([]byte(attrs)), "the element " + name + " in another letter case"}
}

const typeAttrs, uriAttrs = "required select match", "priority append"

var spellings = [...]spelling{
	termXRD: spell("XRD", "xml:id id"), termXRDS: spell("XRDS", "ref"),
	termSubject: spell("Subject", ""), termAlias: spell("Alias", ""), termExpires: spell("Expires", ""),
	termProperty: spell("Property", "type xsi:nil"), termType: spell("Type", typeAttrs),
	termLink: spell("Link", "rel href type template priority"), termTitle: spell("Title", "xml:lang"),
	termRel: spell("Rel", ""), termMediaType: spell("MediaType", typeAttrs),
	termURI: spell("URI", uriAttrs), termURITemplate: spell("URITemplate", uriAttrs),
	termService: spell("Service", "priority"), termPath: spell("Path", typeAttrs),
}

// candidates has each term at the hash of its name, which ignores letter case.
var candidates = func() (table [256]term) {
	for t := termXRD; int(t) < len(spellings); t++ {
		table[hash([]byte(spellings[t].name))] = t
	}
	return table
}()

func hash(name []byte) byte { return byte(len(name))<<4 + name[0]&0x1F + name[len(name)-1]<<3 }

// candidate returns the only term in a set that a local name could be, or noTerm.
func (set terms) candidate(local []byte) term {
	t := candidates[hash(local)]
	return t * term(set>>(t&15)&1)
}

// has reports whether a local name spells a term of the set, in any letter case.
func (set terms) has(local []byte) bool {
	t := set.candidate(local)
	return t != noTerm && xmlspec.EqualFold(local, spellings[t&15].name)
}

func isRootName(local []byte) bool {
	return string(local) == "XRD" || string(local) == "XRDS" || len(local) > 0 && rootTerms.has(local)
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

// dialectOf is the function of that name for a binding. The usual ones need no comparing.
func (r *Reader) dialectOf(b xmllex.Binding) model.Dialect {
	if b == xmllex.Usual(usualXRD) || b == xmllex.Usual(usualXRDPrefix) {
		return model.DialectXRD
	}
	return dialectOf(r.xml.URI(b))
}

func isDescriptorSpace(uri []byte) bool { return dialectOf(uri) != "" }

// isOwn reports whether the tag just read is in the namespace of the descriptor's vocabulary.
func (r *Reader) isOwn() bool {
	b := r.xml.Tag.Binding
	return b == r.binding && b != xmllex.Unbound || r.inOwnNamespace()
}

func (r *Reader) inOwnNamespace() bool {
	l := &r.xml
	own, other := l.URI(r.binding), l.URI(l.Tag.Binding)
	switch {
	case r.misplaced && isDescriptorSpace(other):
		return true
	case r.binding == xmllex.Unbound || l.Tag.Binding == xmllex.Unbound:
		return r.binding == l.Tag.Binding && bytes.Equal(r.prefix, l.Tag.Prefix())
	}
	return bytes.Equal(own, other)
}

// term returns the term of a set that the tag just read stands for, or noTerm. It
// repairs the letter case of its name and of its attributes, which may fail.
func (r *Reader) term(set terms) term {
	local := r.xml.Tag.Local()
	t := set.candidate(local)
	switch {
	case t == noTerm || !r.isOwn():
		return noTerm
	case !r.xml.Tag.Capitals && string(local) == spellings[t&15].name:
		return t
	}
	return r.respell(t)
}

// rootTerm is term outside descriptors. There, any XRD or XRDS counts, unless it
// is foreign both in its namespace and in its letter case.
func (r *Reader) rootTerm() term {
	l := &r.xml
	t, exact := termXRD, true
	switch local := l.Tag.Local(); string(local) {
	case "XRD":
	case "XRDS":
		t = termXRDS
	default:
		t, exact = rootTerms.candidate(local), false
	}
	if t == noTerm || exact && !l.Tag.Capitals {
		return t
	}
	uri := l.URI(l.Tag.Binding)
	foreign := len(r.xrds) > 0 && len(uri) > 0 && !isDescriptorSpace(uri) && string(uri) != xmlspec.XRDS
	if foreign && !exact {
		return noTerm
	}
	return r.respell(t)
}

// respell returns t, with the tag repaired, if the tag's name is t's in any letter case.
func (r *Reader) respell(t term) term {
	l, want := &r.xml, &spellings[t]
	if !xmlspec.EqualFold(l.Tag.Local(), want.name) {
		return noTerm
	}
	if string(l.Tag.Local()) != want.name {
		l.Repair(input.NameCase, l.Start, want.misspelt)
	}
	for _, name := range want.attrs {
		if found := r.respellAttr(name); found && string(name) == "xml:id" {
			break // beside it, an Id is a signer's own
		}
	}
	return t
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
