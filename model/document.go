package model

// Document is a whole document that owns its data. Build one as a literal,
// with [Document.Add], or with Scanner.Decode.
type Document struct {
	Descriptors []Descriptor `json:"descriptors,omitempty"`
	// Fields are the children of XRDS elements other than XRD and XRDS.
	Fields []Field `json:"fields,omitempty"`

	store store
}

// Reset empties the document and keeps its memory, so that filling it again
// allocates nothing. Every value taken from it before becomes invalid.
func (d *Document) Reset() {
	d.Descriptors, d.Fields = nil, nil
	d.store.reset()
}

// Add appends a copy of the event's data: a new descriptor, or content for the
// last one. It passes over the types of a Service, which come again with it.
func (d *Document) Add(e *Event) {
	s := &d.store
	switch {
	case e.Kind == KindDescriptor:
		d.Descriptors = add(s, &s.top.descriptors, d.Descriptors, &e.Descriptor)
		return
	case e.Kind == KindField && e.Field.InXRDS:
		d.Fields = add(s, &s.top.outerFields, d.Fields, &e.Field)
		return
	case len(d.Descriptors) == 0:
		d.Descriptors = add(s, &s.top.descriptors, nil, &Descriptor{})
	}
	to := &d.Descriptors[len(d.Descriptors)-1]
	switch e.Kind {
	case KindSubject:
		d.setOnce(to, &to.Subject, &e.Subject, nameSubject)
	case KindExpires:
		d.setOnce(to, &to.Expires, &e.Expires, nameExpires)
	case KindAlias:
		to.Aliases = add(s, &s.top.aliases, to.Aliases, &e.Alias)
	case KindProperty:
		to.Properties = add(s, &s.top.properties, to.Properties, &e.Property)
	case KindType:
		if !e.Type.InService {
			to.Types = add(s, &s.top.types, to.Types, &e.Type)
		}
	case KindLink:
		to.Links = add(s, &s.top.links, to.Links, &e.Link)
	case KindService:
		to.Services = add(s, &s.top.services, to.Services, &e.Service)
	case KindField:
		to.Fields = add(s, &s.top.fields, to.Fields, &e.Field)
	}
}

var nameSubject, nameExpires = Text("Subject"), Text("Expires")

// setOnce copies from into slot or, if that is taken, into a Field of to.
func (d *Document) setOnce(to *Descriptor, slot, from *Leaf, name Text) {
	if slot.Value == nil {
		*slot = *from
		slot.own(&d.store)
		return
	}
	to.Fields = add(&d.store, &d.store.top.fields, to.Fields, &Field{Namespace: to.Namespace, Name: name, Value: from.Value, Element: from.Element})
}
