package discover

import (
	"context"
	"errors"
	"iter"

	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

var isLRDD = selector.Rel("lrdd")

// Resource returns all that host-meta and its LRDD documents say about a resource,
// merged into one descriptor in their order (RFC 6415 4.2). The resource is a URI,
// or an account such as "alice@example.com".
//
// An LRDD document that cannot be used is listed in Skipped.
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

// noMatch is the error for a link that has not been found. It is only Absent if
// no document that has failed to load might have held it.
func (r *Result) noMatch() error {
	e := &Error{Outcome: Absent, URL: r.URL, Status: r.Status, Err: selector.ErrNoMatch}
	for _, err := range r.Skipped {
		if cause, ok := errors.AsType[*Error](err); ok && !missing(err) {
			return &Error{
				Outcome: cause.Outcome, Reason: cause.Reason, URL: cause.URL, Status: cause.Status, RetryAfter: cause.RetryAfter,
				Err: errors.Join(selector.ErrNoMatch, cause.Err),
			}
		}
	}
	return e
}

// resourceLinks applies a resource to the templates of host-meta, in order. It
// ignores those that cannot be processed (RFC 6415 3.1.1.1), and an LRDD document
// that is offered a second time.
func resourceLinks(hostMeta *Result, resource string) iter.Seq[*model.Link] {
	return func(yield func(*model.Link) bool) {
		resolver, seen := selector.Resolver{Resource: resource, Base: hostMeta.URL}, map[string]bool{}
		for template := range selector.Links(hostMeta.Document, selector.HasTemplate()) {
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

func (c *Client) merge(ctx context.Context, resource string, stop selector.Predicate[model.Link]) (*Result, error) {
	resource, host, err := parseResource(resource)
	if err != nil {
		return nil, err
	}
	return c.run(ctx, func(l *lookup) (*Result, error) {
		hostMeta, err := l.cachedHostMeta(host)
		if err != nil {
			return nil, err
		}
		r := *hostMeta
		r.Document = &model.Document{Descriptors: []model.Descriptor{{Dialect: model.DialectXRD}}}
		merged := &r.Document.Descriptors[0]
		add := func(link *model.Link) {
			if r.Link == nil {
				if merged.Links = append(merged.Links, *link); stop(link) {
					r.Link = link
				}
			}
		}
		for link := range resourceLinks(hostMeta, resource) {
			if !isLRDD(link) {
				add(link)
			} else if lrdd, err := l.getLinked(link); err != nil {
				r.Skipped = append(r.Skipped, err)
			} else {
				r.Warnings |= lrdd.Warnings
				include(merged, lrdd.Document, add)
			}
			if r.Link != nil {
				break
			}
		}
		if errors.Is(ctx.Err(), context.Canceled) {
			return nil, failure(r.URL, 0, ctx.Err())
		}
		if merged.Subject.Value == nil {
			merged.Subject.Value = model.Text(resource)
		}
		return &r, nil
	})
}

// include adds an LRDD document to a resource's descriptor, all but its own lrdd
// links (RFC 6415 4.2, steps 3.2 and 3.3).
func include(merged *model.Descriptor, lrdd *model.Document, add func(*model.Link)) {
	for link := range selector.Links(lrdd, selector.Not(isLRDD)) {
		add(link)
	}
	for _, d := range lrdd.Descriptors {
		if merged.Subject.Value == nil {
			merged.Subject = d.Subject
		}
		earliest, set := merged.Expires.Value.Time()
		if t, ok := d.Expires.Value.Time(); ok && (!set || t.Before(earliest)) {
			merged.Expires = d.Expires
		}
		merged.Aliases = append(merged.Aliases, d.Aliases...)
		merged.Properties = append(merged.Properties, d.Properties...)
		merged.Types = append(merged.Types, d.Types...)
		merged.Services = append(merged.Services, d.Services...)
		merged.Fields = append(merged.Fields, d.Fields...)
	}
}
