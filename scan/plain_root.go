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
	usualYadisUpper:  {URI: xmlspec.YadisUpper},
	{Prefix: "openid", URI: xmlspec.OpenID},
	{Prefix: "hm", URI: hostMeta},
	{URI: hostMeta},
	{Prefix: "xsi", URI: xmlspec.XSI},
	{Prefix: "ds", URI: xmlspec.Signature},
	{Prefix: "xrd", URI: xmlspec.XRD},
	{Prefix: "simple", URI: "http://xrds-simple.net/core/1.0"},
}

// hostMeta is the namespace of Host in the drafts of RFC 6415.
const hostMeta = "http://host-meta.net/xrd/1.0"

const (
	usualXRD = iota
	usualYadis
	usualXRDSPrefix
	usualXRDSDefault
	usualYadisUpper
)

// usualXRDTag opens most XRD documents, in these quotes or the others.
const usualXRDTag = `<XRD xmlns="` + xmlspec.XRD + `">`

// isUsualXRDTag compares in pieces that the compiler turns into words.
func isUsualXRDTag(t *[input.Lookahead]byte) bool {
	return t[11] == t[53] && (t[11] == '"' || t[11] == '\'') && t[54] == '>' && string(t[:11]) == "<XRD xmlns=" &&
		string(t[12:28]) == "http://docs.oasi" && string(t[28:44]) == "s-open.org/ns/xr" && string(t[44:53]) == "i/xrd-1.0"
}

// plainXRDS is nextDescriptor for the XRDS at p, whose name has n bytes.
func (s *state) plainXRDS(p, n, prefixLen int) bool {
	if b := s.xml.PlainOpen(p, n, prefixLen); b != xmllex.Usual(usualXRDSPrefix) && b != xmllex.Usual(usualXRDSDefault) {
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
	case xmllex.Usual(usualYadis), xmllex.Usual(usualYadisUpper):
		d.Dialect = model.DialectYadis
	default:
		return s.reopen(p, s.binding)
	}
	d.Namespace, d.Index = l.URI(s.binding), s.index
	if len(s.xrds) > 0 {
		s.enclose(d)
	}
	s.index++
	s.prefixLen = 0
	s.enterDescriptor(true)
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
