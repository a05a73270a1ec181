package discover

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

const anyPage = "text/html;q=0.5, application/xhtml+xml;q=0.5, */*;q=0.1"

// Yadis returns the Yadis document of a URL (Yadis 1.0 and 0.9, section 6). A
// location in a header comes before one in a meta element, and either before the
// body itself.
//
// If that yields nothing and the page has OpenID's link elements, they are
// returned as the services of a Yadis document (OpenID 2.0 7.3.3).
func (c *Client) Yadis(ctx context.Context, yadisURL string) (*Result, error) {
	t, err := parseTarget(yadisURL)
	if err != nil {
		return nil, err
	}
	t.Path = cmp.Or(t.Path, "/")
	return c.run(ctx, func(l *lookup) (*Result, error) {
		if c.options.HeadFirst {
			if r := l.yadisByHead(t); r != nil {
				return r, nil
			}
		}
		return l.yadisByGet(t)
	})
}

// yadisByHead returns nil if a GET is needed, which will also report any error.
func (l *lookup) yadisByHead(t target) *Result {
	resp, err := l.do(request{target: t, method: http.MethodHead, exact: typeXRDS, others: anyPage}) //nolint:bodyclose // discard closes it.
	if err != nil {
		return nil
	}
	discard(resp.Body)
	if location := headerLocation(resp.Header); location != "" {
		r, _ := l.getLocated(resp.Request.URL, location)
		return r
	}
	return nil
}

func (l *lookup) yadisByGet(t target) (*Result, error) {
	resp, err := l.do(request{target: t, exact: typeXRDS, others: anyPage}) //nolint:bodyclose // discard closes it.
	if err != nil {
		return nil, err
	}
	defer discard(resp.Body)
	id, location := resp.Request.URL, headerLocation(resp.Header)
	var located error
	if location != "" { // and the body is only of use if that fails
		var r *Result
		if r, located = l.getLocated(id, location); located == nil {
			return r, nil
		}
	}

	body := decode(resp.Header, resp.Body)
	f, err := l.read(resp, body)
	if err == nil && located == nil {
		r := f.result()
		r.YadisURL = id
		return r, nil
	}
	page, cut := readHead(io.MultiReader(bytes.NewReader(f.body), body), f.charset, l.options.MaxBodyBytes)
	if cut != nil && missing(err) {
		err = failure(id, resp.StatusCode, cut)
	}
	if location == "" && page.location() != "" {
		var r *Result
		if r, located = l.getLocated(id, page.location()); located == nil {
			return r, nil
		}
	}

	services := page.services(id)
	if len(services) == 0 || l.ctx.Err() != nil {
		return nil, cmp.Or(located, err)
	}
	d := model.Descriptor{Dialect: model.DialectYadis, Namespace: model.Text(xmlspec.Yadis), Depth: 1, Services: services}
	r := &Result{Document: &model.Document{Descriptors: []model.Descriptor{d}}, URL: id, Status: resp.StatusCode, YadisURL: id}
	if located != nil {
		r.Skipped = []error{located}
	}
	return r, nil
}

// getLocated gets the document that a location names. The specification demands
// an absolute URL; a relative one has only one meaning, and is accepted.
func (l *lookup) getLocated(id *url.URL, location string) (*Result, error) {
	u, err := id.Parse(location)
	if err != nil {
		return nil, failure(id, 0, err)
	}
	r, err := l.get(request{target: target{URL: u}, exact: typeXRDS, others: "application/xml;q=0.5, */*;q=0.1"})
	if err == nil {
		r.YadisURL = id
	}
	return r, err
}

// YadisLocation returns the location of the Yadis document that a response names,
// as it is written, or "". It looks in the header, then in the head of an HTML
// body, of which it reads at most 1 MiB. The body may be nil.
func YadisLocation(header http.Header, body io.Reader) (string, error) {
	if location := headerLocation(header); location != "" || body == nil {
		return location, nil
	}
	page, err := readHead(decode(header, body), charsetOf(header), defaultMaxBody)
	if location := page.location(); location != "" {
		return location, nil
	}
	return "", err
}

func headerLocation(h http.Header) string {
	return strings.TrimSpace(cmp.Or(h.Get("X-Xrds-Location"), h.Get("X-Yadis-Location")))
}

func (h head) location() string { return cmp.Or(h["x-xrds-location"], h["x-yadis-location"]) }

// services returns what a page's link elements say, version 2.0 first.
func (h head) services(base *url.URL) (services []model.Service) {
	for _, v := range []struct{ provider, localID, serviceType, namespace, name string }{
		{"openid2.provider", "openid2.local_id", "http://specs.openid.net/auth/2.0/signon", xmlspec.Yadis, "LocalID"},
		{"openid.server", "openid.delegate", "http://openid.net/signon/1.1", xmlspec.OpenID, "Delegate"},
	} {
		endpoint, err := base.Parse(h[v.provider])
		if h[v.provider] == "" || err != nil {
			continue
		}
		s := model.Service{
			Priority: model.Priority{Value: uint64(len(services)), Valid: true},
			Types:    []model.Type{{Value: model.Text(v.serviceType), InService: true}},
			URIs:     []model.URI{{Value: model.Text(endpoint.String())}},
		}
		if id := h[v.localID]; id != "" {
			s.Fields = []model.Field{{Namespace: model.Text(v.namespace), Name: model.Text(v.name), Value: model.Text(id)}}
		}
		services = append(services, s)
	}
	return services
}
