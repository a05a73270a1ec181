package model

import (
	"slices"
	"time"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// vocabulary returns the namespace in which descriptors are being written.
func (w *xmlWriter) vocabulary() string {
	if w.yadis {
		return xmlspec.Yadis
	}
	return xmlspec.XRD
}

// named is an attribute of the vocabulary, which is absent if its value is nil.
func named(name string, value Text) Attr { return Attr{Name: Text(name), Value: value} }

func inXML(name string, value Text) Attr {
	return Attr{Namespace: Text(xmlspec.XML), Name: Text(name), Value: value}
}

// begin starts an element of the vocabulary. Beside its own attributes, the
// schemas allow only those of other namespaces.
func (w *xmlWriter) begin(name string, e *Element, own ...Attr) {
	own = slices.DeleteFunc(own, func(a Attr) bool { return a.Value == nil })
	foreign := w.keepAttrs(e, func(a *Attr) bool {
		return len(a.Namespace) > 0 && !a.Namespace.Equal(w.vocabulary()) && !a.Namespace.Equal(xmlspec.XSI)
	})
	w.start(w.vocabulary(), "", name, append(own, foreign...))
}

// simple writes an element of the vocabulary that holds only text.
func (w *xmlWriter) simple(name string, value Text, e *Element, own ...Attr) {
	w.begin(name, e, own...)
	w.text(value)
	w.end()
	w.loseFields(e.Fields)
}

// extensions writes the fields that may stand in an element of the given namespace.
func (w *xmlWriter) extensions(fields []Field, namespace string) {
	for i := range fields {
		if f := &fields[i]; f.JSON || f.Namespace.Equal(namespace) || len(f.Namespace) == 0 && !w.yadis {
			w.loseFields(fields[i : i+1])
		} else {
			w.field(f, string(f.Namespace))
		}
	}
}

// id returns a descriptor's xml:id, if it can have one.
func (w *xmlWriter) id(d *Descriptor) Attr {
	if d.ID != nil && (!xmlspec.IsNCName(d.ID) || w.ids[string(d.ID)]) {
		w.lose(d.Pos, "the id %q is left out: it is no XML name, or is not unique", quote.Short(d.ID))
		return Attr{}
	}
	if w.ids == nil {
		w.ids = map[string]bool{}
	}
	w.ids[string(d.ID)] = true
	return inXML("id", d.ID)
}

// expires writes a time in UTC and whole seconds (CD01 2.1.2).
func (w *xmlWriter) expires(e *Leaf) {
	t, ok := e.Value.Time()
	switch {
	case e.Value == nil:
	case !ok || t.Year() < 1 || t.Year() > 9999:
		w.lose(e.Pos, "Expires %q is left out: it is not a time", quote.Short(e.Value))
	default:
		if t.Nanosecond() != 0 {
			w.lose(e.Pos, "the fraction of a second in Expires is left out")
		}
		w.simple("Expires", t.AppendFormat(nil, time.RFC3339), &e.Element)
	}
}

func (w *xmlWriter) xrd(d *Descriptor) {
	w.begin("XRD", &d.Element, w.id(d))
	w.expires(&d.Expires)
	if d.Subject.Value != nil {
		w.simple("Subject", d.Subject.Value, &d.Subject.Element)
	}
	for i := range d.Aliases {
		w.simple("Alias", d.Aliases[i].Value, &d.Aliases[i].Element)
	}
	w.writeProperties(w.properties(d))
	for _, l := range w.links(d) {
		w.begin("Link", &l.Element, named("rel", l.Rel), named("type", l.Type), named("href", l.Href), named("template", l.Template))
		for _, t := range l.Titles {
			w.simple("Title", t.Value, &t.Element, inXML("lang", t.Lang))
		}
		w.writeProperties(l.Properties)
		w.extensions(l.Fields, xmlspec.XRD)
		w.end()
	}
	w.loseServices(d)
	w.extensions(d.Fields, xmlspec.XRD)
	w.end()
}

func (w *xmlWriter) writeProperties(properties []Property) {
	isNil := Attr{Namespace: Text(xmlspec.XSI), Prefix: Text("xsi"), Name: Text("nil"), Value: Text("true")}
	for _, p := range properties {
		switch {
		case p.Type == nil:
			w.lose(p.Pos, "a property without a type is left out")
		case p.Nil:
			if w.simple("Property", nil, &p.Element, named("type", p.Type), isNil); len(p.Value) > 0 {
				w.lose(p.Pos, "the text of nil property %q is left out", quote.Short(p.Type))
			}
		default:
			w.simple("Property", p.Value, &p.Element, named("type", p.Type))
		}
	}
}
