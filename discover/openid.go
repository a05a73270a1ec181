package discover

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// OpenID returns the OpenID services of an identifier (OpenID 2.0 7.3): those of
// its Yadis document or, if that has none or cannot be had, those of its page's link
// elements. The claimed identifier is the result's YadisURL, and [selector.OpenID]
// puts the providers in the order in which to try them.
//
// If a Yadis document is all there is, the error wraps [selector.ErrNoMatch].
func (c *Client) OpenID(ctx context.Context, identifier string) (*Result, error) {
	t, err := parseIdentifier(identifier)
	if err != nil {
		return nil, err
	}
	return c.run(ctx, func(l *lookup) (*Result, error) {
		r, err := l.openID(t)
		if err != nil {
			return nil, err
		}
		for i := range r.Document.Descriptors {
			d := &r.Document.Descriptors[i]
			d.Services = slices.DeleteFunc(d.Services, func(s model.Service) bool { return !isOpenID(s) })
		}
		return r, nil
	})
}

func isOpenID(s model.Service) bool {
	_, err := selector.OpenID(yadisDocument(s))
	return err == nil
}

func (l *lookup) openID(id target.Location) (*Result, error) {
	r, err := l.yadis(id)
	if err != nil {
		return l.openIDAfterFailure(id, asError(err))
	}
	if _, err := selector.OpenID(r.Document); err == nil {
		return r, nil
	}
	none := r.absentError("OpenID service")
	switch r, err = l.openIDByPage(at(r.YadisURL)); {
	case err == nil:
		return r, nil
	case asError(err).Status == http.StatusNotAcceptable: // there is no page
		return nil, none
	}
	return nil, errorAfterFallback(none, err)
}

// openIDAfterFailure falls back to the page's links, after Yadis discovery has failed with the
// error first.
func (l *lookup) openIDAfterFailure(id target.Location, first *Error) (*Result, error) {
	mayHavePage := first.allowsFallback || first.Reason == ReasonDamaged
	if !mayHavePage {
		return nil, first
	}
	r, err := l.asFallback().openIDByPage(id)
	if err != nil {
		return nil, errorAfterFallback(first, err)
	}
	r.Skipped = []error{first}
	return r, nil
}

// openIDByPage requests the identifier as HTML. A server that negotiates content has answered the
// Yadis request with XRDS, so its page has not been seen yet.
func (l *lookup) openIDByPage(id target.Location) (*Result, error) {
	return l.openIDOnPage(request{Location: id, purpose: "the page's OpenID links", accept: accept{"text/html", anyPage}})
}

// openIDOnPage returns the OpenID links in the head of a page.
func (l *lookup) openIDOnPage(req request) (*Result, error) {
	x, err := l.do(req)
	if err != nil {
		return nil, err
	}
	defer x.close()
	page, readErr := l.readHead(x.content)
	if r := page.openIDResult(x.Response); r != nil {
		return r, nil
	}
	return nil, failure(x.Request.URL, x.StatusCode, cmp.Or[error](readErr, noMatchError("OpenID link")))
}

// openIDResult returns the OpenID links of a response's page as a Yadis document,
// or nil if it has none.
func (h head) openIDResult(resp *http.Response) *Result {
	from := resp.Request.URL
	found := yadisDocument(h.services(from)...)
	if len(found.Descriptors[0].Services) == 0 {
		return nil
	}
	return &Result{Document: found, URL: from, Status: resp.StatusCode, YadisURL: target.Normalize(from)}
}

func yadisDocument(services ...model.Service) *model.Document {
	return &model.Document{Descriptors: []model.Descriptor{
		{Dialect: model.DialectYadis, Namespace: model.Text(xmlspec.Yadis), Depth: 1, Services: services},
	}}
}

// services returns what a page's link elements say, version 2.0 first.
func (h head) services(base *url.URL) (services []model.Service) {
	for _, v := range []struct{ provider, localID, serviceType, namespace, name string }{
		{"openid2.provider", "openid2.local_id", "http://specs.openid.net/auth/2.0/signon", xmlspec.Yadis, "LocalID"},
		{"openid.server", "openid.delegate", "http://openid.net/signon/1.1", xmlspec.OpenID, "Delegate"},
	} {
		endpoint, err := target.Resolve(base, h[v.provider])
		if h[v.provider] == "" || err != nil {
			continue
		}
		s := model.Service{
			Priority: model.Priority{Value: uint64(len(services)), Valid: true},
			Types:    []model.Type{{Value: model.Text(v.serviceType), InService: true}},
			URIs:     []model.URI{{Value: model.Text(endpoint.String())}},
		}
		if id := h[v.localID]; id != "" {
			s.Fields = []model.Field{
				{Namespace: model.Text(v.namespace), Name: model.Text(v.name), Value: model.Text(id)},
			}
		}
		services = append(services, s)
	}
	return services
}
