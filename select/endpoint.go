package selector

import (
	"errors"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

// Endpoint returns the best URL for a link relation or a service type, whichever
// the document's dialect has, or an error as [FirstLink] does. It passes over
// links that r cannot resolve, and services without an absolute URI.
func Endpoint[S Source](src S, relOrType string, r Resolver, ties ...Ties) (string, error) {
	s := open(src)
	if s.hasOnlyLinks() {
		return linkEndpoint(s, relOrType, r, optional(ties))
	}
	if s.scanner != nil {
		doc := s.scanner.Scratch()
		if err := s.scanner.Decode(doc); err != nil {
			return "", err
		}
		s = source{doc: doc}
	}
	target, err := serviceEndpoint(s, relOrType, optional(ties))
	if errors.Is(err, ErrNoMatch) {
		return linkEndpoint(s, relOrType, r, optional(ties))
	}
	return target, err
}

// hasOnlyLinks reads up to the first top-level descriptor, and reports whether it
// is of a dialect without services. In an unknown namespace there may be either.
func (s source) hasOnlyLinks() (only bool) {
	is := func(d *model.Descriptor) bool {
		only = d.Dialect == model.DialectJRD || d.Namespace.Equal(xmlspec.XRD)
		return isTopLevel(d)
	}
	if s.scanner == nil {
		has(s.doc.Descriptors, is)
		return only
	}
	for s.scanner.Next() {
		if e := s.scanner.Event(); e.Kind == model.KindDescriptor && is(&e.Descriptor) {
			break
		}
	}
	return only
}

func linkEndpoint(s source, rel string, r Resolver, ties Ties) (string, error) {
	var target []byte
	resolves := func(l *model.Link) bool {
		var err error
		target, err = r.AppendTarget(target[:0], l, ties)
		return err == nil
	}
	l, err := firstLink(s, And(Rel(rel), resolves), ties)
	if err != nil {
		return "", err
	}
	resolves(l)
	return string(target), nil
}

func serviceEndpoint(s source, serviceType string, ties Ties) (string, error) {
	for _, v := range yadisServices(s, ServiceType(serviceType), ties) {
		for _, u := range AppendSortedURIs(nil, v.URIs, ties) {
			if uri.HasScheme(u.Value) {
				return u.Value.String(), nil
			}
		}
	}
	return "", ErrNoMatch
}
