package model

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

const (
	yadisSchema = "Yadis 7.5.2"
	xriSchema   = "XRI 2.0 schema"
)

// A slot is where the schemas put an element that is read as a field.
type slot struct {
	rank  int
	once  bool
	isURI bool
	attrs []string
}

// The places of an XRD's children.
const (
	rankQuery = iota
	rankStatus
	rankServerStatus
	rankExpires
	rankProviderID
	rankRef
	rankLocalID
	rankEquivID
	rankCanonicalID
	rankCanonicalEquivID
	rankOlderRef // where the schema of Yadis 1.0 has Ref
	rankService
	rankExtension
)

// rankTarget is the place of a Service's URI, Redirect or Ref, after its three kinds of Type.
const rankTarget = 4

var (
	ranked, appended = []string{"priority"}, []string{"priority", "append"}

	yadisSlots = map[string]slot{
		"Query":            {rank: rankQuery, once: true},
		"Status":           {rank: rankStatus, once: true, attrs: []string{"code", "cid", "ceid"}},
		"ServerStatus":     {rank: rankServerStatus, once: true, attrs: []string{"code"}},
		"ProviderID":       {rank: rankProviderID, once: true, isURI: true},
		"Redirect":         {rank: rankRef, isURI: true, attrs: appended},
		"Ref":              {rank: rankRef, isURI: true, attrs: ranked},
		"LocalID":          {rank: rankLocalID, attrs: ranked},
		"EquivID":          {rank: rankEquivID, isURI: true, attrs: ranked},
		"CanonicalID":      {rank: rankCanonicalID, isURI: true, attrs: ranked},
		"CanonicalEquivID": {rank: rankCanonicalEquivID, isURI: true, attrs: ranked},
	}
	serviceSlots = map[string]slot{
		"ProviderID": {once: true, isURI: true},
		"Redirect":   {rank: rankTarget, isURI: true, attrs: appended},
		"Ref":        {rank: rankTarget, isURI: true, attrs: ranked},
		"LocalID":    {rank: rankTarget + 1, attrs: ranked},
	}
)

func (v *validator) yadis(d *Descriptor) {
	namespace := string(d.Namespace)
	if d.Namespace == nil && d.Pos == (Position{}) {
		namespace = xmlspec.Yadis
	}
	v.must(d.Depth > 0 || d.Pos == Position{}, d.Pos, "Yadis 7.5", "a Yadis XRD must be inside an XRDS")
	v.attrs(&d.Element, namespace, yadisSchema, "version", "idref")
	version := d.Attr("", "version")
	v.must(version == nil || version.Equal("2.0"), d.Pos, yadisSchema, "the version must be 2.0, not %q", version)
	if idref := d.Attr("", "idref"); idref != nil {
		v.conforms(xmlspec.Trim(idref), xmlName, d.Pos, yadisSchema, "idref %q is not an XML name")
	}
	for _, x := range d.Opens {
		v.conforms(x.Ref, uri.AnyURIFault, x.Pos, xriSchema, "ref %q is not a URI")
		v.conforms(xmlspec.Trim(x.Attr("", "redirect")), uri.AnyURIFault, x.Pos, xriSchema, "redirect %q is not a URI")
		v.attrs(&x.Element, xmlspec.XRDS, "Yadis 7.5.1", "redirect")
		v.must(x.Ref == nil || x.Attr("", "redirect") == nil, x.Pos, xriSchema, "an XRDS may have a ref or a redirect, not both")
	}

	children := v.yadisFields(d.Fields, namespace, yadisSlots)
	if e := &d.Expires; e.Value != nil {
		children = append(children, child{"Expires", rankExpires, e.Pos})
		v.simple(&e.Element, namespace, yadisSchema)
		v.must(isDateTime(e.Value), e.Pos, yadisSchema, "Expires %q is not an xs:dateTime", e.Value)
	}
	for i := range d.Services {
		children = append(children, child{"Service", rankService, d.Services[i].Pos})
		v.service(&d.Services[i], namespace)
	}
	v.choice(children)
	allowOlderOrder(children)
	v.order(children, yadisSchema)

	const misplaced = "%s belongs to XRD 1.0, not to Yadis"
	v.must(d.Subject.Value == nil, d.Subject.Pos, yadisSchema, misplaced, "Subject")
	for i := range d.Aliases {
		v.must(false, d.Aliases[i].Pos, yadisSchema, misplaced, "Alias")
	}
	for i := range d.Properties {
		v.must(false, d.Properties[i].Pos, yadisSchema, misplaced, "Property")
	}
	for i := range d.Links {
		v.must(false, d.Links[i].Pos, yadisSchema, misplaced, "Link")
	}
	for i := range d.Types {
		v.should(false, d.Types[i].Pos, "Yadis 7.4.4", "Yadis consumers ignore a Type outside a Service")
	}
}

