package selector

import (
	"errors"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// ErrNoMatch means that a whole document holds nothing that is wanted.
var ErrNoMatch = errors.New("selector: no match")

// Source is what there is to select from. A scanner is read from where it is,
// and its Scratch document may be used.
type Source interface {
	*scan.Scanner | *model.Document
}

// source is a Source, of which one member is set.
type source struct {
	scanner *scan.Scanner
	doc     *model.Document
}

func open[S Source](src S) (s source) {
	s.scanner, _ = any(src).(*scan.Scanner)
	s.doc, _ = any(src).(*model.Document)
	return s
}

func (s source) err() error {
	if s.scanner == nil {
		return nil
	}
	return s.scanner.Err()
}

// first returns found if there is one, or else why there is none.
func first[T any](s source, found *T) (*T, error) {
	if err := s.err(); err != nil {
		return nil, err
	}
	if found == nil {
		return nil, ErrNoMatch
	}
	return found, nil
}

// A kind says where to find one kind of item in events and in descriptors.
type kind[T any] struct {
	inEvent      func(*model.Event) *T // nil for an event of another kind
	inDescriptor func(*model.Descriptor) []T
}

// each visits the wanted items in document order, and nil before each
// descriptor, until visit returns false.
func (k kind[T]) each(s source, p Predicate[T], visit func(*T) bool) {
	if s.scanner != nil {
		for s.scanner.Next() {
			e := s.scanner.Event()
			if item := k.inEvent(e); (item != nil && p.wants(item) || e.Kind == model.KindDescriptor) && !visit(item) {
				return
			}
		}
		return
	}
	for i := range s.doc.Descriptors {
		if !visit(nil) {
			return
		}
		items := k.inDescriptor(&s.doc.Descriptors[i])
		for j := range items {
			if p.wants(&items[j]) && !visit(&items[j]) {
				return
			}
		}
	}
}

// all is each without the descriptors.
func (k kind[T]) all(s source, p Predicate[T], yield func(*T) bool) {
	k.each(s, p, func(item *T) bool { return item == nil || yield(item) })
}

// first returns the first wanted item in document order.
func (k kind[T]) first(s source, p Predicate[T]) (*T, error) {
	var found *T
	k.all(s, p, func(item *T) bool { found = item; return false })
	return first(s, found)
}

var (
	links = kind[model.Link]{
		func(e *model.Event) *model.Link { return only(e.Kind == model.KindLink, &e.Link) },
		func(d *model.Descriptor) []model.Link { return d.Links },
	}
	properties = kind[model.Property]{
		func(e *model.Event) *model.Property { return only(e.Kind == model.KindProperty, &e.Property) },
		func(d *model.Descriptor) []model.Property { return d.Properties },
	}
	types = kind[model.Type]{
		func(e *model.Event) *model.Type { return only(e.Kind == model.KindType && !e.Type.InService, &e.Type) },
		func(d *model.Descriptor) []model.Type { return d.Types },
	}
)

func only[T any](condition bool, item *T) *T {
	if condition {
		return item
	}
	return nil
}
