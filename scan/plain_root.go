package scan

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// usualNamespaces are the declarations that the specifications' own examples
// make, and that nearly every document therefore opens with.
var usualNamespaces = []xmllex.Namespace{
	usualXRD:         {URI: xmlspec.XRD},
	usualYadis:       {URI: xmlspec.Yadis},
	usualXRDSPrefix:  {Prefix: "xrds", URI: xmlspec.XRDS},
	usualXRDSDefault: {URI: xmlspec.XRDS},
	{Prefix: "openid", URI: xmlspec.OpenID},
	{Prefix: "hm", URI: "http://host-meta.net/xrd/1.0"},
	{Prefix: "xsi", URI: xmlspec.XSI},
	{Prefix: "ds", URI: xmlspec.Signature},
}

const (
	usualXRD = iota
	usualYadis
	usualXRDSPrefix
	usualXRDSDefault
)

// isPlainRoot recognises the usual names of a root element.
func isPlainRoot(t *[input.Lookahead]byte) bool {
	return string(t[:5]) == "<XRD " || string(t[:6]) == "<XRDS " || string(t[:10]) == "<xrds:XRDS" && xmlspec.IsSpace(t[10])
}

// usualXRDTag opens most XRD documents, in these quotes or the others.
const usualXRDTag = `<XRD xmlns="` + xmlspec.XRD + `">`

// isUsualXRDTag compares in pieces that the compiler turns into words.
func isUsualXRDTag(t *[input.Lookahead]byte) bool {
	return t[11] == t[53] && (t[11] == '"' || t[11] == '\'') && t[54] == '>' && string(t[:11]) == "<XRD xmlns=" &&
		string(t[12:28]) == "http://docs.oasi" && string(t[28:44]) == "s-open.org/ns/xr" && string(t[44:53]) == "i/xrd-1.0"
}

// plainOuter is nextDescriptor for the start tag of XRD or XRDS at p.
func (s *state) plainOuter(p int) bool {
	l := &s.xml
	if s.locating {
		return s.nextDescriptor(l.StartAt(p))
	}
	if t := l.Buf.Ahead(p); t[4] != 'S' && t[1] == 'X' {
		return s.plainDescriptor(p)
	}
	n, prefixLen := len("XRDS"), 0
	if l.Buf.At(p+1) == 'x' {
		n, prefixLen = len("xrds:XRDS"), len("xrds")
	}
	if b := l.PlainOpen(p, n, prefixLen); b != xmllex.Usual(usualXRDSPrefix) && b != xmllex.Usual(usualXRDSDefault) {
		return s.reopen(p, b)
	}
	s.marks = append(s.marks, xrdsMark{len(s.tags), len(s.openAttrs), model.DialectYadis})
	grow(&s.xrds)
	return s.afterPlainDescriptor()
}

// reopen hands the start tag at p, to which PlainOpen has answered b, to the
// general readers.
func (s *state) reopen(p int, b xmllex.Binding) bool {
	l := &s.xml
	if b != xmllex.Unbound {
		l.Rewind(l.Offset(p), l.Depth()-1)
	}
	return s.nextDescriptor(l.StartAt(p))
}

func (s *state) plainDescriptor(p int) bool {
	l, d := &s.xml, &s.events[model.KindDescriptor].Descriptor
	if s.descriptorUsed {
		d.Element = model.Element{}
		d.ID, d.Ref, d.Opens, d.Depth, s.descriptorUsed = nil, nil, nil, 0, false
	}
	if isUsualXRDTag(l.Buf.Ahead(p)) && l.Depth() == 0 {
		s.binding = xmllex.Usual(usualXRD)
		l.Enter(p, len("XRD"), p+len(usualXRDTag))
		l.DeclareDefault(s.binding)
	} else {
		s.binding = l.PlainOpen(p, len("XRD"), 0)
	}
	switch s.binding {
	case xmllex.Usual(usualXRD):
		d.Dialect = model.DialectXRD
	case xmllex.Usual(usualYadis):
		d.Dialect = model.DialectYadis
	default:
		return s.reopen(p, s.binding)
	}
	d.Namespace, d.Index = l.URI(s.binding), s.index
	if len(s.xrds) > 0 {
		s.enclose(d)
	}
	s.index++
	s.enterDescriptor()
	s.kind = model.KindDescriptor
	return true
}

// afterPlainDescriptor reads on from an XRD's end tag, or an XRDS's start tag.
func (s *state) afterPlainDescriptor() bool {
	for l := &s.xml; l.Depth() > 0; s.closeXRDS() {
		p := l.PastCRLF(l.NextMarkup())
		if t := l.Buf.Ahead(p); string(t[:5]) == "<XRD>" || string(t[:5]) == "<XRD " {
			return s.plainDescriptor(p)
		}
		if !l.PlainEnd(p) {
			return s.nextDescriptor(l.Next())
		}
	}
	if !s.xml.FindAnotherRoot(isRootName) {
		return s.stop()
	}
	return s.nextDescriptor(s.xml.Next())
}
