package model

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// Severity says how strongly a specification asks for something.
type Severity string

// The severities.
const (
	SeverityError   Severity = "error"   // a MUST, or the schema
	SeverityWarning Severity = "warning" // a SHOULD, or something that consumers will ignore
)

// Profile adds the rules of one use of a descriptor to those of its dialect.
type Profile string

// The profiles.
const (
	ProfileHostMeta  Profile = "host-meta" // RFC 6415
	ProfileWebFinger Profile = "webfinger" // RFC 7033
)

// Finding is one departure from a specification.
type Finding struct {
	Severity Severity
	Pos      Position // zero unless the document was decoded
	Section  string   // such as "RFC 6415 3.1"
	Message  string
}

// Validate holds a document against the rules of its dialect and of the given
// profiles, and returns the findings in document order. Rules on the order of
// elements apply only where their positions are known. What a Document does not hold,
// such as text between elements, is left to the command xrdscan check. A Document without
// a descriptor is an error, since it does not show whether it was the empty XRDS of XRD 1.0.
//
// The rules of XRD 1.0 are cited from its Committee Draft 01, and from its schema
// where the two differ.
func Validate(doc *Document, profiles ...Profile) []Finding {
	v := validator{ids: map[string]bool{}, hostMeta: slices.Contains(profiles, ProfileHostMeta)}
	for i := range doc.Descriptors {
		d := &doc.Descriptors[i]
		if v.id(d.ID, d.Pos); d.Dialect == DialectYadis {
			v.yadis(d)
		} else {
			v.xrd(d)
		}
		if v.hostMeta {
			v.hostMetaProfile(d)
		}
		if slices.Contains(profiles, ProfileWebFinger) {
			v.webFingerProfile(d)
		}
	}
	if v.must(len(doc.Descriptors) > 0, Position{1, 1}, xrdSequence, "the document has no XRD") {
		v.sequence(doc)
	}
	slices.SortStableFunc(v.findings, func(a, b Finding) int { return a.Pos.compare(b.Pos) })
	return v.findings
}

func (p Position) compare(q Position) int {
	return cmp.Or(cmp.Compare(p.Line, q.Line), cmp.Compare(p.Column, q.Column))
}

type validator struct {
	findings []Finding
	ids      map[string]bool
	hostMeta bool
}

// must and should record a finding unless the condition holds, which they return.
func (v *validator) must(ok bool, at Position, section, format string, args ...any) bool {
	if !ok {
		for i, arg := range args {
			switch value := arg.(type) {
			case Text:
				args[i] = quote.Short(value)
			case string:
				args[i] = quote.Short(value)
			}
		}
		v.findings = append(v.findings, Finding{SeverityError, at, section, fmt.Sprintf(format, args...)})
	}
	return ok
}

func (v *validator) should(ok bool, at Position, section, format string, args ...any) {
	if !v.must(ok, at, section, format, args...) {
		v.findings[len(v.findings)-1].Severity = SeverityWarning
	}
}

func (v *validator) id(id Text, at Position) {
	if id != nil {
		v.conforms(id, xmlName, at, "XRD CD01 2.1.1", "the id %q is not an XML name")
		v.must(!v.ids[string(id)], at, "XRD CD01 2.1.1", "the id %q is used twice", id)
		v.ids[string(id)] = true
	}
}

// A child is an element with its rank in the order of the schema.
type child struct {
	name string
	rank int
	pos  Position
}

// order reports each child that comes after one that must follow it.
func (v *validator) order(children []child, section string) {
	children = slices.DeleteFunc(children, func(c child) bool { return c.pos == Position{} })
	slices.SortStableFunc(children, func(a, b child) int { return a.pos.compare(b.pos) })
	var latest child
	for _, c := range children {
		if v.must(c.rank >= latest.rank, c.pos, section, "%s must come before %s", c.name, latest.name) {
			latest = c
		}
	}
}

// attrs reports the attributes that are neither known nor of another namespace.
func (v *validator) attrs(e *Element, namespace, section string, known ...string) {
	v.xmlAttrs(e)
	for _, a := range e.Attrs {
		switch name := qualified(a.Prefix, a.Name); {
		case slices.Contains(known, name):
		case name == "priority":
			if v.conforms(xmlspec.Trim(a.Value), nonNegativeInteger, e.Pos, section, "priority %q is not a non-negative integer") {
				v.must(false, e.Pos, section, "a priority is not allowed here")
			}
		case name == "required" || name == "select" || a.Namespace.Equal(xmlspec.XSI) && a.Name.Equal("nil"):
			v.must(false, e.Pos, section, "%s %q is not a boolean, or is not allowed here", name, a.Value)
		default:
			v.must(len(a.Namespace) > 0 && !a.Namespace.Equal(namespace), e.Pos, section,
				"attribute %q is unknown, and an extension needs a namespace of its own", name)
		}
	}
}

// simple is attrs for an element that holds only text.
func (v *validator) simple(e *Element, namespace, section string, known ...string) {
	v.attrs(e, namespace, section, known...)
	for i := range e.Fields {
		v.must(false, e.Fields[i].Pos, section, "element %q stands where only text is allowed", e.Fields[i].Name)
	}
}

// xmlAttrs validates the attributes that XML itself defines, which any element may have.
func (v *validator) xmlAttrs(e *Element) {
	for _, a := range e.Attrs {
		if !a.Namespace.Equal(xmlspec.XML) {
			continue
		}
		switch value := xmlspec.Trim(a.Value); string(a.Name) {
		case "id":
			v.id(value, e.Pos)
		case "lang":
			v.conforms(value, language, e.Pos, "XML 1.0 2.12", "xml:lang %q is not a language tag")
		case "space":
			v.oneOf(value, "xml:space", e.Pos, "XML 1.0 2.10", "default", "preserve")
		case "base":
			v.conforms(value, uri.AnyURIFault, e.Pos, "XML Base 3", "xml:base %q is not a URI")
		}
	}
}

// foreign validates an extension, of which only XML's own attributes are known.
func (v *validator) foreign(f *Field) {
	v.xmlAttrs(&f.Element)
	for i := range f.Fields {
		v.foreign(&f.Fields[i])
	}
}
