package model

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
)

const yadisSchema = "Yadis 7.5.2"

// A slot is where the schemas put an element that is read as a field. The older
// and the newer one disagree on the order of the identifiers, so any will do.
type slot struct {
	rank  int
	once  bool
	attrs []string
}

var (
	ranked = []string{"priority"}

	yadisSlots = map[string]slot{
		"Query": {0, true, nil}, "Status": {1, true, []string{"code", "cid", "ceid"}}, "ServerStatus": {2, true, []string{"code"}},
		"ProviderID": {4, true, nil}, "Redirect": {5, false, []string{"priority", "append"}}, "Ref": {5, false, ranked},
		"LocalID": {5, false, ranked}, "EquivID": {5, false, ranked}, "CanonicalID": {5, false, ranked}, "CanonicalEquivID": {5, false, ranked},
	}
	serviceSlots = map[string]slot{
		"ProviderID": {0, true, nil}, "Redirect": {4, false, []string{"priority", "append"}}, "Ref": {4, false, ranked}, "LocalID": {5, false, ranked},
	}
)

const (
	rankExpires   = 3
	rankService   = 6
	rankExtension = 7
)

func (v *validator) yadis(d *Descriptor) {
	namespace := string(d.Namespace)
	if d.Namespace == nil && d.Pos == (Position{}) {
		namespace = xmlspec.Yadis
	}
	v.must(d.Depth > 0 || d.Pos == Position{}, d.Pos, "Yadis 7.5", "a Yadis XRD must be inside an XRDS")
	v.attrs(&d.Element, namespace, yadisSchema, "version", "idref")
	version := d.Attr("", "version")
	v.must(version == nil || version.Equal("2.0"), d.Pos, yadisSchema, "the version must be 2.0, not %.40q", version)
	for _, x := range d.Opens {
		v.attrs(&x.Element, xmlspec.XRDS, "Yadis 7.5.1", "redirect")
		v.must(x.Ref == nil || x.Attr("", "redirect") == nil, x.Pos, "XRI 2.0 schema", "an XRDS may have a ref or a redirect, not both")
	}

	children := v.yadisFields(d.Fields, namespace, yadisSlots)
	if e := &d.Expires; e.Value != nil {
		children = append(children, child{"Expires", rankExpires, e.Pos})
		v.simple(&e.Element, namespace, yadisSchema)
		v.must(isDateTime(e.Value), e.Pos, yadisSchema, "Expires %.60q is not an xs:dateTime", e.Value)
	}
	for i := range d.Services {
		children = append(children, child{"Service", rankService, d.Services[i].Pos})
		v.service(&d.Services[i], namespace)
	}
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

func (v *validator) yadisFields(fields []Field, namespace string, slots map[string]slot) (children []child) {
	seen := map[string]bool{}
	for i := range fields {
		f := &fields[i]
		name := string(f.Name)
		if !f.Namespace.Equal(namespace) {
			children = append(children, child{"an extension", rankExtension, f.Pos})
			continue
		}
		s, known := slots[name]
		if !v.must(known, f.Pos, yadisSchema, "element %.60q is unknown here or repeated", name) {
			continue
		}
		children = append(children, child{name, s.rank, f.Pos})
		v.must(!s.once || !seen[name], f.Pos, yadisSchema, "there may be only one %s", name)
		seen[name] = true
		v.simple(&f.Element, namespace, yadisSchema, s.attrs...)
		if priority := f.Attr("", "priority"); priority != nil {
			digits := bytes.TrimPrefix(xmlspec.Trim(priority), Text("+"))
			v.must(len(digits) > 0 && len(bytes.TrimLeft(digits, "0123456789")) == 0, f.Pos, yadisSchema,
				"priority %.40q is not a non-negative integer", priority)
		}
		if slices.Contains(s.attrs, "code") {
			_, err := strconv.ParseInt(string(xmlspec.Trim(f.Attr("", "code"))), 10, 32)
			v.must(err == nil, f.Pos, yadisSchema, "%s needs a code that is an integer", name)
		}
	}
	return children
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
			v.oneOf(t.Match, "match", t.Pos, "default", "content", "any", "non-null", "null", "none")
		}
	}
	for _, t := range s.Types {
		isXRI := len(t.Value) > 0 && bytes.ContainsAny(t.Value[:1], "=@+$!(")
		v.must(isAbsolute(t.Value) || isXRI || len(t.Value) == 0 && t.Match != nil, t.Pos, "Yadis 7.3.4", "Type %.60q is not a URI or an XRI", t.Value)
	}
	for _, u := range s.URIs {
		children = append(children, child{"URI", 4, u.Pos})
		v.simple(&u.Element, namespace, yadisSchema)
		v.must(isURL(u.Value), u.Pos, "Yadis 7.4.1", "URI %.60q is not an absolute URL", u.Value)
		v.oneOf(u.Append, "append", u.Pos, "none", "local", "authority", "path", "query", "qxri")
	}
	v.order(children, yadisSchema)
}

func (v *validator) oneOf(value Text, name string, at Position, allowed ...string) {
	v.must(value == nil || slices.ContainsFunc(allowed, value.Equal), at, yadisSchema, "%s %.40q is none of %v", name, value, allowed)
}
