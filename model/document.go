package model

// Document is a whole document that owns its data. To read one from XRD, XRDS or JRD,
// use scan.Parse, or Scanner.Decode to reuse its memory. To write one, use
// [Document.Append]. Build one as a literal or with [Document.Add].
//
// Neither json.Unmarshal of a JRD nor xml.Unmarshal of an XRD fills a Document: they
// succeed and leave it empty. Its JSON tags are this package's own form, for storage.
//
// A copy of a Document shares its memory, so a Reset of either ends the life of both.
type Document struct {
	Descriptors []Descriptor `json:"descriptors,omitempty"`
	// Fields are the children of XRDS elements other than XRD and XRDS.
	Fields []Field `json:"fields,omitempty"`

	// memory has no length, and its capacity holds the store once one is needed. Unlike a pointer,
	// it hides the store from reflect.DeepEqual, so documents are equal however they were filled.
	memory []store
}

// open returns the document's store, which it makes if there is none.
func (d *Document) open() *store {
	if cap(d.memory) == 0 {
		d.memory = make([]store, 0, 1)
	}
	return &d.memory[:1][0]
}

// Subject returns the subject of the first descriptor that has one, or nil.
func (d *Document) Subject() Text {
	for i := range d.Descriptors {
		if subject := d.Descriptors[i].Subject.Value; subject != nil {
			return subject
		}
	}
	return nil
}

// Reset empties the document and keeps its memory, so that filling it again
// allocates nothing. Every value taken from it before becomes invalid, and in a
// build with the race detector is overwritten. A document from scan.Parse may
// have no memory to keep, and then allocates the first time that it is refilled.
func (d *Document) Reset() {
	d.Descriptors, d.Fields = nil, nil
	if cap(d.memory) > 0 {
		d.open().reset()
	}
}

// Grow tells the document to expect the events of about n bytes of XRD or JRD, so
// that adding them allocates once for each kind of content. Scanner.Decode calls it.
func (d *Document) Grow(n int) { d.open().expected = n }

// How many bytes of a source there are to one item, in the documents that have any.
const (
	bytesPerLink  = 112
	bytesPerOther = 256
)

// Add appends a copy of the event's data: a new descriptor, or content for the
// last one. It passes over the types of a Service, which come again with it.
func (d *Document) Add(e *Event) {
	s := d.open()
	switch {
	case e.Kind == KindDescriptor:
		descriptor := extend(&s.top.Descriptors, &d.Descriptors, 1)
		*descriptor = e.Descriptor
		descriptor.own(s)
		return
	case e.Kind == KindField && e.Field.InXRDS:
		add(s, &s.top.outerFields, &d.Fields, &e.Field)
		return
	case len(d.Descriptors) == 0:
		*extend(&s.top.Descriptors, &d.Descriptors, 1) = Descriptor{}
	}
	to := &d.Descriptors[len(d.Descriptors)-1]
	switch e.Kind {
	case KindLink:
		link := extend(&s.top.Links, &to.Links, s.expected/bytesPerLink)
		*link = e.Link
		link.own(s)
	case KindSubject:
		d.setOnce(to, &to.Subject, &e.Subject, nameSubject)
	case KindExpires:
		d.setOnce(to, &to.Expires, &e.Expires, nameExpires)
	case KindAlias:
		add(s, &s.top.Aliases, &to.Aliases, &e.Alias)
	case KindProperty:
		add(s, &s.top.Properties, &to.Properties, &e.Property)
	case KindType:
		if !e.Type.InService {
			add(s, &s.top.types, &to.Types, &e.Type)
		}
	case KindService:
		add(s, &s.top.services, &to.Services, &e.Service)
	case KindField:
		add(s, &s.top.fields, &to.Fields, &e.Field)
	}
}

// add appends a deep copy of item to list, which it keeps in pool.
func add[T any, P owner[T]](s *store, pool, list *[]T, item *T) {
	place := extend(pool, list, min(s.expected/bytesPerOther+1, 8))
	*place = *item
	P(place).own(s)
}

var nameSubject, nameExpires = Text("Subject"), Text("Expires")

// setOnce copies from into slot or, if that is taken, into a Field of to.
func (d *Document) setOnce(to *Descriptor, slot, from *Leaf, name Text) {
	s := d.open()
	if slot.Value == nil {
		*slot = *from
		slot.own(s)
		return
	}
	second := Field{Namespace: to.Namespace, Name: name, Value: from.Value, Element: from.Element}
	add(s, &s.top.fields, &to.Fields, &second)
}
