package model

import (
	"bytes"
	"hash/maphash"
)

// Clone returns a deep copy of e that the caller owns.
func (e *Event) Clone() *Event {
	c, s := *e, new(store)
	c.Link.own(s)
	c.Service.own(s)
	c.Type.own(s)
	c.Property.own(s)
	c.Subject.own(s)
	c.Alias.own(s)
	c.Expires.own(s)
	c.Field.own(s)
	c.Descriptor.own(s)
	return &c
}

// Clone returns a deep copy of l that the caller owns.
func (l *Link) Clone() *Link { return clone(l) }

// Clone returns a deep copy of v that the caller owns.
func (v *Service) Clone() *Service { return clone(v) }

// Clone returns a deep copy of p that the caller owns.
func (p *Property) Clone() *Property { return clone(p) }

// Clone returns a deep copy of t that the caller owns.
func (t *Type) Clone() *Type { return clone(t) }

func clone[T any, P owner[T]](item *T) *T {
	c := *item
	P(&c).own(new(store))
	return &c
}

// A store is the memory behind deep copies. Each list only grows until reset.
// When growing moves a list, earlier copies stay valid in the old array, and
// the new one is large enough for the same work to need no allocation again.
type store struct {
	bytes      []byte
	attrs      []Attr
	fields     []Field
	leaves     []Leaf
	properties []Property
	titles     []Title
	types      []Type
	uris       []URI
	opens      []XRDS
	shared     map[uint64]Text
	top        topLists
}

// topLists hold the lists of a document and of its descriptors, which grow an
// item at a time.
type topLists struct {
	descriptors         []Descriptor
	aliases             []Leaf
	properties          []Property
	types               []Type
	links               []Link
	services            []Service
	fields, outerFields []Field
}

func (s *store) reset() {
	t := &s.top
	*s = store{
		s.bytes[:0], s.attrs[:0], s.fields[:0], s.leaves[:0], s.properties[:0],
		s.titles[:0], s.types[:0], s.uris[:0], s.opens[:0], s.shared,
		topLists{t.descriptors[:0], t.aliases[:0], t.properties[:0], t.types[:0], t.links[:0], t.services[:0], t.fields[:0], t.outerFields[:0]},
	}
	clear(s.shared)
}

// text replaces each value with a copy, keeping nil and empty apart.
func (s *store) text(values ...*Text) {
	for _, t := range values {
		switch {
		case len(*t) > 0:
			*t = carve(&s.bytes, *t)
		case *t != nil:
			*t = Text{}
		}
	}
}

var shareSeed = maphash.MakeSeed()

// inherited is text for a value that a document states once and many elements
// repeat. Long ones are stored once, or a small input could fill the memory.
func (s *store) inherited(t *Text) {
	const long = 64
	if len(*t) < long {
		s.text(t)
		return
	}
	key := maphash.Bytes(shareSeed, *t)
	if known := s.shared[key]; bytes.Equal(known, *t) {
		*t = known
		return
	}
	if s.shared == nil {
		s.shared = make(map[uint64]Text)
	}
	s.text(t)
	s.shared[key] = *t
}

// carve appends items to a list and returns their copy, its capacity clipped.
func carve[T any](list *[]T, items []T) []T {
	n := len(*list)
	*list = append(*list, items...)
	return (*list)[n:len(*list):len(*list)]
}

// An owner can replace everything that it points to with copies in a store.
type owner[T any] interface {
	*T
	own(*store)
}

// deep returns a deep copy of items, carved from list.
func deep[T any, P owner[T]](s *store, list *[]T, items []T) []T {
	if len(items) == 0 {
		return nil
	}
	items = carve(list, items)
	for i := range items {
		P(&items[i]).own(s)
	}
	return items
}

// add returns list with a deep copy of item after it. The result is the tail of
// pool, to which list is first moved unless it is that already. So no memory but
// the store's is ever written, whatever a caller has done to a document's lists.
func add[T any, P owner[T]](s *store, pool *[]T, list []T, item *T) []T {
	if n := len(*pool); len(list) > 0 && (n < len(list) || &(*pool)[n-len(list)] != &list[0]) {
		*pool = append(*pool, list...)
	}
	*pool = append(*pool, *item)
	n := len(*pool)
	P(&(*pool)[n-1]).own(s)
	return (*pool)[n-len(list)-1 : n : n]
}

func (e *Element) own(s *store) {
	e.Attrs = deep(s, &s.attrs, e.Attrs)
	e.Fields = deep(s, &s.fields, e.Fields)
}

func (a *Attr) own(s *store) {
	s.inherited(&a.Namespace)
	s.text(&a.Prefix, &a.Name, &a.Value)
}

func (f *Field) own(s *store) {
	s.inherited(&f.Namespace)
	s.text(&f.Prefix, &f.Name, &f.Value, &f.Raw)
	f.Element.own(s)
}

func (l *Leaf) own(s *store) {
	s.text(&l.Value)
	l.Element.own(s)
}

func (p *Property) own(s *store) {
	s.text(&p.Type, &p.Value)
	p.Element.own(s)
}

func (t *Title) own(s *store) {
	s.text(&t.Lang, &t.Value)
	t.Element.own(s)
}

func (t *Type) own(s *store) {
	s.text(&t.Value, &t.Match)
	t.Element.own(s)
}

func (u *URI) own(s *store) {
	s.text(&u.Value, &u.Append)
	u.Element.own(s)
}

func (x *XRDS) own(s *store) {
	s.inherited(&x.Ref)
	x.Element.own(s)
}

func (l *Link) own(s *store) {
	s.text(&l.Rel, &l.Type, &l.Href, &l.Template)
	l.Titles = deep(s, &s.titles, l.Titles)
	l.Properties = deep(s, &s.properties, l.Properties)
	l.Rels = deep(s, &s.leaves, l.Rels)
	l.MediaTypes = deep(s, &s.leaves, l.MediaTypes)
	l.URIs = deep(s, &s.uris, l.URIs)
	l.Element.own(s)
}

func (v *Service) own(s *store) {
	v.Types = deep(s, &s.types, v.Types)
	v.Paths = deep(s, &s.types, v.Paths)
	v.MediaTypes = deep(s, &s.types, v.MediaTypes)
	v.URIs = deep(s, &s.uris, v.URIs)
	v.Element.own(s)
}

func (d *Descriptor) own(s *store) {
	s.text(&d.ID)
	s.inherited(&d.Namespace)
	s.inherited(&d.Ref)
	d.Opens = deep(s, &s.opens, d.Opens)
	d.Subject.own(s)
	d.Expires.own(s)
	d.Aliases = deep(s, &s.leaves, d.Aliases)
	d.Properties = deep(s, &s.properties, d.Properties)
	d.Types = deep(s, &s.types, d.Types)
	d.Links = deep(s, &s.top.links, d.Links)
	d.Services = deep(s, &s.top.services, d.Services)
	d.Element.own(s)
}
