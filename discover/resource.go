package discover

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

var isLRDD = selector.Rel("lrdd")

// Resource returns all that host-meta and its LRDD documents say about a resource,
// merged into one descriptor in their order (RFC 6415 4.2). The resource is a URI,
// or an account such as "alice@example.com".
//
// An LRDD document that cannot be used is listed in Skipped. A profile URL that no
// LRDD document knows, such as "https://example.com/@alice", is asked again as the account.
func (c *Client) Resource(ctx context.Context, resource string) (*Result, error) {
	return c.merge(ctx, resource, func(*model.Link) bool { return false })
}

// ResourceLink is Resource that stops at the first link that p wants, and returns
// it in Link. It fetches no LRDD document that comes after. If there is no such
// link, the error wraps [selector.ErrNoMatch].
func (c *Client) ResourceLink(ctx context.Context, resource string, p selector.Predicate[model.Link]) (*Result, error) {
	r, err := c.merge(ctx, resource, selector.And(p))
	if err == nil && r.Link == nil {
		return nil, r.noMatch()
	}
	return r, err
}

// resourceLinks applies a resource to the wanted templates of host-meta, in order. It
// ignores those that cannot be processed (RFC 6415 3.1.1.1), and an LRDD document
// that is offered a second time. It gives none if the lookup has no memory for them.
func (l *lookup) resourceLinks(hostMeta *Result, resource string, wanted selector.Predicate[model.Link]) iter.Seq[*model.Link] {
	return func(yield func(*model.Link) bool) {
		templates := selector.And(selector.HasTemplate(), wanted)
		cost := l.growthFor(hostMeta.URL, resource).costOfResolved(hostMeta.links(), templates)
		if l.reserve(cost, hostMeta.URL, hostMeta.Status) != nil {
			return
		}
		resolver := selector.Resolver{Resource: resource, Vars: l.vars, Base: hostMeta.URL}
		seen := map[string]bool{}
		for template := range selector.Links(hostMeta.Document, templates) {
			link, err := resolver.Resolve(template)
			if err != nil || isLRDD(link) && seen[link.Href.String()] {
				continue
			}
			if isLRDD(link) {
				seen[link.Href.String()] = true
			}
			if !yield(link) {
				return
			}
		}
	}
}

func (c *Client) merge(ctx context.Context, typed string, stop selector.Predicate[model.Link]) (*Result, error) {
	resource, err := parseResource(typed)
	if err != nil {
		return nil, err
	}
	return c.run(ctx, func(l *lookup) (*Result, error) {
		m, err := l.mergeFor(resource, stop)
		if account, ok := resource.Profile(); ok && m.unknown(err) {
			if again, failed := l.mergeFor(account, stop); failed == nil && (err != nil || again.documents > 0) {
				m, err = again, nil
			}
		}
		if err != nil {
			return nil, err
		}
		if errors.Is(ctx.Err(), context.Canceled) {
			return nil, failure(m.URL, 0, ctx.Err())
		}
		return m.Result, nil
	})
}

// merged is the descriptor of a resource, built from host-meta and its LRDD documents.
type merged struct {
	*Result
	documents int // how many LRDD documents are in it
}

// unknown reports whether the host does not know the resource. err is the error that mergeFor
// returned with m.
func (m merged) unknown(err error) bool {
	if err != nil {
		return rejectsURLResource(err)
	}
	if m.documents > 0 || m.Link != nil {
		return false
	}
	return slices.ContainsFunc(m.Skipped, rejectsURLResource) && !slices.ContainsFunc(m.Skipped, forbidsFallback)
}

func (l *lookup) mergeFor(resource target.Resource, stop selector.Predicate[model.Link]) (merged, error) {
	hostMeta, err := l.hostMeta(resource.Host)
	if err != nil {
		return merged{}, err
	}
	m := merged{Result: new(*hostMeta)}
	m.Resource = resource.URI
	m.Document = &model.Document{Descriptors: []model.Descriptor{{Dialect: model.DialectXRD}}}
	d := &m.Document.Descriptors[0]
	add := func(link *model.Link) {
		if m.Link != nil {
			return
		}
		d.Links = append(d.Links, *link)
		if stop(link) {
			m.Link = link
		}
	}
	for link := range l.resourceLinks(hostMeta, resource.URI, nil) {
		if !isLRDD(link) {
			add(link)
		} else if lrdd, err := l.getLinked(link); err != nil {
			m.Skipped = append(m.Skipped, err)
			l.skip(err, hostMeta)
		} else if l.reserve(sizeOf(lrdd.Document).Lists, lrdd.URL, lrdd.Status) == nil { // for the copies that include makes
			m.Warnings |= lrdd.Warnings
			m.documents++
			include(d, lrdd.Document, add)
		}
		if m.Link != nil || l.overLimit() != nil {
			break
		}
	}
	if d.Subject.Value == nil {
		d.Subject.Value = model.Text(resource.URI)
	}
	return m, nil
}

// include adds an LRDD document to a resource's descriptor, all but its own lrdd
// links (RFC 6415 4.2, steps 3.2 and 3.3).
func include(into *model.Descriptor, lrdd *model.Document, add func(*model.Link)) {
	links := 0
	for i := range lrdd.Descriptors {
		links += len(lrdd.Descriptors[i].Links)
	}
	into.Links = slices.Grow(into.Links, links)
	for link := range selector.Links(lrdd, selector.Not(isLRDD)) {
		add(link)
	}
	for _, d := range lrdd.Descriptors {
		if into.Subject.Value == nil {
			into.Subject = d.Subject
		}
		earliest, set := into.Expires.Value.Time()
		if t, ok := d.Expires.Value.Time(); ok && (!set || t.Before(earliest)) {
			into.Expires = d.Expires
		}
		into.Aliases = append(into.Aliases, d.Aliases...)
		into.Properties = append(into.Properties, d.Properties...)
		into.Types = append(into.Types, d.Types...)
		into.Services = append(into.Services, d.Services...)
		into.Fields = append(into.Fields, d.Fields...)
	}
}
