package model

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/uri"
	"github.com/xrdscan/xrdscan/internal/xmlspec"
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
// elements apply only where their positions are known.
//
// The rules of XRD 1.0 are cited from its Committee Draft 01, and from its schema
// where the two differ.
func Validate(doc *Document, profiles ...Profile) []Finding {
	v := validator{ids: map[string]bool{}, hostMeta: slices.Contains(profiles, ProfileHostMeta)}
	for i := range doc.Descriptors {
		d := &doc.Descriptors[i]
		if v.id(d); d.Dialect == DialectYadis {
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
	v.sequence(doc)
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
		v.findings = append(v.findings, Finding{SeverityError, at, section, fmt.Sprintf(format, args...)})
	}
	return ok
}

func (v *validator) should(ok bool, at Position, section, format string, args ...any) {
	if !v.must(ok, at, section, format, args...) {
		v.findings[len(v.findings)-1].Severity = SeverityWarning
	}
}

func (v *validator) id(d *Descriptor) {
	if d.ID != nil {
		v.must(xmlspec.IsNCName(d.ID), d.Pos, "XRD CD01 2.1.1", "the id %.60q is not an XML name", d.ID)
		v.must(!v.ids[string(d.ID)], d.Pos, "XRD CD01 2.1.1", "the id %.60q is used twice", d.ID)
		v.ids[string(d.ID)] = true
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
	for _, a := range e.Attrs {
		switch name := qualified(a.Prefix, a.Name); {
		case slices.Contains(known, name):
		case name == "priority":
			v.must(false, e.Pos, section, "priority %.40q is not a non-negative integer, or is not allowed here", a.Value)
		case name == "required" || name == "select" || a.Namespace.Equal(xmlspec.XSI) && a.Name.Equal("nil"):
			v.must(false, e.Pos, section, "%s %.40q is not a boolean, or is not allowed here", name, a.Value)
		default:
			v.must(len(a.Namespace) > 0 && !a.Namespace.Equal(namespace), e.Pos, section,
				"attribute %.60q is unknown, and an extension needs a namespace of its own", name)
		}
	}
}

// simple is attrs for an element that holds only text.
func (v *validator) simple(e *Element, namespace, section string, known ...string) {
	v.attrs(e, namespace, section, known...)
	for i := range e.Fields {
		v.must(false, e.Fields[i].Pos, section, "element %.60q stands where only text is allowed", e.Fields[i].Name)
	}
}

// isReference reports whether t is a URI reference, or an IRI one as xs:anyURI allows.
func isReference(t Text) bool {
	for i, c := range t {
		if c < 0x80 && !uri.Allowed(t, i) {
			return false
		}
	}
	firstSegment, _, _ := strings.Cut(strings.NewReplacer("?", "/", "#", "/").Replace(string(t)), "/")
	return len(t) > 0 && strings.Count(string(t), "#") <= 1 && (uri.HasScheme(t) || !strings.Contains(firstSegment, ":"))
}

func isAbsolute(t Text) bool { return isReference(t) && uri.HasScheme(t) }

func isURL(t Text) bool {
	u, err := url.Parse(string(t))
	return isAbsolute(t) && err == nil && u.Host != ""
}

// isDateTime reports whether t is an xs:dateTime, which Text.Time goes beyond.
func isDateTime(t Text) bool {
	_, ok := t.Time()
	const zoneSign = len("+0000")
	return ok && t[10] == 'T' && t[len(t)-1] != 'z' && t[len(t)-zoneSign] != '+' && t[len(t)-zoneSign] != '-'
}
