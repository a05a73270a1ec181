package discover

import (
	"context"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/target"
	"github.com/xrdscan/xrdscan/internal/uri"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

const webFingerPath = "/.well-known/webfinger"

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
	r, first := l.get(request{Location: fingerQuery(resource, rels), purpose: "WebFinger", accept: onlyJRD, finger: true})
	err := first
	if deservesFallback(first) {
		r, err = l.fingerByLRDD(resource, rels, first)
	}
	if err == nil {
		r.Resource = resource.URI
		return r, nil
	}
	if account, ok := resource.Profile(); ok && isUnknownURL(first) && !endsTheSearch(err) {
		return l.webFinger(account, rels) // an account is no profile, so this is the last time
	}
	return nil, err
}

// isUnknownURL reports whether a server that was asked about a URL may yet know the
// account. Those that take nothing but accounts answer 400 or 422.
func isUnknownURL(err error) bool {
	if !deservesFallback(err) {
		return false
	}
	code := asError(err).Status
	return missing(err) || code == http.StatusBadRequest || code == http.StatusUnprocessableEntity
}

func fingerQuery(resource target.Resource, rels []string) target.Location {
	endpoint := resource.Host.At(webFingerPath)
	endpoint.RawQuery = withRels(string(uri.AppendEscaped([]byte("resource="), resource.URI)), rels)
	return endpoint
}

func withRels(query string, rels []string) string {
	for _, rel := range rels {
		query += string(uri.AppendEscaped([]byte("&rel="), rel))
	}
	return query
}

func isWebFinger(u *url.URL) bool { return strings.HasSuffix(path.Clean(u.Path), webFingerPath) }

// fingerByLRDD follows a WebFinger request that has failed with the error first.
func (l *lookup) fingerByLRDD(resource target.Resource, rels []string, first error) (*Result, error) {
	hostMeta, err := l.asFallback().hostMeta(resource.Host)
	if err != nil {
		return nil, errorAfterFallback(first, err)
	}
	tried := []string{withoutScheme(fingerQuery(resource, rels).URL), withoutScheme(asError(first).URL)}
	var skipped []error
	for link := range l.resourceLinks(hostMeta, resource.URI, isLRDD) {
		req, err := lrddRequest(link)
		if err == nil && isWebFinger(req.URL) { // which may require them, as the first endpoint may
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
		if skipped = append(skipped, err); endsTheSearch(err) || !l.skip(err, hostMeta) {
			break
		}
	}
	return nil, lrddError(first, skipped)
}

// withoutScheme makes a request equal to its repetition over HTTP.
func withoutScheme(u *url.URL) string {
	u = target.Normalize(u)
	return u.Host + u.RequestURI()
}

// lrddRequest asks for JSON as WebFinger does, unless the link is to an older
// service that has XRD.
func lrddRequest(link *model.Link) (request, error) {
	r, err := requestFor(link)
	if err == nil && (isWebFinger(r.URL) || !isXRD(link)) {
		r.accept = onlyJRD
	}
	r.finger, r.purpose = true, "the lrdd template of host-meta"
	return r, err
}

// lrddError returns the error of a WebFinger lookup that no template has helped.
// Where the host itself has nothing, the server that it names has the last word,
// unless that could only have been asked over HTTP.
func lrddError(first error, others []error) error {
	err := first
	var skipped []error
	for _, other := range others {
		e := asError(other)
		overHTTP := e.Outcome == Refused && e.URL != nil && e.URL.Scheme == "http" && isWebFinger(e.URL)
		if missing(err) && !overHTTP {
			err = other
		} else {
			skipped = append(skipped, other)
		}
	}
	return withSkipped(err, skipped...)
}
