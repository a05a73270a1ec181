package selector

import (
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

// Predicate says whether a link, service, property or type is wanted. Any
// function of this shape will do, and nil wants everything. Those made by this
// package are safe for concurrent use, and allocate nothing when they run.
type Predicate[T any] func(*T) bool

func (p Predicate[T]) wants(v *T) bool { return p == nil || p(v) }

// And wants what all of the predicates want.
func And[T any](all ...Predicate[T]) Predicate[T] {
	all = slices.Clone(all)
	return func(v *T) bool {
		for _, p := range all {
			if !p.wants(v) {
				return false
			}
		}
		return true
	}
}

// Or wants what any of the predicates wants.
func Or[T any](some ...Predicate[T]) Predicate[T] {
	some = slices.Clone(some)
	return func(v *T) bool {
		for _, p := range some {
			if p.wants(v) {
				return true
			}
		}
		return false
	}
}

// Not wants what p does not.
func Not[T any](p Predicate[T]) Predicate[T] {
	return func(v *T) bool { return !p.wants(v) }
}

// has reports whether test holds for an item, without copying any.
//
// Predicates make their tests once, outside the function that they return. Where
// that function is inlined into another package, a closure in it is allocated.
func has[T any](items []T, test func(*T) bool) bool {
	for i := range items {
		if test(&items[i]) {
			return true
		}
	}
	return false
}

// Rel wants links of a relation type, ignoring ASCII case as RFC 8288 2.1 says.
// It sees every Rel of a draft link.
func Rel(rel string) Predicate[model.Link] {
	is := func(r *model.Leaf) bool { return xmlspec.EqualFold(r.Value, rel) }
	return func(l *model.Link) bool { return l.Rel.Equal(rel) || xmlspec.EqualFold(l.Rel, rel) || has(l.Rels, is) }
}

// RelExact is Rel with case significant, as RFC 7033 4.4.4.1 says.
func RelExact(rel string) Predicate[model.Link] {
	is := func(r *model.Leaf) bool { return r.Value.Equal(rel) }
	return func(l *model.Link) bool { return l.Rel.Equal(rel) || has(l.Rels, is) }
}

// Target wants links that have the given href, or URI among a draft's.
func Target(href string) Predicate[model.Link] {
	is := func(u *model.URI) bool { return !u.Template && u.Value.Equal(href) }
	return func(l *model.Link) bool { return l.Href != nil && l.Href.Equal(href) || has(l.URIs, is) }
}

// HasTemplate wants links that have a template. In host-meta, these are the
// resource-specific ones (RFC 6415 4.2).
func HasTemplate() Predicate[model.Link] {
	return func(l *model.Link) bool { return l.Template != nil }
}

// HostWide wants the links of host-meta that describe the host itself: those
// without a template that are not lrdd (RFC 6415 4.1).
func HostWide() Predicate[model.Link] { return Not(Or(HasTemplate(), Rel("lrdd"))) }

// HasProperty wants links that have a property that p wants.
func HasProperty(p Predicate[model.Property]) Predicate[model.Link] {
	is := p.wants
	return func(l *model.Link) bool { return has(l.Properties, is) }
}

// Extension wants links that have an extension element or attribute of the given
// name. The namespace of an unknown JRD member is "".
func Extension(namespace, name string) Predicate[model.Link] {
	return func(l *model.Link) bool { return l.Field(namespace, name) != nil || l.Attr(namespace, name) != nil }
}

// PropertyType wants properties of the given type.
func PropertyType(uri string) Predicate[model.Property] {
	return func(p *model.Property) bool { return p.Type.Equal(uri) }
}

// PropertyValue wants properties that have the given value and are not nil.
func PropertyValue(value string) Predicate[model.Property] {
	return func(p *model.Property) bool { return !p.Nil && p.Value.Equal(value) }
}

// Type wants the type with the given identifier.
func Type(uri string) Predicate[model.Type] {
	return func(t *model.Type) bool { return t.Value.Equal(uri) }
}

// ServiceType wants services that have the given Type.
func ServiceType(uri string) Predicate[model.Service] {
	is := Type(uri)
	return func(s *model.Service) bool { return has(s.Types, is) }
}

// ServiceMediaType is [MediaType] for services.
func ServiceMediaType(pattern string) Predicate[model.Service] {
	r := parseRange(pattern)
	is := func(m *model.Type) bool { return r.covers(m.Value) }
	return func(s *model.Service) bool { return has(s.MediaTypes, is) }
}

// ServiceExtension is [Extension] for services.
func ServiceExtension(namespace, name string) Predicate[model.Service] {
	return func(s *model.Service) bool { return s.Field(namespace, name) != nil || s.Attr(namespace, name) != nil }
}
