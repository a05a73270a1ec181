package discover

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/internal/network/target"
)

const maxRedirects = 10

// redirection returns where the nth redirect of an exchange leads.
func redirection(resp *http.Response, n int) (*url.URL, error) {
	location := resp.Header.Get("Location")
	switch {
	case location == "":
		return nil, http.ErrNoLocation
	case n > maxRedirects:
		return nil, fmt.Errorf("more than %d redirects", maxRedirects)
	}
	return target.Resolve(resp.Request.URL, location)
}

// restoreQuery returns the target of a redirect. If that is a WebFinger endpoint without a
// resource parameter, it adds the query of the redirected URL, or else of the first URL.
// Hand-written redirect rules often drop the query.
func restoreQuery(next, redirected, first *url.URL) *url.URL {
	hasResource := func(u *url.URL) bool { return u.Query().Get("resource") != "" }
	if !target.IsWebFinger(next) || hasResource(next) {
		return next
	}
	for _, from := range []*url.URL{redirected, first} {
		// Back at the same endpoint, the same query would only be redirected again.
		sameEndpoint := from.Scheme == next.Scheme && from.Host == next.Host && from.Path == next.Path
		if hasResource(from) && !sameEndpoint {
			own := next.Query()
			own.Del("resource")
			next.RawQuery = strings.TrimPrefix(own.Encode()+"&"+from.RawQuery, "&")
			break
		}
	}
	return next
}

// escapingLocations is a transport that escapes each Location as a browser does. An
// [http.Client] drops a redirect that it cannot parse, even if it is not to follow it.
type escapingLocations struct{ transport http.RoundTripper }

func (t escapingLocations) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := t.transport.RoundTrip(req)
	if err != nil || resp == nil {
		return resp, err
	}
	if location := firstValue(resp.Header, "Location"); location != target.Escape(location) {
		resp.Header = resp.Header.Clone() // a caller's transport may keep it
		resp.Header.Set("Location", target.Escape(location))
	}
	return resp, nil
}

func (t escapingLocations) CloseIdleConnections() {
	(&http.Client{Transport: t.transport}).CloseIdleConnections()
}
