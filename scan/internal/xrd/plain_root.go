package xrd

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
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
	usualOpenID:      {Prefix: "openid", URI: xmlspec.OpenID},
	usualHostMeta:    {Prefix: "hm", URI: hostMeta},
	usualXSI:         {Prefix: "xsi", URI: xmlspec.XSI},
	usualXRDPrefix:   {Prefix: "xrd", URI: xmlspec.XRD},
	{URI: hostMeta},
	{Prefix: "ds", URI: xmlspec.Signature},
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
	usualOpenID
	usualHostMeta
	usualXSI
	usualXRDPrefix
)

// usualXRDTag opens most XRD documents, in these quotes or the others.
const usualXRDTag = `<XRD xmlns="` + xmlspec.XRD + `">`

// isUsualXRDTag compares in pieces of at most 16 bytes, which the compiler turns into word
// compares.
func isUsualXRDTag(t *[input.Lookahead]byte) bool {
	quoted := t[11] == t[53] && (t[11] == '"' || t[11] == '\'')
	return quoted && t[54] == '>' && string(t[:11]) == "<XRD xmlns=" && string(t[12:28]) == "http://docs.oasi" &&
		string(t[28:44]) == "s-open.org/ns/xr" && string(t[44:53]) == "i/xrd-1.0"
}

// plainXRDS is nextDescriptor for the XRDS at tagStart, whose name has nameLen bytes.
func (r *Reader) plainXRDS(tagStart, nameLen, prefixLen int) bool {
	b := r.xml.PlainOpen(tagStart, nameLen, prefixLen)
	if b != xmllex.Usual(usualXRDSPrefix) && b != xmllex.Usual(usualXRDSDefault) {
		return r.reopen(tagStart, b)
	}
	r.marks = append(r.marks, xrdsMark{len(r.tags), len(r.openAttrs), model.DialectYadis})
	slots.Grow(&r.xrds).Pos = r.xml.Position(tagStart)
	return r.afterPlainDescriptor()
}

// reopen hands the start tag at tagStart to the general readers. b is what PlainOpen has returned
// for it: unless that is Unbound, the element has been opened, which is undone first.
func (r *Reader) reopen(tagStart int, b xmllex.Binding) bool {
	l := &r.xml
	if b != xmllex.Unbound {
		l.Rewind(l.Offset(tagStart), l.Depth()-1)
	}
	return r.nextDescriptor(l.StartAt(tagStart))
}

// usualRoot delivers the descriptor for a root that starts with usualXRDTag.
func (r *Reader) usualRoot(tagStart int) bool {
	l, d := &r.xml, r.out.PlainDescriptor()
	r.binding, r.misplaced, r.index = xmllex.Usual(usualXRD), false, 1
	r.expectNoPrefix()
	l.EnterRoot(tagStart, len("XRD"), tagStart+len(usualXRDTag), r.binding)
	r.enterDescriptor(true)
	d.Dialect, d.Namespace, d.Index = model.DialectXRD, l.URI(xmllex.Usual(usualXRD)), 0
	r.out.Kind = model.KindDescriptor
	if d.Pos = l.Position(tagStart); l.Locating {
		l.StayOnLine(l.Pos)
	}
	return true
}

// plainDescriptor delivers the descriptor for an XRD tag that has only usual declarations.
func (r *Reader) plainDescriptor(tagStart int) bool {
	l, d := &r.xml, r.out.PlainDescriptor()
	if l.Buf.At(tagStart+len("<XRD")) == '>' && l.Allows(1, 0) {
		l.Enter(tagStart, len("XRD"), tagStart+len("<XRD>"))
		r.binding = l.DefaultBinding()
	} else {
		r.binding = l.PlainOpen(tagStart, len("XRD"), 0)
	}
	switch r.binding {
	case xmllex.Usual(usualXRD):
		d.Dialect = model.DialectXRD
	case xmllex.Usual(usualYadis), xmllex.Usual(usualYadisUpper):
		d.Dialect = model.DialectYadis
	default:
		return r.reopen(tagStart, r.binding)
	}
	d.Namespace, d.Index, d.Pos = l.URI(r.binding), r.index, r.xml.Position(tagStart)
	if len(r.xrds) > 0 {
		r.enclose(d)
	}
	r.index++
	r.misplaced = false
	r.expectNoPrefix()
	r.enterDescriptor(true)
	r.out.Kind = model.KindDescriptor
	return true
}

// afterPlainDescriptor reads on from an XRD's end tag, or an XRDS's start tag.
func (r *Reader) afterPlainDescriptor() bool {
	for l := &r.xml; l.Depth() > 0; r.closeXRDS() {
		tagStart := l.PastCRLF(l.NextMarkup())
		if t := l.Buf.Ahead(tagStart); string(t[:5]) == "<XRD>" || string(t[:5]) == "<XRD " {
			return r.plainDescriptor(tagStart)
		}
		if !l.PlainEnd(tagStart) {
			return r.nextDescriptor(l.Next())
		}
	}
	if !r.xml.FindAnotherRoot(isRootName) {
		return r.stop()
	}
	return r.nextDescriptor(r.xml.Next())
}
