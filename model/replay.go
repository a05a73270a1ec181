package model

import (
	"iter"
	"sync"
)

// Events returns the document as a scanner would deliver it, except that each
// descriptor's content is grouped by kind, and the Fields outside descriptors come
// last. Each event is borrowed until the next.
func (d *Document) Events() iter.Seq[*Event] {
	return func(yield func(*Event) bool) { d.replay(yield) }
}

func (d *Document) replay(yield func(*Event) bool) {
	e := emitters.Get().(*emitter) //nolint:errcheck // The pool holds nothing else.
	e.more = true
	for i := 0; i < len(d.Descriptors) && e.more; i++ {
		e.descriptor(yield, &d.Descriptors[i])
	}
	emit(e, yield, KindField, &e.Field, d.Fields...)
	e.Kind = 0 // emit has cleared the rest
	emitters.Put(e)
}

// An emitter is pooled because its Event is large and cannot stay on the stack. It
// does not hold yield, which would take the caller's loop variables to the heap too.
type emitter struct {
	Event
	more bool
}

var emitters = sync.Pool{New: func() any { return new(emitter) }}

// emit yields an event for each item, which goes in the given member.
func emit[T any](e *emitter, yield func(*Event) bool, kind Kind, member *T, items ...T) {
	for i := 0; i < len(items) && e.more; i++ {
		e.Kind, *member = kind, items[i]
		e.more = yield(&e.Event)
	}
	var zero T
	*member = zero
}

func (e *emitter) descriptor(yield func(*Event) bool, d *Descriptor) {
	emit(e, yield, KindDescriptor, &e.Descriptor, Descriptor{
		ID: d.ID, Dialect: d.Dialect, Namespace: d.Namespace, Index: d.Index, Depth: d.Depth, Ref: d.Ref, Opens: d.Opens,
		Element: Element{Attrs: d.Attrs, Pos: d.Pos},
	})
	if d.Expires.Value != nil {
		emit(e, yield, KindExpires, &e.Expires, d.Expires)
	}
	if d.Subject.Value != nil {
		emit(e, yield, KindSubject, &e.Subject, d.Subject)
	}
	emit(e, yield, KindAlias, &e.Alias, d.Aliases...)
	emit(e, yield, KindProperty, &e.Property, d.Properties...)
	emit(e, yield, KindType, &e.Type, d.Types...)
	emit(e, yield, KindLink, &e.Link, d.Links...)
	for i := range d.Services {
		emit(e, yield, KindType, &e.Type, d.Services[i].Types...)
		emit(e, yield, KindService, &e.Service, d.Services[i])
	}
	emit(e, yield, KindField, &e.Field, d.Fields...)
}
