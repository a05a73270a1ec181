package discover

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/xrdscan/xrdscan/internal/uri"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// WebFinger returns the descriptor of a resource (RFC 7033): a URI, or an account
// such as "alice@example.com". With rels, only links of those relations are kept.
//
// If the host answers 404 or with something that is no descriptor, the lrdd
// templates of its host-meta are tried in order. That finds the accounts of a
// domain whose server runs under another name.
func (c *Client) WebFinger(ctx context.Context, resource string, rels ...string) (*Result, error) {
	resource, host, err := parseResource(resource)
	if err != nil {
		return nil, err
	}
	endpoint := host.at("/.well-known/webfinger")
	query := uri.AppendEscaped([]byte("resource="), resource)
	endpoint.RawQuery = string(query)
	plain := endpoint.String()
	var wanted []selector.Predicate[model.Link]
	for _, rel := range rels {
		query = uri.AppendEscaped(append(query, "&rel="...), rel)
		wanted = append(wanted, selector.Rel(rel))
	}
	endpoint.RawQuery = string(query)

	r, err := c.run(ctx, func(l *lookup) (*Result, error) {
		r, err := l.get(request{target: endpoint, exact: typeJRD, others: anyDescriptor, httpsOnly: true})
		if missing(err) && !gone(err) {
			return l.fingerByLRDD(host, resource, plain, err)
		}
		return r, err
	})
	if err == nil && len(rels) > 0 { // servers may ignore the parameter (4.3)
		keep := selector.Or(wanted...)
		for i := range r.Document.Descriptors {
			d := &r.Document.Descriptors[i]
			d.Links = slices.DeleteFunc(d.Links, func(l model.Link) bool { return !keep(&l) })
		}
	}
	return r, err
}

// gone reports whether a server has said that it knew the resource and no longer has it.
func gone(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Status == http.StatusGone
}

// fingerByLRDD follows a failed request for the URL tried.
func (l *lookup) fingerByLRDD(host target, resource, tried string, failed error) (*Result, error) {
	hostMeta, err := l.cachedHostMeta(host)
	if err != nil {
		if e, ok := errors.AsType[*Error](err); ok && (e.Outcome == Failed || e.RetryAfter > 0) {
			return nil, err // so the resource may well exist
		}
		return nil, failed
	}
	var skipped []error
	for link := range resourceLinks(hostMeta, resource) {
		if !isLRDD(link) || link.Href.Equal(tried) {
			continue
		}
		r, err := l.getLinked(link)
		if err == nil {
			r.Skipped, r.Warnings = skipped, r.Warnings|hostMeta.Warnings
			return r, nil
		}
		if skipped = append(skipped, err); missing(failed) {
			failed = err
		}
	}
	return nil, failed
}
