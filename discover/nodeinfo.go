package discover

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/target"
	"github.com/xrdscan/xrdscan/model"
)

const nodeInfoPath = "/.well-known/nodeinfo"

// NodeInfo returns what software a host runs, in the result's NodeInfo. It follows
// the link to the highest version in the host's /.well-known/nodeinfo, or if that
// fails to the next. The result's Document is that list of links, and its Link and
// URL are of the one that was followed.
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
		if worthAnotherWay(err) {
			index, err = l.delegatedIndex(t, err)
		}
		if err != nil {
			return nil, err
		}
		return l.followIndex(index)
	})
}

// nodeInfoIndex returns a host's document of links, if it has any to NodeInfo.
func (l *lookup) nodeInfoIndex(host target.Location) (*Result, error) {
	index, err := l.get(request{Location: host.At(nodeInfoPath), accept: accept{typeJSON, typeJRD + ", */*;q=0.1"}})
	if err == nil && len(nodeInfoLinks(index)) > 0 {
		return index, nil
	}
	if err == nil {
		e := asError(index.lacks("link to NodeInfo"))
		e.askAgain = true
		return nil, e
	}
	if e := asError(err); e.Reason == ReasonStatus && e.Status == http.StatusBadRequest {
		e.Outcome, e.Reason = Absent, "" // as the protocol has it
	}
	return nil, err
}

// delegatedIndex follows a request for a host's index that has failed with the error first.
func (l *lookup) delegatedIndex(host target.Location, first error) (*Result, error) {
	hostMeta, err := l.asFallback().hostMeta(host)
	if err != nil {
		return nil, standing(first, err)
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
	case missing(first):
		return nil, err
	}
	return nil, withSkipped(first, err)
}

// delegate returns the first server, other than host, that host-meta's lrdd links name.
func (l *lookup) delegate(hostMeta *Result, host target.Location) (target.Location, bool) {
	own := target.Normalize(host.URL).Host
	for link := range l.resourceLinks(hostMeta, "acct:nodeinfo@"+host.Host) { // any account will do
		r, err := requestFor(link)
		if err != nil || !isLRDD(link) {
			continue
		}
		if server := target.Normalize(r.URL); server.Host != own {
			// The template's scheme is that of another service, and often out of date.
			overHTTP := server.Scheme == "http"
			if overHTTP {
				server.Scheme = "https"
			}
			return target.Location{URL: server, Guessed: overHTTP}, true
		}
	}
	return target.Location{}, false
}

// followIndex completes a result with the best NodeInfo document that it links to.
func (l *lookup) followIndex(index *Result) (*Result, error) {
	var failures []error
	for _, link := range nodeInfoLinks(index) {
		r, err := l.getNodeInfo(link)
		if err == nil {
			r.Document, r.Link, r.Skipped = index.Document, link, failures
			r.Warnings |= index.Warnings
			return r, nil
		}
		if failures = append(failures, err); endsTheSearch(err) || notAsked(err) || l.ctx.Err() != nil {
			break
		}
	}
	return nil, withSkipped(failures[0], failures[1:]...)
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
