package discover

import (
	"context"
	"errors"
	"slices"

	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

const hostMetaPath = "/.well-known/host-meta"

// HostMeta returns the whole host-meta document of a host, such as "example.com",
// "example.com:8443" or a URL on it (RFC 6415 2). If that is absent or no
// descriptor, it tries host-meta.json.
//
// Answers are cached, absence too, and concurrent lookups of one host are merged.
func (c *Client) HostMeta(ctx context.Context, host string) (*Result, error) {
	t, err := parseTarget(host)
	if err != nil {
		return nil, err
	}
	return c.run(ctx, func(l *lookup) (*Result, error) { return l.cachedHostMeta(t) })
}

// Host is HostMeta with only the host-wide information (RFC 6415 4.1).
func (c *Client) Host(ctx context.Context, host string) (*Result, error) {
	r, err := c.HostMeta(ctx, host)
	if err != nil {
		return nil, err
	}
	hostWide := selector.HostWide()
	for i := range r.Document.Descriptors {
		d := &r.Document.Descriptors[i]
		d.Links = slices.DeleteFunc(d.Links, func(l model.Link) bool { return !hostWide(&l) })
	}
	return r, nil
}

func (l *lookup) fetchHostMeta(host target) *cached {
	xml := l.entry(l.fetch(request{target: host.at(hostMetaPath), exact: typeXRD, others: anyDescriptor}))
	if !missing(xml.err) {
		return xml
	}
	json := l.entry(l.fetch(request{target: host.at(hostMetaPath + ".json"), exact: typeJSON, others: anyDescriptor}))
	if !missing(json.err) && !errors.Is(json.err, Refused) {
		return json
	}
	if missing(json.err) && json.until.Before(xml.until) {
		xml.until = json.until
	}
	return xml
}

// missing reports whether a server has answered, and has no descriptor there.
func missing(err error) bool {
	return OutcomeOf(err) == Absent || OutcomeOf(err) == NotDescriptor
}
