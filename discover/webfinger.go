package discover

import (
	"context"
	"net/http"
	"net/url"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// WebFinger returns the descriptor of a resource (RFC 7033): a URI, or an account
// such as "alice@example.com". With rels, only links of those relations are kept.
//
// The subject is whatever the server claims, and any server can claim any account.
// Do not take it for an identity: [Client.Actor] confirms it with its own host.
//
// If the host has no descriptor there, or answers with an error that may hold for
// that path only, the lrdd templates of its host-meta are tried in order. That finds
// the accounts of a domain whose server runs under another name. An unknown profile
// URL, such as "https://example.com/@alice", is asked again as the account.
func (c *Client) WebFinger(ctx context.Context, resource string, rels ...string) (*Result, error) {
	parsed, err := parseResource(resource)
	if err != nil {
		return nil, err
	}
	r, err := c.run(ctx, func(l *lookup) (*Result, error) { return l.webFinger(parsed, rels) })
	if err == nil && len(rels) > 0 { // servers may ignore the parameter (4.3)
		var wanted []selector.Predicate[model.Link]
		for _, rel := range rels {
			wanted = append(wanted, selector.Rel(rel))
		}
		r.keepLinks(selector.Or(wanted...))
	}
	return r, err
}

func (l *lookup) webFinger(resource target.Resource, rels []string) (*Result, error) {
	r, first := l.get(request{Location: webFingerQuery(resource, rels), purpose: "WebFinger", accept: onlyJRD, forWebFinger: true})
	err := first
	if shouldFallBack(first) {
		r, err = l.webFingerByLRDD(resource, rels, first)
	}
	if err == nil {
		r.Resource = resource.URI
		return r, nil
	}
	if account, ok := resource.Profile(); ok && rejectsURLResource(first) && !forbidsFallback(err) {
		return l.webFinger(account, rels) // an account has no Profile, so this recurses only once
	}
	return nil, err
}

// rejectsURLResource reports whether a server that was asked about a profile URL has answered that
// it does not know it, so that it may still know the account. Servers that take only accounts
// answer 400 or 422.
func rejectsURLResource(err error) bool {
	if !shouldFallBack(err) {
		return false
	}
	code := asError(err).Status
	return isNotFound(err) || code == http.StatusBadRequest || code == http.StatusUnprocessableEntity
}

func webFingerQuery(resource target.Resource, rels []string) target.Location {
	endpoint := resource.Host.At(target.WebFingerPath)
	endpoint.RawQuery = withRels(string(uri.AppendEscaped([]byte("resource="), resource.URI)), rels)
	return endpoint
}

func withRels(query string, rels []string) string {
	for _, rel := range rels {
		query += string(uri.AppendEscaped([]byte("&rel="), rel))
	}
	return query
}

// webFingerByLRDD is the fallback after a WebFinger request has failed with the error first. It
// tries the lrdd templates of host-meta.
func (l *lookup) webFingerByLRDD(resource target.Resource, rels []string, first error) (*Result, error) {
	hostMeta, err := l.asFallback().hostMeta(resource.Host)
	if err != nil {
		return nil, errorAfterFallback(first, err)
	}
	tried := []string{withoutScheme(webFingerQuery(resource, rels).URL), withoutScheme(asError(first).URL)}
	var skipped []error
	for link := range l.resourceLinks(hostMeta, resource.URI, isLRDD) {
		req, err := lrddRequest(link)
		if err == nil && target.IsWebFinger(req.URL) { // some endpoints require the rel parameters
			req.RawQuery = withRels(req.RawQuery, rels)
		}
		if err == nil && slices.Contains(tried, withoutScheme(req.URL)) {
			continue
		}
		if err == nil {
			var r *Result
			if r, err = l.get(req); err == nil {
				r.Skipped, r.Warnings = skipped, r.Warnings|hostMeta.Warnings
				return r, nil
			}
		}
		if skipped = append(skipped, err); forbidsFallback(err) || !l.skip(err, hostMeta) {
			break
		}
	}
	return nil, lrddError(first, skipped)
}

// withoutScheme returns a key that is the same for a URL over HTTPS and over HTTP.
func withoutScheme(u *url.URL) string {
	u = target.Normalize(u)
	return u.Host + u.RequestURI()
}

// lrddRequest asks for JSON as WebFinger does, unless the link is to an older
// service that has XRD.
func lrddRequest(link *model.Link) (request, error) {
	r, err := requestFor(link)
	if err == nil && (target.IsWebFinger(r.URL) || !isXRD(link)) {
		r.accept = onlyJRD
	}
	r.forWebFinger, r.purpose = true, "the lrdd template of host-meta"
	return r, err
}

// lrddError chooses the error of a WebFinger lookup in which every template has failed too. If the
// host itself had nothing, it is the error of the server that a template names, unless we refused
// to ask that server over plain HTTP.
func lrddError(first error, others []error) error {
	err := first
	var skipped []error
	for _, other := range others {
		e := asError(other)
		overHTTP := e.Outcome == Refused && e.URL != nil && e.URL.Scheme == "http" && target.IsWebFinger(e.URL)
		if isNotFound(err) && !overHTTP {
			err = other
		} else {
			skipped = append(skipped, other)
		}
	}
	return withSkipped(err, skipped...)
}
