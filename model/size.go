package model

import (
	"reflect"
	"sync"
)

// Size measures the memory that a [Document] needs for a scanner's events, without
// keeping them. That can be hundreds of times the size of their source, so a reader
// of untrusted input may measure first, and decode only what it has room for.
// The zero Size is ready to use.
type Size struct {
	// Lists is the bytes taken by links, fields, attributes and all other structs.
	Lists int64
	// Text is the bytes of their values. A namespace counts once for each element
	// or attribute in it, as it does when events are written.
	Text int64

	items     [poolCount]int // how many each of the store's pools needs
	namespace Text           // of the last descriptor
}

// maxScratch is the size in bytes of the largest event whose scratch document is used again.
const maxScratch = 2 << 20

// scratchDocuments each hold one event while it is measured.
var scratchDocuments = sync.Pool{New: func() any { return new(Document) }}

// Add counts an event.
func (s *Size) Add(e *Event) {
	scratch := scratchDocuments.Get().(*Document) //nolint:errcheck // The pool holds nothing else.
	before := s.Lists + s.Text
	scratch.Reset()
	store := scratch.open()
	switch e.Kind {
	case KindDescriptor:
		s.namespace = append(s.namespace[:0], e.Descriptor.Namespace...)
		scratch.Add(e)
	case KindSubject:
		s.addAsField(scratch, &e.Subject)
	case KindExpires:
		s.addAsField(scratch, &e.Expires)
	default:
		scratch.Add(e)
		store.top.Descriptors = store.top.Descriptors[:0] // which Add has made to hold the event
	}
	s.items[0] += len(store.bytes)
	s.Text += int64(len(store.bytes) + store.lists().repeated)
	for i, pool := range store.pools() {
		if list := reflect.ValueOf(pool).Elem(); i > 0 && list.Len() > 0 {
			s.items[i] += list.Len()
			s.Lists += int64(list.Len()) * int64(list.Type().Elem().Size())
		}
	}
	if s.Lists+s.Text-before <= maxScratch {
		scratchDocuments.Put(scratch)
	}
}

// addAsField counts a Subject or an Expires as the Field that it becomes if it is
// not the first.
func (s *Size) addAsField(scratch *Document, l *Leaf) {
	field := Field{Namespace: s.namespace, Name: nameSubject, Value: l.Value, Element: l.Element}
	store := scratch.open()
	add(store, &store.top.fields, &scratch.Fields, &field)
}

// Reserve allocates the memory for the events that size has counted, so that adding
// or decoding them needs no more and leaves no garbage.
func (d *Document) Reserve(size *Size) {
	items := size.items
	items[0]++ // see copyText
	store := d.open()
	store.reserved = true
	for i, pool := range store.pools() {
		reflect.ValueOf(pool).Elem().Grow(items[i])
	}
}

const poolCount = 17

// pools returns a pointer to each of the store's lists, that of bytes first.
func (s *store) pools() [poolCount]any {
	t, l := &s.top, s.lists()
	return [...]any{
		&s.bytes,
		&t.Descriptors, &t.Aliases, &t.Properties, &t.types, &t.Links, &t.services, &t.fields, &t.outerFields,
		&l.attrs, &l.fields, &l.leaves, &l.properties, &l.titles, &l.types, &l.uris, &l.opens,
	}
}
