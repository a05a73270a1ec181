package model

import (
	"bytes"
	"mime"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/uri"
	"github.com/xrdscan/xrdscan/internal/xmlspec"
)

const (
	xrdSchema     = "XRD 1.0 schema"
	xrdExtensions = "XRD CD01 3.2"
)

// xrd validates XRD 1.0, its drafts, and JRD, which shares its rules.
func (v *validator) xrd(d *Descriptor) {
	isXML := d.Dialect != DialectJRD
	v.attrs(&d.Element, xmlspec.XRD, xrdExtensions)
	var children []child
	if e := &d.Expires; e.Value != nil {
		children = append(children, child{"Expires", 0, e.Pos})
		v.simple(&e.Element, xmlspec.XRD, xrdExtensions)
		if v.must(isDateTime(e.Value), e.Pos, "XRD CD01 1.5.3", "Expires %.60q is not an xs:dateTime", e.Value) {
			v.must(bytes.HasSuffix(e.Value, Text("Z")), e.Pos, "XRD CD01 2.1.2", "Expires must be in UTC, with a Z")
			v.must(!bytes.Contains(e.Value, Text(".")), e.Pos, "XRD CD01 2.1.2", "Expires must not have fractional seconds")
		}
	}
	if s := &d.Subject; s.Value != nil {
		children = append(children, child{"Subject", 1, s.Pos})
		v.simple(&s.Element, xmlspec.XRD, xrdExtensions, "match") // of WD03 2.2.3
		v.must(isAbsolute(s.Value), s.Pos, "XRD CD01 2.1.3", "Subject %.60q is not an absolute URI", s.Value)
	}
	for _, a := range d.Aliases {
		children = append(children, child{"Alias", 2, a.Pos})
		v.simple(&a.Element, xmlspec.XRD, xrdExtensions)
		v.must(isAbsolute(a.Value), a.Pos, "XRD CD01 2.1.4", "Alias %.60q is not an absolute URI", a.Value)
	}
	for _, t := range d.Types {
		children = append(children, child{"Type", 2, t.Pos})
		v.simple(&t.Element, xmlspec.XRD, xrdExtensions)
		v.must(isReference(t.Value), t.Pos, "XRD CD01 2.1.5", "Type %.60q is not a URI", t.Value)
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
	v.must(f.JSON || len(f.Namespace) > 0 && !f.Namespace.Equal(xmlspec.XRD), f.Pos, xrdExtensions,
		"element %.60q is unknown here, and an extension needs a namespace of its own", f.Name)
}

func (v *validator) properties(properties []Property, isXML bool) {
	seen := map[string]bool{}
	for _, p := range properties {
		v.simple(&p.Element, xmlspec.XRD, xrdExtensions)
		if v.must(p.Type != nil, p.Pos, xrdSchema, "Property needs a type") {
			v.must(isAbsolute(p.Type), p.Pos, xrdSchema, "the type %.60q of a property is not an absolute URI", p.Type)
		}
		v.must(!p.Nil || len(p.Value) == 0, p.Pos, xrdSchema, "a nil Property must be empty")
		v.must(!isXML || p.Nil || len(xmlspec.Trim(p.Value)) > 0, p.Pos, "RFC 6415 appendix A", `a Property without a value needs xsi:nil="true"`)
		v.should(isXML || !seen[string(p.Type)], p.Pos, "RFC 6415 appendix A", "property %.60q is given twice", p.Type)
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
		v.must(isLanguage(t.Lang), t.Pos, "XRD CD01 2.2.6", "%.40q is not a language tag", t.Lang)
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
	v.href(l.Href, l.Pos)
	v.template(l.Template, uri.HostMeta, l.Pos)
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

// isLanguage reports whether t is an xs:language, or says that there is none.
func isLanguage(t Text) bool {
	for i, subtag := range strings.Split(strings.ToLower(string(t)), "-") {
		const letters, digits = "abcdefghijklmnopqrstuvwxyz", "0123456789"
		if subtag == "" || len(subtag) > 8 || strings.Trim(subtag, letters+digits) != "" || i == 0 && strings.ContainsAny(subtag, digits) {
			return len(t) == 0
		}
	}
	return true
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
	registered := len(rel) > 0 && strings.Trim(strings.ToLower(string(rel)), "abcdefghijklmnopqrstuvwxyz0123456789.-") == ""
	v.must(rel == nil || registered || isAbsolute(rel), at, "XRD CD01 2.2.2",
		"rel %.60q is not one relation type: a registered name or an absolute URI", rel)
}

func (v *validator) mediaType(t Text, at Position) {
	name, _, err := mime.ParseMediaType(string(t))
	v.must(t == nil || err == nil && strings.Contains(name, "/"), at, "XRD CD01 2.2.3", "%.60q is not a media type", t)
}

func (v *validator) href(t Text, at Position) {
	v.must(t == nil || isReference(t), at, "XRD CD01 1.5.2", "the target %.60q is not a URI", t)
}

func (v *validator) template(t Text, syntax uri.Syntax, at Position) {
	section := map[uri.Syntax]string{uri.HostMeta: "RFC 6415 3.1.1.1", uri.Draft: "XRD WD03 2.4.5"}[syntax]
	pieces, ok := syntax.Pieces(t)
	v.must(ok && (t == nil || len(t) > 0), at, section, "template %.60q has bad syntax", t)
	for _, p := range pieces {
		v.should(!v.hostMeta || p.Variable == nil || string(p.Variable) == "uri", at, section,
			"clients that do not know variable %.40q will ignore this link", p.Variable)
	}
}

// sequence validates what lies outside the descriptors.
func (v *validator) sequence(doc *Document) {
	if !v.must(len(doc.Descriptors) > 0, Position{1, 1}, "XRD CD01 6", "the document has no XRD") {
		return
	}
	first := &doc.Descriptors[0]
	if first.Dialect == DialectYadis || first.Depth == 0 {
		return
	}
	v.should(len(doc.Descriptors) > 1, first.Pos, "XRD CD01 6", "XRDS is meant for two or more XRD elements")
	for i := range doc.Fields {
		v.must(false, doc.Fields[i].Pos, "XRD CD01 6", "XRDS may hold only XRD elements, not %.60q", doc.Fields[i].Name)
	}
	for i := range doc.Descriptors {
		d := &doc.Descriptors[i]
		v.must(d.Depth <= 1, d.Pos, "XRD CD01 6", "XRDS elements may not be nested")
		for _, x := range d.Opens {
			v.must(len(x.Attrs) == 0, x.Pos, "XRD CD01 6", "XRDS may have no attribute but ref")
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
		relative := isReference(l.Href) && !uri.HasScheme(l.Href) // what is no URI at all has its finding
		v.must(!relative, l.Pos, "RFC 7033 4.4.4.3", "the href %.60q is relative; WebFinger needs a whole URI", l.Href)
		v.should(!isRelativeTemplate(l.Template), l.Pos, "RFC 7033 2",
			"the template %.60q is relative; WebFinger needs a whole URI", l.Template)
	}
}

// isRelativeTemplate reports whether t starts with neither a scheme nor a variable.
func isRelativeTemplate(t Text) bool { return len(t) > 0 && t[0] != '{' && !uri.HasScheme(t) }
