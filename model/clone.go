package model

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

// Most elements have no lists. Each own method asks that first, in a few compares.

func (e *Element) own(s *store) {
	if e.Attrs != nil || e.Fields != nil {
		e.ownLists(s)
	}
}

func (e *Element) ownLists(s *store) {
	deep(s, &s.lists().attrs, &e.Attrs)
	deep(s, &s.lists().fields, &e.Fields)
}

func (a *Attr) own(s *store) {
	s.inherited(&a.Namespace)
	s.text(&a.Prefix)
	s.text(&a.Name)
	s.text(&a.Value)
}

func (f *Field) own(s *store) {
	s.inherited(&f.Namespace)
	s.text(&f.Prefix)
	s.text(&f.Name)
	s.text(&f.Value)
	s.text(&f.Raw)
	f.Element.own(s)
}

func (l *Leaf) own(s *store) {
	s.text(&l.Value)
	l.Element.own(s)
}

func (p *Property) own(s *store) {
	s.text(&p.Type)
	s.text(&p.Value)
	p.Element.own(s)
}

func (t *Title) own(s *store) {
	s.text(&t.Lang)
	s.text(&t.Value)
	t.Element.own(s)
}

func (t *Type) own(s *store) {
	s.text(&t.Value)
	s.text(&t.Match)
	t.Element.own(s)
}

func (u *URI) own(s *store) {
	s.text(&u.Value)
	s.text(&u.Append)
	u.Element.own(s)
}

func (x *XRDS) own(s *store) {
	s.inherited(&x.Ref)
	x.Element.own(s)
}

func (l *Link) own(s *store) {
	s.text(&l.Rel)
	s.text(&l.Type)
	s.text(&l.Href)
	s.text(&l.Template)
	if l.Titles != nil || l.Properties != nil {
		deep(s, &s.lists().titles, &l.Titles)
		deep(s, &s.lists().properties, &l.Properties)
	}
	if l.Rels != nil || l.MediaTypes != nil || l.URIs != nil {
		deep(s, &s.lists().leaves, &l.Rels)
		deep(s, &s.lists().leaves, &l.MediaTypes)
		deep(s, &s.lists().uris, &l.URIs)
	}
	l.Element.own(s)
}

func (v *Service) own(s *store) {
	if v.Types != nil || v.URIs != nil {
		deep(s, &s.lists().types, &v.Types)
		deep(s, &s.lists().uris, &v.URIs)
	}
	if v.Paths != nil || v.MediaTypes != nil {
		deep(s, &s.lists().types, &v.Paths)
		deep(s, &s.lists().types, &v.MediaTypes)
	}
	v.Element.own(s)
}

func (d *Descriptor) own(s *store) {
	s.text(&d.ID)
	s.inherited(&d.Namespace)
	if d.Ref != nil || d.Opens != nil {
		s.inherited(&d.Ref)
		deep(s, &s.lists().opens, &d.Opens)
	}
	d.Element.own(s)

	// A scanner's descriptor has no content; one that a program has made may.
	if !d.Subject.isZero() || !d.Expires.isZero() {
		d.Subject.own(s)
		d.Expires.own(s)
	}
	if d.Aliases != nil || d.Properties != nil || d.Types != nil {
		deep(s, &s.lists().leaves, &d.Aliases)
		deep(s, &s.lists().properties, &d.Properties)
		deep(s, &s.lists().types, &d.Types)
	}
	if d.Links != nil || d.Services != nil {
		deep(s, &s.top.Links, &d.Links)
		deep(s, &s.top.services, &d.Services)
	}
}

func (l *Leaf) isZero() bool { return l.Value == nil && l.Attrs == nil && l.Fields == nil }
