package model

import "slices"

// Document is a whole document that owns its data. Build one as a literal,
// with [Document.Add], or with Scanner.Decode.
type Document struct {
	Descriptors []Descriptor `json:"descriptors"`
	// Fields are the children of XRDS elements other than XRD and XRDS.
	Fields []Field `json:"fields,omitempty"`

	store store
}

// Reset empties the document and keeps its memory, so that filling it again
// allocates nothing. Every value taken from it before becomes invalid.
func (d *Document) Reset() {
	d.Descriptors, d.Fields = d.Descriptors[:0], d.Fields[:0]
	d.store.reset()
}

// Add appends a copy of the event's data: a new descriptor, or content for the
// last one. It passes over the types of a Service, which come again with it.
func (d *Document) Add(e *Event) {
	s := &d.store
	switch {
	case e.Kind == KindDescriptor:
		d.open(&e.Descriptor)
		return
	case e.Kind == KindField && e.Field.InXRDS:
		d.Fields = add(s, d.Fields, &e.Field)
		return
	case len(d.Descriptors) == 0:
		d.open(&Descriptor{})
	}
	to := &d.Descriptors[len(d.Descriptors)-1]
	switch e.Kind {
	case KindSubject:
		d.setOnce(to, &to.Subject, &e.Subject, nameSubject)
	case KindExpires:
		d.setOnce(to, &to.Expires, &e.Expires, nameExpires)
	case KindAlias:
		to.Aliases = add(s, to.Aliases, &e.Alias)
	case KindProperty:
		to.Properties = add(s, to.Properties, &e.Property)
	case KindType:
		if !e.Type.InService {
			to.Types = add(s, to.Types, &e.Type)
		}
	case KindLink:
		to.Links = add(s, to.Links, &e.Link)
	case KindService:
		to.Services = add(s, to.Services, &e.Service)
	case KindField:
		to.Fields = add(s, to.Fields, &e.Field)
	}
}

var nameSubject, nameExpires = Text("Subject"), Text("Expires")

// open appends a copy of from, in the lists of the descriptor that held its
// place before the last Reset.
func (d *Document) open(from *Descriptor) {
	n := len(d.Descriptors)
	d.Descriptors = slices.Grow(d.Descriptors, 1)[:n+1]
	to := &d.Descriptors[n]
	old := *to
	*to = *from
	to.own(&d.store)
	to.Aliases = append(old.Aliases[:0], to.Aliases...)
	to.Properties = append(old.Properties[:0], to.Properties...)
	to.Types = append(old.Types[:0], to.Types...)
	to.Links = append(old.Links[:0], to.Links...)
	to.Services = append(old.Services[:0], to.Services...)
	to.Fields = append(old.Fields[:0], to.Fields...)
}

// setOnce copies from into slot or, if that is taken, into a Field of to.
func (d *Document) setOnce(to *Descriptor, slot, from *Leaf, name Text) {
	if slot.Value == nil {
		*slot = *from
		slot.own(&d.store)
		return
	}
	to.Fields = add(&d.store, to.Fields, &Field{Namespace: to.Namespace, Name: name, Value: from.Value, Element: from.Element})
}