// allowOlderOrder moves Ref to its place in the schema of Yadis 1.0, if the children, which
// are in document order, have it after an identifier and are all known to that schema.
func allowOlderOrder(children []child) {
	first := func(names ...string) int {
		return slices.IndexFunc(children, func(c child) bool { return slices.Contains(names, c.name) })
	}
	identifier := first("LocalID", "CanonicalID")
	if identifier < 0 || first("Ref") < identifier || first("ServerStatus", "Redirect", "EquivID", "CanonicalEquivID") >= 0 {
		return
	}
	for i := range children {
		if children[i].name == "Ref" {
			children[i].rank = rankOlderRef
		}
	}
}

// choice reports a URI, Redirect or Ref that stands beside another of the three.
func (v *validator) choice(children []child) {
	var chosen string
	for _, c := range slices.SortedStableFunc(slices.Values(children), func(a, b child) int { return a.pos.compare(b.pos) }) {
		if c.name == "URI" || c.name == "Redirect" || c.name == "Ref" {
			chosen = cmp.Or(chosen, c.name)
			v.must(c.name == chosen, c.pos, xriSchema, "%s may not stand beside %s", c.name, chosen)
		}
	}
}

func (v *validator) yadisFields(fields []Field, namespace string, slots map[string]slot) (children []child) {
	seen := map[string]bool{}
	for i := range fields {
		f := &fields[i]
		name := string(f.Name)
		if !f.Namespace.Equal(namespace) {
			children = append(children, child{"an extension", rankExtension, f.Pos})
			v.foreign(f)
			continue
		}
		s, known := slots[name]
		if !v.must(known, f.Pos, yadisSchema, "element %q is unknown here or repeated", name) {
			continue
		}
		children = append(children, child{name, s.rank, f.Pos})
		v.must(!s.once || !seen[name], f.Pos, yadisSchema, "there may be only one %s", name)
		seen[name] = true
		v.yadisField(f, namespace, s)
	}
	return children
}

func (v *validator) yadisField(f *Field, namespace string, s slot) {
	v.simple(&f.Element, namespace, yadisSchema, s.attrs...)
	if s.isURI {
		v.conforms(xmlspec.Trim(f.Value), uri.AnyURIFault, f.Pos, yadisSchema, string(f.Name)+" %q is not a URI")
	}
	for _, name := range s.attrs {
		switch value := f.Attr("", name); {
		case name == "code":
			_, err := strconv.ParseInt(string(xmlspec.Trim(value)), 10, 32)
			v.must(err == nil, f.Pos, yadisSchema, "%s needs a code that is an integer", f.Name)
		case value == nil:
		case name == "priority":
			v.conforms(xmlspec.Trim(value), nonNegativeInteger, f.Pos, yadisSchema, "priority %q is not a non-negative integer")
		case name == "append":
			v.appendAttr(value, f.Pos)
		default:
			v.oneOf(value, name, f.Pos, xriSchema, "absent", "off", "verified", "failed")
		}
	}
}

func (v *validator) service(s *Service, namespace string) {
	v.attrs(&s.Element, namespace, yadisSchema)
	v.should(len(s.Types) > 0, s.Pos, "Yadis 7.3.4", "a Service without a Type describes no Yadis service")
	children := v.yadisFields(s.Fields, namespace, serviceSlots)
	for rank, group := range []struct {
		name  string
		types []Type
	}{{"Type", s.Types}, {"Path", s.Paths}, {"MediaType", s.MediaTypes}} {
		for _, t := range group.types {
			children = append(children, child{group.name, 1 + rank, t.Pos})
			v.simple(&t.Element, namespace, yadisSchema)
			v.oneOf(t.Match, "match", t.Pos, yadisSchema, "default", "content", "any", "non-null", "null", "none")
		}
	}
	for _, t := range s.Types {
		if len(t.Value) > 0 || t.Match == nil {
			v.conforms(t.Value, uriOrXRI, t.Pos, "Yadis 7.3.4", "Type %q is not a URI or an XRI")
		}
	}
	for _, u := range s.URIs {
		children = append(children, child{"URI", rankTarget, u.Pos})
		v.simple(&u.Element, namespace, yadisSchema)
		v.conforms(u.Value, absoluteURL, u.Pos, "Yadis 7.4.1", "URI %q is not an absolute URL")
		v.appendAttr(u.Append, u.Pos)
	}
	v.choice(children)
	v.order(children, yadisSchema)
}

func (v *validator) appendAttr(value Text, at Position) {
	v.oneOf(value, "append", at, yadisSchema, "none", "local", "authority", "path", "query", "qxri")
}
