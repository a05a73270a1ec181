package model

import (
	"slices"
	"strconv"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// The children of a Yadis XRD and Service that are read as fields, in the order of
// the schema. Those of an XRD go either side of Expires, those of a Service
// either side of its types and URIs.
var (
	yadisBeforeExpires = []string{"Query", "Status", "ServerStatus"}
	yadisAfterExpires  = []string{"ProviderID", "Redirect", "Ref", "LocalID", "EquivID", "CanonicalID", "CanonicalEquivID"}
	serviceFirst       = []string{"ProviderID"}
	serviceLast        = []string{"Redirect", "Ref", "LocalID"}
)

func (w *xmlWriter) xrds(doc *Document) {
	var root XRDS
	if len(doc.Descriptors) > 0 {
		if first := &doc.Descriptors[0]; len(first.Opens) > 0 && len(first.Opens) >= first.Depth {
			root = first.Opens[0]
		} else if first.Depth <= 1 {
			root.Ref = first.Ref
		}
	}
	w.startXRDS(&root)
	for i := range doc.Descriptors {
		d := &doc.Descriptors[i]
		if w.nest(d, i == 0); w.yadis {
			w.yadisXRD(d)
		} else {
			w.xrd(d)
		}
	}
	w.closeTo(1)
	if w.yadis && len(doc.Fields) > 0 && slices.ContainsFunc(doc.Descriptors, func(d Descriptor) bool { return d.Depth > 1 }) {
		w.lose(doc.Fields[0].Pos, "extensions of any nested XRDS are moved to the outermost")
	}
	for i := range doc.Fields {
		if f := &doc.Fields[i]; w.yadis && !f.Name.Equal("XRD") && !f.Name.Equal("XRDS") {
			w.extensions(doc.Fields[i:i+1], xmlspec.XRDS)
		} else {
			w.loseFields(doc.Fields[i : i+1])
		}
	}
	w.end()
}

// nest closes and opens XRDS elements as the descriptor's place demands.
func (w *xmlWriter) nest(d *Descriptor, first bool) {
	opens := d.Opens
	if len(opens) > 0 && len(opens) >= d.Depth { // the first is a root, and there can be only one
		if !first {
			w.loseTag(&opens[0])
		}
		opens = opens[1:]
	}
	w.closeTo(max(d.Depth-len(opens), 1))
	for i := range opens {
		if w.yadis {
			w.startXRDS(&opens[i])
		} else {
			w.lose(opens[i].Pos, "a nested XRDS is merged into the outer one")
			w.loseTag(&opens[i])
		}
	}
}

func (w *xmlWriter) closeTo(depth int) {
	for len(w.open) > depth {
		w.end()
	}
}

func (w *xmlWriter) startXRDS(x *XRDS) {
	attrs := w.keepAttrs(&x.Element, func(a *Attr) bool {
		foreign := len(a.Namespace) > 0 && !a.Namespace.Equal(xmlspec.XRDS)
		return w.yadis && (foreign || qualified(a.Prefix, a.Name) == "redirect")
	})
	if x.Ref != nil {
		attrs = slices.Insert(attrs, 0, named("ref", x.Ref))
	}
	if !w.yadis {
		w.start(xmlspec.XRD, "", "XRDS", attrs)
		return
	}
	w.start(xmlspec.XRDS, "xrds", "XRDS", attrs)
	if len(w.open) == 1 { // as in every Yadis document (Yadis 7.2)
		w.bindings = append(w.bindings, binding{"", xmlspec.Yadis})
		w.out = w.appendAttr(w.out, "xmlns", Text(xmlspec.Yadis))
	}
}

func (w *xmlWriter) yadisXRD(d *Descriptor) {
	others := Element{Pos: d.Pos}
	own := []Attr{w.id(d)}
	for _, a := range d.Attrs {
		if name := qualified(a.Prefix, a.Name); name == "version" || name == "idref" {
			own = append(own, a)
		} else {
			others.Attrs = append(others.Attrs, a)
		}
	}
	w.begin("XRD", &others, own...)
	fields := w.yadisFields(d, d.Fields, yadisBeforeExpires)
	w.expires(&d.Expires)
	fields = w.yadisFields(d, fields, yadisAfterExpires)
	for i := range d.Services {
		w.service(d, &d.Services[i])
	}
	w.extensions(fields, xmlspec.Yadis)
	w.end()

	if d.Subject.Value != nil {
		w.lose(d.Subject.Pos, "the Subject is left out")
	}
	for i := range d.Aliases {
		w.lose(d.Aliases[i].Pos, "alias %q is left out", quote.Short(d.Aliases[i].Value))
	}
	for i := range d.Properties {
		w.lose(d.Properties[i].Pos, "property %q is left out", quote.Short(d.Properties[i].Type))
	}
	for i := range d.Types {
		w.lose(d.Types[i].Pos, "type %q is left out: the schema has types only in a Service", quote.Short(d.Types[i].Value))
	}
	for i := range d.Links {
		w.lose(d.Links[i].Pos, "link %q is left out", quote.Short(d.Links[i].Rel))
	}
}

// yadisFields writes the fields that have the given names in the vocabulary of
// Yadis, however d spells its namespace, and returns the other fields.
func (w *xmlWriter) yadisFields(d *Descriptor, fields []Field, names []string) []Field {
	rest := slices.Clone(fields)
	for _, name := range names {
		rest = slices.DeleteFunc(rest, func(f Field) bool {
			own := f.Namespace.Equal(xmlspec.Yadis) || d.Dialect == DialectYadis && f.Namespace.Equal(string(d.Namespace))
			if !own || f.JSON || !f.Name.Equal(name) {
				return false
			}
			f.Prefix = nil
			w.field(&f, xmlspec.Yadis)
			return true
		})
	}
	return rest
}

func (w *xmlWriter) service(d *Descriptor, s *Service) {
	w.begin("Service", &s.Element, priorityAttr(s.Priority))
	fields := w.yadisFields(d, s.Fields, serviceFirst)
	w.patterns("Type", s.Types)
	w.patterns("Path", s.Paths)
	w.patterns("MediaType", s.MediaTypes)
	for _, u := range s.URIs {
		w.simple("URI", u.Value, &u.Element, priorityAttr(u.Priority), named("append", u.Append))
	}
	w.extensions(w.yadisFields(d, fields, serviceLast), xmlspec.Yadis)
	w.end()
}

func (w *xmlWriter) patterns(name string, types []Type) {
	for _, t := range types {
		var selects Text
		if t.Select {
			selects = Text("true")
		}
		if t.Match.Equal("content") { // the older spelling of no attribute
			t.Match = nil
		}
		if w.simple(name, t.Value, &t.Element, named("match", t.Match), named("select", selects)); t.Required {
			w.lose(t.Pos, `attribute "required" is left out`)
		}
	}
}

func priorityAttr(p Priority) Attr {
	if !p.Valid {
		return Attr{}
	}
	return named("priority", strconv.AppendUint(nil, p.Value, 10))
}
