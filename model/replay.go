package model

import "iter"

// Events returns the document as a scanner would deliver it, except that each
// descriptor's content is grouped by kind, and the Fields outside descriptors come
// last. Each event is borrowed until the next.
func (d *Document) Events() iter.Seq[*Event] {
	return func(yield func(*Event) bool) {
		e := emitter{yield: yield, more: true}
		for i := 0; i < len(d.Descriptors) && e.more; i++ {
			e.descriptor(&d.Descriptors[i])
		}
		emit(&e, KindField, &e.Field, d.Fields...)
	}
}

type emitter struct {
	Event
	yield func(*Event) bool
	more  bool
}

// emit yields an event for each item, which goes in the given member.
func emit[T any](e *emitter, kind Kind, member *T, items ...T) {
	for i := 0; i < len(items) && e.more; i++ {
		e.Kind, *member = kind, items[i]
		e.more = e.yield(&e.Event)
	}
	var zero T
	*member = zero
}

func (e *emitter) descriptor(d *Descriptor) {
	emit(e, KindDescriptor, &e.Descriptor, Descriptor{
		ID: d.ID, Dialect: d.Dialect, Namespace: d.Namespace, Index: d.Index, Depth: d.Depth, Ref: d.Ref, Opens: d.Opens,
		Element: Element{Attrs: d.Attrs, Pos: d.Pos},
	})
	if d.Expires.Value != nil {
		emit(e, KindExpires, &e.Expires, d.Expires)
	}
	if d.Subject.Value != nil {
		emit(e, KindSubject, &e.Subject, d.Subject)
	}
	emit(e, KindAlias, &e.Alias, d.Aliases...)
	emit(e, KindProperty, &e.Property, d.Properties...)
	emit(e, KindType, &e.Type, d.Types...)
	emit(e, KindLink, &e.Link, d.Links...)
	for i := range d.Services {
		emit(e, KindType, &e.Type, d.Services[i].Types...)
		emit(e, KindService, &e.Service, d.Services[i])
	}
	emit(e, KindField, &e.Field, d.Fields...)
}
