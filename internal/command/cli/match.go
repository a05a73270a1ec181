package cli

import (
	"iter"
	"net/url"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// matches returns the events that the filter selects, each valid until the next. The document
// may be nil.
func (f *Filter) matches(doc *model.Document) iter.Seq[*model.Event] {
	return func(yield func(*model.Event) bool) {
		if doc == nil {
			return
		}
		for e := range f.Ranked(doc, nil) {
			if !yield(e) || f.First {
				return
			}
		}
	}
}

// Ranked returns the wanted links and services, the best first. Each event is valid only
// until the next one. Relative hrefs are resolved against base, unless that is nil.
func (f *Filter) Ranked(doc *model.Document, base *url.URL) iter.Seq[*model.Event] {
	return func(yield func(*model.Event) bool) {
		var e model.Event
		links, services := f.LinkPreferences(), f.ServicePreferences()
		for i := range links {
			for link := range selector.Links(doc, only(links, i), inOrder) {
				if f.SetLink(&e, link, base) && !yield(&e) {
					return
				}
			}
		}
		for i := range services {
			for s := range selector.Services(doc, only(services, i), inOrder) {
				e = model.Event{Kind: model.KindService, Service: *s}
				e.Service.URIs = selector.AppendSortedURIs(nil, s.URIs, inOrder)
				if !yield(&e) {
					return
				}
			}
		}
	}
}

// only returns a predicate for what the i-th one matches and no earlier one does.
func only[T any](all []selector.Predicate[T], i int) selector.Predicate[T] {
	return selector.And(all[i], selector.Not(selector.Or(all[:i]...)))
}

// SetLink sets e to a link, resolved as the flags say. It reports whether the link is usable.
func (f *Filter) SetLink(e *model.Event, link *model.Link, base *url.URL) bool {
	mayBeRelative := base != nil && link.Template == nil
	if f.fillsTemplates() || mayBeRelative {
		var err error
		r := f.resolver(base)
		if link, err = r.Resolve(link, inOrder); err != nil {
			return false
		}
	}
	e.Kind, e.Link = model.KindLink, *link
	e.Link.URIs = selector.AppendSortedURIs(nil, link.URIs, inOrder)
	return true
}

func (f *Filter) resolver(base *url.URL) selector.Resolver {
	return selector.Resolver{Base: base, Resource: f.Resource, Vars: f.Vars}
}

// AppendURLs appends a line for each URL of a link or a service, and reports whether it has any.
func (f *Filter) AppendURLs(dst []byte, e *model.Event, base *url.URL) (_ []byte, added bool) {
	start := len(dst)
	if e.Kind == model.KindLink {
		r := f.resolver(base)
		target, err := r.AppendTarget(nil, &e.Link, inOrder)
		if _, wellFormed := uri.Draft.Pieces(e.Link.Template); err != nil && wellFormed {
			target = e.Link.Template // without a resource there is no href, so the template is printed
		}
		return appendURL(dst, target), len(target) > 0
	}
	for _, u := range e.Service.URIs {
		if !uri.HasScheme(u.Value) { // Yadis 7.4.1
			continue
		}
		if dst = appendURL(dst, u.Value); f.First {
			break
		}
	}
	return dst, len(dst) > start
}

// appendURL appends a URL as one word on one line, whatever the document has put in it.
func appendURL(dst []byte, u model.Text) []byte {
	if len(u) == 0 {
		return dst
	}
	for _, r := range string(u) {
		if r == ' ' || terminal.IsControl(r) {
			dst = uri.AppendEscaped(dst, string(r))
		} else {
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '\n')
}
