package discover

import (
	"context"
	"iter"
	"net/url"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// Get returns the descriptor at a URL, in whichever format it is. It follows HTTP redirects, but
// no links and no Yadis location.
func (c *Client) Get(ctx context.Context, documentURL string) (*Result, error) {
	t, err := parseTarget(documentURL)
	if err != nil {
		return nil, err
	}
	r := request{Location: t, purpose: "the given URL", accept: accept{typeXRD, typeXRDS + ";q=0.9, " + anyDescriptor}}
	if target.IsWebFinger(t.URL) {
		r.accept = onlyJRD
	}
	return c.run(ctx, func(l *lookup) (*Result, error) { return l.get(r) })
}

// get fetches a descriptor.
func (l *lookup) get(r request) (*Result, error) {
	x, err := l.do(r)
	if err != nil {
		return nil, err
	}
	defer x.close()
	return l.read(x.content)
}

func (r *Result) resolveHrefs() {
	base := selector.Resolver{Base: r.URL}
	resolve := func(href *model.Text) {
		if *href == nil || uri.HasScheme(*href) {
			return
		}
		if absolute, err := base.AppendTarget(nil, &model.Link{Href: *href}); err == nil {
			*href = absolute
		}
	}
	for link := range r.links() {
		resolve(&link.Href)
		for i := range link.URIs {
			if u := &link.URIs[i]; !u.Template {
				resolve(&u.Value)
			}
		}
	}
}

// links iterates over the document's own links, in document order.
func (r *Result) links() iter.Seq[*model.Link] {
	return func(yield func(*model.Link) bool) {
		for i := range r.Document.Descriptors {
			links := r.Document.Descriptors[i].Links
			for j := range links {
				if !yield(&links[j]) {
					return
				}
			}
		}
	}
}

// keepLinks removes the links that p does not want.
func (r *Result) keepLinks(p selector.Predicate[model.Link]) {
	for i := range r.Document.Descriptors {
		d := &r.Document.Descriptors[i]
		d.Links = slices.DeleteFunc(d.Links, func(l model.Link) bool { return !p(&l) })
	}
}

var isXRD, isJRD, isJSON = selector.MediaType(typeXRD), selector.MediaType(typeJRD), selector.MediaType(typeJSON)

// requestFor returns the request for what a resolved link points to.
func requestFor(link *model.Link) (request, error) {
	u, err := target.Resolve(new(url.URL), link.Href.String())
	if err != nil {
		return request{}, failure(nil, 0, because(ReasonDamaged, err))
	}
	r := request{Location: at(u), purpose: "a link", accept: preferXRD}
	switch {
	case target.IsWebFinger(u) && !isXRD(link):
		r.accept = onlyJRD
	case isJSON(link):
		r.accept = preferJSON
	case isJRD(link):
		r.accept = preferJRD
	}
	return r, nil
}

// getLinked gets the descriptor that a resolved link points to.
func (l *lookup) getLinked(link *model.Link) (*Result, error) {
	r, err := requestFor(link)
	if err != nil {
		return nil, err
	}
	return l.get(r)
}
