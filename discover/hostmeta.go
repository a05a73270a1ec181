package discover

import (
	"context"
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/internal/network/target"
	selector "github.com/xrdscan/xrdscan/select"
)

// HostMeta returns the whole host-meta document of a host, such as "example.com",
// "example.com:8443" or a URL on it (RFC 6415 2). If the host has none there, or
// answers with an error that may hold for that path only, it tries host-meta.json.
//
// Given a URL that ends in host-meta.json, it fetches that and nothing else. The
// two documents of one host may differ (XEP-0487).
//
// Answers are cached, absence too, and concurrent lookups of one host are merged.
func (c *Client) HostMeta(ctx context.Context, host string) (*Result, error) {
	t, err := parseTarget(host)
	if err != nil {
		return nil, err
	}
	return c.run(ctx, func(l *lookup) (*Result, error) {
		if !isHostMetaJSON(t.URL) {
			return l.hostMeta(t)
		}
		return l.cachedOrFetch(t, func() fetched {
			return l.fetchForCache(request{Location: t, purpose: "host-meta.json", accept: preferJSON})
		})
	})
}

func isHostMetaJSON(u *url.URL) bool { return strings.HasSuffix(u.Path, "/host-meta.json") }

// Host is HostMeta with only the host-wide information (RFC 6415 4.1).
func (c *Client) Host(ctx context.Context, host string) (*Result, error) {
	r, err := c.HostMeta(ctx, host)
	if err != nil {
		return nil, err
	}
	r.keepLinks(selector.HostWide())
	return r, nil
}

func (l *lookup) hostMeta(host target.Location) (*Result, error) {
	first := host.At(target.HostMetaPath)
	return l.cachedOrFetch(first, func() fetched {
		xml := l.fetchForCache(request{Location: first, purpose: "host-meta", accept: preferXRD})
		if !shouldFallBack(xml.err) {
			return xml
		}
		json := l.asFallback().fetchForCache(request{
			Location: host.At(target.HostMetaPath + ".json"), purpose: "host-meta.json", accept: preferJSON,
		})
		if json.err == nil {
			json.until = earlier(json.until, xml.routeUntil)
			return json
		}
		err := errorAfterFallback(xml.err, json.err)
		switch {
		case err == json.err: //nolint:errorlint // Identity is meant: it shows which error was chosen.
			return json
		case OutcomeOf(json.err) == Refused: // our policy will not change, so only the first response expires
			return fetched{cached: &cached{err: err, until: xml.until}}
		}
		return fetched{cached: &cached{err: err, until: earlier(xml.until, json.until)}}
	})
}
