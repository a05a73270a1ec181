package main

import (
	"iter"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/uri"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// addMatches adds a document's matches to out, and returns how many there are.
func (f *filter) addMatches(out *lines, doc *model.Document) (n int) {
	for e := range f.ranked(doc) {
		if !f.addMatch(out, e) {
			continue
		}
		n++
		if f.first {
			break
		}
	}
	return n
}

// matches returns the events that addMatches prints without --urls, each borrowed until
// the next. The document may be nil.
func (f *filter) matches(doc *model.Document) iter.Seq[*model.Event] {
	return func(yield func(*model.Event) bool) {
		if doc == nil {
			return
		}
		for e := range f.ranked(doc) {
			if !yield(e) || f.first {
				return
			}
		}
	}
}

// ranked returns the wanted links and services, the best first. Each event is valid only
// until the next one.
func (f *filter) ranked(doc *model.Document) iter.Seq[*model.Event] {
	return func(yield func(*model.Event) bool) {
		var e model.Event
		links, services := f.linkPreferences(), f.servicePreferences()
		for i := range links {
			for link := range selector.Links(doc, only(links, i), inOrder) {
				if f.setLink(&e, link) && !yield(&e) {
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

// setLink sets e to a link, resolved as the flags say. It reports whether the link is usable.
func (f *filter) setLink(e *model.Event, link *model.Link) bool {
	mayBeRelative := f.resolver.Base != nil && link.Template == nil
	if f.fillsTemplates() || mayBeRelative {
		var err error
		if link, err = f.resolver.Resolve(link, inOrder); err != nil {
			return false
		}
	}
	e.Kind, e.Link = model.KindLink, *link
	e.Link.URIs = selector.AppendSortedURIs(nil, link.URIs, inOrder)
	return true
}

// addLink resolves a link and passes it to addMatch.
func (f *filter) addLink(out *lines, link *model.Link) bool {
	var e model.Event
	return f.setLink(&e, link) && f.addMatch(out, &e)
}

// addMatch adds an event or its URLs, and reports whether there was anything to add.
func (f *filter) addMatch(out *lines, e *model.Event) (added bool) {
	if !f.bare {
		out.addEvent(e)
		return true
	}
	if e.Kind == model.KindLink {
		target, err := f.resolver.AppendTarget(nil, &e.Link, inOrder)
		if _, wellFormed := uri.Draft.Pieces(e.Link.Template); err != nil && wellFormed {
			target = e.Link.Template // without a resource there is no href, so the template is printed
		}
		return out.addURL(target)
	}
	for _, u := range e.Service.URIs {
		if !uri.HasScheme(u.Value) { // Yadis 7.4.1
			continue
		}
		added = out.addURL(u.Value)
		if f.first {
			break
		}
	}
	return added
}

// addURL adds a URL as one word on one line, whatever the document has put in it.
func (l *lines) addURL(u model.Text) bool {
	if len(u) == 0 {
		return false
	}
	l.makeRoom()
	for _, r := range string(u) {
		if r == ' ' || isControl(r) {
			l.text = uri.AppendEscaped(l.text, string(r))
		} else {
			l.text = utf8.AppendRune(l.text, r)
		}
	}
	l.text = append(l.text, '\n')
	return true
}
