package discover

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
)

// NodeInfo returns what software a host runs, in the result's NodeInfo. It follows
// the link to the highest version in the host's /.well-known/nodeinfo, or if that
// fails to the next. The result's Document is that list of links, and its Link and
// URL are of the one that was followed. If the host serves the NodeInfo document itself
// in place of the list, Document is empty and Link has only that URL as its Href.
//
// A domain without the list may leave its accounts to a server of another name. Then
// its host-meta names that server, which is asked instead.
func (c *Client) NodeInfo(ctx context.Context, host string) (*Result, error) {
	t, err := parseTarget(host)
	if err != nil {
		return nil, err
	}
	return c.run(ctx, func(l *lookup) (*Result, error) {
		index, err := l.nodeInfoIndex(t)
		if shouldFallBack(err) {
			index, err = l.delegatedIndex(t, err)
		}
		if err != nil || index.NodeInfo != nil {
			return index, err
		}
		return l.followIndex(index, t)
	})
}

// nodeInfoIndex fetches a host's index: the list of links at /.well-known/nodeinfo. If the host
// serves the NodeInfo document itself there, the result has its NodeInfo set.
func (l *lookup) nodeInfoIndex(host target.Location) (*Result, error) {
	x, err := l.do(request{
		Location: host.At(target.NodeInfoPath), purpose: "the links to NodeInfo", accept: accept{typeJSON, typeJRD + ", */*;q=0.1"},
	})
	if err != nil {
		if e := asError(err); e.Reason == ReasonStatus && e.Status == http.StatusBadRequest {
			e.Outcome, e.Reason = Absent, "" // the NodeInfo protocol treats 400 like 404
		}
		return nil, err
	}
	defer x.close()
	index, err := l.read(x.content)
	if err == nil {
		if len(nodeInfoLinks(index)) > 0 {
			return index, nil
		}
		e := asError(index.absentError("link to NodeInfo"))
		e.allowsFallback = true
		err = e
	}
	if (isNotFound(err) || errors.Is(err, errTooManyParts)) && !l.isPage(x.content) {
		if r, failed := l.readNodeInfo(x.content); failed == nil {
			r.Document, r.Link = new(model.Document), &model.Link{Href: model.Text(r.URL.String())}
			return r, nil
		}
	}
	return nil, err
}

// isPage reports whether a download starts as an HTML page, the rest of which is not
// worth waiting for.
func (l *lookup) isPage(d *download) (page bool) {
	l.parse(&d.payload, func(c *content) {
		start := make([]byte, 256)
		n, _ := c.Read(start)
		start = bytes.ToLower(start[:n])
		page = bytes.Contains(start, []byte("<!doctype")) || bytes.Contains(start, []byte("<html"))
		page = page && !bytes.HasPrefix(start, []byte("{"))
	})
	return page
}

// delegatedIndex is the fallback after the request for a host's index has failed with the error
// first. It looks for the links in host-meta, and then at the server that host-meta names.
func (l *lookup) delegatedIndex(host target.Location, first error) (*Result, error) {
	hostMeta, err := l.asFallback().hostMeta(host)
	if err != nil {
		return nil, errorAfterFallback(first, err)
	}
	if len(nodeInfoLinks(hostMeta)) > 0 {
		return hostMeta, nil
	}
	server, ok := l.delegate(hostMeta, host)
	if !ok {
		return nil, first
	}
	index, err := l.nodeInfoIndex(server)
	switch {
	case err == nil:
		index.Warnings |= hostMeta.Warnings
		return index, nil
	case isNotFound(first):
		return nil, err
	}
	return nil, withSkipped(first, err)
}

// delegate returns the first server, other than host, that host-meta's lrdd links name.
func (l *lookup) delegate(hostMeta *Result, host target.Location) (target.Location, bool) {
	own := target.Normalize(host.URL).Host
	for link := range l.resourceLinks(hostMeta, "acct:nodeinfo@"+host.Host, isLRDD) { // any account will do
		r, err := requestFor(link)
		if err != nil {
			continue
		}
		if target.Normalize(r.URL).Host != own {
			return overHTTPS(r.URL), true // the template's scheme is that of another service, and often out of date
		}
	}
	return target.Location{}, false
}

// followIndex completes a result with the best NodeInfo document that it links to.
func (l *lookup) followIndex(index *Result, asked target.Location) (*Result, error) {
	var failures []error
	for _, link := range nodeInfoLinks(index) {
		var r *Result
		req, err := requestFor(link)
		if err == nil {
			r, err = l.getNodeInfo(upgraded(req, index.URL, asked.URL))
		}
		if err == nil {
			r.Document, r.Link, r.Skipped = index.Document, link, failures
			r.Warnings |= index.Warnings
			return r, nil
		}
		failures = append(failures, err)
		if forbidsFallback(err) || wasHeldBack(err) || l.ctx.Err() != nil || !l.skip(err, index) {
			break
		}
	}
	// NodeInfo is only absent if every version is.
	i := max(slices.IndexFunc(failures, func(err error) bool { return !isNotFound(err) }), 0)
	err := failures[i]
	return nil, withSkipped(err, slices.Delete(failures, i, i+1)...)
}

// upgraded changes an http link to https, if the index came over HTTPS and the link is to the
// index's host or to the host that was asked. A server behind a proxy that terminates TLS often
// does not know its own scheme.
func upgraded(r request, index, asked *url.URL) request {
	name := func(u *url.URL) string { return strings.TrimSuffix(target.Normalize(u).Hostname(), ".") }
	if r.Scheme == "http" && index.Scheme == "https" && (name(r.URL) == name(index) || name(r.URL) == name(asked)) {
		r.Location = overHTTPS(r.URL)
	}
	return r
}

// overHTTPS returns the location at which to try a URL with HTTPS first.
func overHTTPS(u *url.URL) target.Location {
	u = target.Normalize(u) // which drops port 80
	overHTTP := u.Scheme == "http"
	if overHTTP {
		u.Scheme = "https"
	}
	return target.Location{URL: u, Guessed: overHTTP}
}

// nodeInfoLinks returns a document's links to NodeInfo, the best first, and each URL once.
func nodeInfoLinks(r *Result) (links []*model.Link) {
	for link := range r.links() {
		if len(link.Href) > 0 && nodeInfoRank(link) > 0 {
			links = append(links, link)
		}
	}
	slices.SortStableFunc(links, func(a, b *model.Link) int { return cmp.Compare(nodeInfoRank(b), nodeInfoRank(a)) })
	seen := map[string]bool{}
	return slices.DeleteFunc(links, func(link *model.Link) bool {
		repeated := seen[string(link.Href)]
		seen[string(link.Href)] = true
		return repeated
	})
}

var nodeInfoVersions = []string{"1.0", "1.1", "2.0", "2.1", "2.2"}

// nodeInfoRank is 0 for a link to something else, 1 for one to an unknown version,
// and more for each known one. Some servers write the relation with https.
func nodeInfoRank(link *model.Link) int {
	scheme, version, ok := strings.Cut(strings.ToLower(link.Rel.String()), "://nodeinfo.diaspora.software/ns/schema/")
	if !ok || scheme != "http" && scheme != "https" {
		return 0
	}
	return 2 + slices.Index(nodeInfoVersions, version)
}
