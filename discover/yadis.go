package discover

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/internal/target"
)

const anyPage = "text/html;q=0.5, application/xhtml+xml;q=0.5, */*;q=0.1"

var xrdsOrPage = accept{typeXRDS, anyPage}

// Yadis returns the Yadis document of a URL (Yadis 1.0 and 0.9, section 6). A
// location in a header comes before one in a meta element, and either before the
// body itself.
//
// If that yields nothing and the page has OpenID's link elements, they are
// returned as the services of a Yadis document (OpenID 2.0 7.3.3).
func (c *Client) Yadis(ctx context.Context, yadisURL string) (*Result, error) {
	t, err := parseIdentifier(yadisURL)
	if err != nil {
		return nil, err
	}
	return c.run(ctx, func(l *lookup) (*Result, error) { return l.yadis(t) })
}

func parseIdentifier(typed string) (target.Location, error) {
	t, err := parseTarget(typed)
	if err != nil {
		return t, err
	}
	port := t.Port()
	if t.URL = target.Normalize(t.URL); t.Port() != port {
		t.Guessed = false // port 443 has said which scheme is meant
	}
	return t, nil
}

func (l *lookup) yadis(t target.Location) (*Result, error) {
	if l.options.HeadFirst {
		r, err := l.yadisByHead(t)
		if r != nil || err != nil && endsTheSearch(err) {
			return r, err
		}
	}
	return l.yadisByGet(t)
}

// yadisByHead returns neither a result nor an error if the header names no location.
func (l *lookup) yadisByHead(t target.Location) (*Result, error) {
	x, err := l.do(request{Location: t, method: http.MethodHead, accept: xrdsOrPage})
	if err != nil {
		return nil, err
	}
	x.close()
	var r *Result
	if location := headerLocation(x.Header); location != "" {
		r, _ = l.getLocated(x.Request.URL, location) // if it fails, the page may yet have links
	}
	return r, nil
}

func (l *lookup) yadisByGet(t target.Location) (*Result, error) {
	x, err := l.do(request{Location: t, accept: xrdsOrPage})
	if err != nil {
		return nil, err
	}
	defer x.close()
	id, location := x.Request.URL, headerLocation(x.Header)
	var located error
	if location != "" { // and the body is only of use if that fails
		var r *Result
		if r, located = l.getLocated(id, location); located == nil {
			return r, nil
		}
	}

	r, err := l.read(x.content)
	if err == nil && located == nil {
		r.YadisURL = target.Normalize(id)
		return r, nil
	}
	page, cut := l.readHead(x.content)
	if cut != nil && missing(err) {
		err = failure(id, x.StatusCode, cut)
	}
	if location == "" && page.location() != "" {
		if r, located = l.getLocated(id, page.location()); located == nil {
			return r, nil
		}
	}

	if r = page.openIDResult(x.Response); r == nil || l.ctx.Err() != nil {
		return nil, cmp.Or(located, err)
	}
	if located != nil {
		r.Skipped = []error{located}
	}
	return r, nil
}

// getLocated gets the document that a location names. The specification demands
// an absolute URL; a relative one has only one meaning, and is accepted.
func (l *lookup) getLocated(id *url.URL, location string) (*Result, error) {
	u, err := target.Resolve(id, location)
	if err != nil {
		return nil, failure(id, 0, because(ReasonDamaged, err))
	}
	r, err := l.get(request{Location: at(u), accept: accept{typeXRDS, anyXML}})
	if err == nil {
		r.YadisURL = target.Normalize(id)
	}
	return r, err
}

func headerLocation(h http.Header) string {
	return strings.TrimSpace(cmp.Or(firstValue(h, "X-Xrds-Location"), firstValue(h, "X-Yadis-Location")))
}
