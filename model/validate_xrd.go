package model

import (
	"bytes"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

const (
	xrdSchema     = "XRD 1.0 schema"
	xrdExtensions = "XRD CD01 3.2"
	xrdSequence   = "XRD CD01 6"
)

// xrd validates XRD 1.0, its drafts, and JRD, which shares its rules.
func (v *validator) xrd(d *Descriptor) {
	isXML := d.Dialect != DialectJRD
	v.attrs(&d.Element, xmlspec.XRD, xrdExtensions)
	var children []child
	if e := &d.Expires; e.Value != nil {
		children = append(children, child{"Expires", 0, e.Pos})
		v.simple(&e.Element, xmlspec.XRD, xrdExtensions)
		if v.must(isDateTime(e.Value), e.Pos, "XRD CD01 1.5.3", "Expires %q is not an xs:dateTime", e.Value) {
			v.must(bytes.HasSuffix(e.Value, Text("Z")), e.Pos, "XRD CD01 2.1.2", "Expires must be in UTC, with a Z")
			v.must(!bytes.Contains(e.Value, Text(".")), e.Pos, "XRD CD01 2.1.2", "Expires must not have fractional seconds")
		}
	}
	if s := &d.Subject; s.Value != nil {
		children = append(children, child{"Subject", 1, s.Pos})
		v.simple(&s.Element, xmlspec.XRD, xrdExtensions, "match") // of WD03 2.2.3
		v.conforms(s.Value, absoluteURI, s.Pos, "XRD CD01 2.1.3", "Subject %q is not an absolute URI")
	}
	for _, a := range d.Aliases {
		children = append(children, child{"Alias", 2, a.Pos})
		v.simple(&a.Element, xmlspec.XRD, xrdExtensions)
		v.conforms(a.Value, absoluteURI, a.Pos, "XRD CD01 2.1.4", "Alias %q is not an absolute URI")
	}
	for _, t := range d.Types {
		children = append(children, child{"Type", 2, t.Pos})
		v.simple(&t.Element, xmlspec.XRD, xrdExtensions)
		v.conforms(t.Value, reference, t.Pos, "XRD CD01 2.1.5", "Type %q is not a URI")
	}
	for i := range d.Properties {
		children = append(children, child{"Property", 2, d.Properties[i].Pos})
	}
	v.properties(d.Properties, isXML)
	for i := range d.Links {
		children = append(children, child{"Link", 2, d.Links[i].Pos})
		v.link(&d.Links[i], isXML)
	}
	for i := range d.Services {
		v.must(false, d.Services[i].Pos, xrdSchema, "Service belongs to Yadis, not to XRD 1.0")
	}
	if children = append(children, v.descriptorFields(d)...); isXML {
		v.order(children, "XRD CD01 2.1.1")
	}
}

func (v *validator) descriptorFields(d *Descriptor) (children []child) {
	signatures := 0
	for i := range d.Fields {
		switch f := &d.Fields[i]; {
		case f.JSON:
		case f.Namespace.Equal(string(d.Namespace)) && (f.Name.Equal("Subject") || f.Name.Equal("Expires")):
			v.must(false, f.Pos, "XRD CD01 2.1.1", "there may be only one %s", f.Name)
		case f.Namespace.Equal(xmlspec.Signature) && f.Name.Equal("Signature"):
			signatures++
			v.must(d.ID != nil, f.Pos, "XRD CD01 5.2", "a signed XRD needs an xml:id")
			v.should(signatures == 1, f.Pos, "XRD CD01 2.1.1", "the meaning of a second signature is undefined")
			fallthrough
		default:
			children = append(children, child{"an extension", 2, f.Pos})
			v.extension(f)
		}
	}
	return children
}

func (v *validator) extension(f *Field) {
	v.foreign(f)
	v.must(f.JSON || len(f.Namespace) > 0 && !f.Namespace.Equal(xmlspec.XRD), f.Pos, xrdExtensions,
		"element %q is unknown here, and an extension needs a namespace of its own", f.Name)
}

func (v *validator) properties(properties []Property, isXML bool) {
	seen := map[string]bool{}
	for _, p := range properties {
		v.simple(&p.Element, xmlspec.XRD, xrdExtensions)
		if v.must(p.Type != nil, p.Pos, xrdSchema, "Property needs a type") {
			v.conforms(p.Type, absoluteURI, p.Pos, xrdSchema, "the type %q of a property is not an absolute URI")
		}
		v.must(!p.Nil || len(p.Value) == 0, p.Pos, xrdSchema, "a nil Property must be empty")
		v.must(!isXML || p.Nil || len(xmlspec.Trim(p.Value)) > 0, p.Pos, "RFC 6415 appendix A", `a Property without a value needs xsi:nil="true"`)
		v.should(isXML || !seen[string(p.Type)], p.Pos, "RFC 6415 appendix A", "property %q is given twice", p.Type)
		seen[string(p.Type)] = true
	}
}

func (v *validator) link(l *Link, isXML bool) {
	v.attrs(&l.Element, xmlspec.XRD, xrdExtensions)
	for i := range l.Fields {
		if f := &l.Fields[i]; !l.IsDraft() || !f.Name.Equal("Subject") { // of WD03 2.4.1
			v.extension(f)
		}
	}
	seen := map[string]bool{}
	for _, t := range l.Titles {
		v.simple(&t.Element, xmlspec.XRD, xrdExtensions)
		v.must(len(xmlspec.Trim(t.Value)) > 0, t.Pos, "XRD CD01 1.5.1", "a Title must not be blank")
		v.conforms(t.Lang, language, t.Pos, "XRD CD01 2.2.6", "%q is not a language tag")
		v.should(isXML || !seen[string(t.Lang)], t.Pos, "RFC 7033 4.4.4.4", "two titles have the same language")
		seen[string(t.Lang)] = true
	}
	v.properties(l.Properties, isXML)
	if l.IsDraft() {
		v.draftLink(l)
		v.must(!hasOwnValues(l), l.Pos, "XRD CD01 2.2.1", "a link mixes the attributes of XRD 1.0 with the children of its drafts")
		return
	}
	v.must(!isXML || !l.Priority.Valid, l.Pos, xrdSchema, "a Link has no priority in XRD 1.0: its place gives that")
	v.must(l.Href == nil || l.Template == nil, l.Pos, "XRD CD01 2.2.1", "a link may have an href or a template, not both")
	v.rel(l.Rel, l.Pos)
	v.mediaType(l.Type, l.Pos)
	v.targets(l)
}

// targets validates a link's href and template. An Activity Intent (FEP-3b86) has hyphens in
// its variables, and may have its template in href, as some servers' subscribe links do too.
func (v *validator) targets(l *Link) {
	syntax, isIntent := uri.HostMeta, uri.IsIntent(l.Rel)
	if isIntent {
		syntax = uri.Hyphenated
	}
	if v.template(l.Template, syntax, l.Pos); uri.HrefIsTemplate(l.Rel, l.Href) {
		v.should(isIntent, l.Pos, "RFC 6415 3.1.1", "clients look for the template %q in template, not in href", l.Href)
		v.template(l.Href, syntax, l.Pos)
	} else {
		v.href(l.Href, l.Pos)
	}
}

// hasOwnValues reports whether a draft link has values that none of its children gives.
func hasOwnValues(l *Link) bool {
	differs := func(value Text, children []Leaf) bool {
		return value != nil && (len(children) == 0 || !bytes.Equal(value, children[0].Value))
	}
	unlisted := func(value Text) bool {
		return value != nil && !slices.ContainsFunc(l.URIs, func(u URI) bool { return bytes.Equal(value, u.Value) })
	}
	return differs(l.Rel, l.Rels) || differs(l.Type, l.MediaTypes) || unlisted(l.Href) || unlisted(l.Template)
}

func (v *validator) draftLink(l *Link) {
	for _, rel := range l.Rels {
		v.simple(&rel.Element, xmlspec.XRD, xrdExtensions)
		v.rel(rel.Value, rel.Pos)
	}
	for _, m := range l.MediaTypes {
		v.simple(&m.Element, xmlspec.XRD, xrdExtensions)
		v.mediaType(m.Value, m.Pos)
	}
	for _, u := range l.URIs {
		if v.simple(&u.Element, xmlspec.XRD, xrdExtensions); u.Template {
			v.template(u.Value, uri.Draft, u.Pos)
		} else {
			v.href(u.Value, u.Pos)
		}
	}
	ranked := slices.ContainsFunc(l.URIs, func(u URI) bool { return u.Priority.Valid })
	v.should(len(l.URIs) < 2 || ranked, l.Pos, "XRD WD03 3.1", "several targets of one link should have priorities")
	v.should(len(l.Rels) < 2 && len(l.MediaTypes) < 2 && len(l.URIs) < 2, l.Pos, "XRD CD01 2.2.1",
		"only WD03 lets a link have several relations, media types or targets")
}

func (v *validator) rel(rel Text, at Position) {
	if rel != nil {
		v.conforms(rel, relationType, at, "XRD CD01 2.2.2", "rel %q is not one relation type: a registered name or an absolute URI")
	}
}

func (v *validator) mediaType(t Text, at Position) {
	if t != nil {
		v.conforms(t, mediaType, at, "XRD CD01 2.2.3", "%q is not a media type")
	}
}

func (v *validator) href(t Text, at Position) {
	if t != nil {
		v.conforms(t, reference, at, "XRD CD01 1.5.2", "the target %q is not a URI")
	}
}

func (v *validator) template(t Text, s uri.Syntax, at Position) {
	if t == nil {
		return
	}
	section := map[uri.Syntax]string{uri.HostMeta: "RFC 6415 3.1.1.1", uri.Draft: "XRD WD03 2.4.5", uri.Hyphenated: "FEP-3b86"}[s]
	v.conforms(t, func(t []byte) int { return unless(len(t) > 0, t, s.Fault(t)) }, at, section, "template %q has bad syntax")
	pieces, _ := s.Pieces(t)
	for _, p := range pieces {
		v.should(!v.hostMeta || p.Variable == nil || string(p.Variable) == "uri", at, section,
			"clients that do not know variable %q will ignore this link", p.Variable)
	}
}

// sequence validates what lies outside the descriptors.
func (v *validator) sequence(doc *Document) {
	first := &doc.Descriptors[0]
	if first.Dialect == DialectYadis {
		for i := range doc.Fields {
			f := &doc.Fields[i]
			v.must(!f.Namespace.Equal(xmlspec.XRDS), f.Pos, "Yadis 7.5.1", "element %q is unknown here", f.Name)
			v.foreign(f)
		}
	}
	if first.Dialect == DialectYadis || first.Depth == 0 {
		return
	}
	v.should(len(doc.Descriptors) > 1, first.Pos, xrdSequence, "XRDS is meant for two or more XRD elements")
	for i := range doc.Fields {
		v.must(false, doc.Fields[i].Pos, xrdSequence, "XRDS may hold only XRD elements, not %q", doc.Fields[i].Name)
	}
	for i := range doc.Descriptors {
		d := &doc.Descriptors[i]
		v.must(d.Depth <= 1, d.Pos, xrdSequence, "XRDS elements may not be nested")
		for _, x := range d.Opens {
			v.conforms(x.Ref, uri.AnyURIFault, x.Pos, xrdSequence, "ref %q is not a URI")
			for _, a := range x.Attrs {
				isHint := a.Namespace.Equal(xmlspec.XSI) && (a.Name.Equal("schemaLocation") || a.Name.Equal("noNamespaceSchemaLocation"))
				v.must(isHint, x.Pos, xrdSequence, "XRDS may have no attribute but ref, not %q", qualified(a.Prefix, a.Name))
			}
		}
	}
}

func (v *validator) hostMetaProfile(d *Descriptor) {
	v.must(d.Depth == 0 && d.Dialect != DialectYadis, d.Pos, "RFC 6415 3.1", "the root of host-meta must be an XRD 1.0 element")
	v.should(d.Subject.Value == nil, d.Subject.Pos, "RFC 6415 3.1", "host-meta should have no Subject")
	for i := range d.Aliases {
		v.should(false, d.Aliases[i].Pos, "RFC 6415 3.1", "an Alias in host-meta is undefined and not recommended")
	}
	for i := range d.Links {
		l := &d.Links[i]
		v.must(!l.IsDraft(), l.Pos, "RFC 6415 3", "host-meta uses the links of XRD 1.0, not those of its drafts")
		v.should(l.Template != nil || !xmlspec.EqualFold(l.Rel, "lrdd"), l.Pos, "RFC 6415 4.1", "clients ignore an lrdd link without a template")
	}
}

func (v *validator) webFingerProfile(d *Descriptor) {
	v.must(d.Dialect == DialectJRD, d.Pos, "RFC 7033 4.2", "WebFinger answers in JRD")
	v.should(d.Subject.Value != nil, d.Pos, "RFC 7033 4.4.1", "there should be a subject")
	for i := range d.Links {
		l := &d.Links[i]
		v.must(l.Rel != nil, l.Pos, "RFC 7033 4.4.4.1", "a link needs a rel")
		relative := reference(l.Href) == sound && !uri.HasScheme(l.Href) // what is no URI at all has its finding
		v.must(!relative, l.Pos, "RFC 7033 4.4.4.3", "the href %q is relative; WebFinger needs a whole URI", l.Href)
		v.should(!isRelativeTemplate(l.Template), l.Pos, "RFC 7033 2",
			"the template %q is relative; WebFinger needs a whole URI", l.Template)
	}
}

// isRelativeTemplate reports whether t starts with neither a scheme nor a variable.
func isRelativeTemplate(t Text) bool { return len(t) > 0 && t[0] != '{' && !uri.HasScheme(t) }
