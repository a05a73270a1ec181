package discover

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/internal/network/target"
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
		t.Guessed = false // an explicit port 443 means HTTPS
	}
	return t, nil
}

func (l *lookup) yadis(t target.Location) (*Result, error) {
	if l.options.HeadFirst {
		r, err := l.yadisByHead(t)
		if r != nil || err != nil && forbidsFallback(err) {
			return r, err
		}
	}
	return l.yadisByGet(t)
}

// yadisByHead returns neither a result nor an error if the header names no location.
func (l *lookup) yadisByHead(t target.Location) (*Result, error) {
	x, err := l.do(request{Location: t, purpose: "Yadis", method: http.MethodHead, accept: xrdsOrPage})
	if err != nil {
		return nil, err
	}
	x.close()
	var r *Result
	if location := headerLocation(x.Header); location != "" {
		r, _ = l.getYadisLocation(x.Request.URL, location) // if it fails, the page may yet have links
	}
	return r, nil
}

// yadisByGet closes the page before it asks for a document that the page names. In a crawl
// that request may wait for its turn for hours.
func (l *lookup) yadisByGet(t target.Location) (*Result, error) {
	x, err := l.do(request{Location: t, purpose: "Yadis", accept: xrdsOrPage})
	if err != nil {
		return nil, err
	}
	id := x.Request.URL
	if location := headerLocation(x.Header); location != "" {
		x.close()
		r, locationErr := l.getYadisLocation(id, location)
		if locationErr != nil {
			return l.fallBackToPage(id, locationErr)
		}
		return r, nil
	}

	r, page, err := l.readDocumentOrPage(x)
	if err == nil {
		r.YadisURL = target.Normalize(id)
		return r, nil
	}
	var locationErr error
	if page.location() != "" {
		if r, locationErr = l.getYadisLocation(id, page.location()); locationErr == nil {
			return r, nil
		}
	}
	if r = page.openIDResult(x.Response); r == nil || l.ctx.Err() != nil {
		return nil, cmp.Or(locationErr, err)
	}
	if locationErr != nil {
		r.Skipped = []error{locationErr}
	}
	return r, nil
}

// readDocumentOrPage reads a body as a descriptor or, failing that, as a page, and closes it.
func (l *lookup) readDocumentOrPage(x exchange) (*Result, head, error) {
	defer x.close()
	r, err := l.read(x.content)
	if err == nil {
		return r, nil, nil
	}
	page, readErr := l.readHead(x.content)
	if readErr != nil && isNotFound(err) {
		err = failure(x.Request.URL, x.StatusCode, readErr)
	}
	return nil, page, err
}

// fallBackToPage fetches a page again, for its OpenID links, after the Yadis document that its
// header names has failed with locationErr.
func (l *lookup) fallBackToPage(id *url.URL, locationErr error) (*Result, error) {
	if l.ctx.Err() != nil {
		return nil, locationErr
	}
	r, err := l.asFallback().openIDOnPage(request{Location: at(id), purpose: "the page's OpenID links", accept: xrdsOrPage})
	switch {
	case err == nil:
		r.Skipped = []error{locationErr}
		return r, nil
	case isNotFound(err):
		return nil, locationErr
	}
	return nil, withSkipped(locationErr, err)
}

// getYadisLocation gets the document that a location names. The specification demands
// an absolute URL; a relative one has only one meaning, and is accepted.
func (l *lookup) getYadisLocation(id *url.URL, location string) (*Result, error) {
	u, err := target.Resolve(id, location)
	if err != nil {
		return nil, failure(id, 0, because(ReasonDamaged, err))
	}
	r, err := l.get(request{Location: at(u), purpose: "the Yadis location", accept: accept{typeXRDS, anyXML}})
	if err == nil {
		r.YadisURL = target.Normalize(id)
	}
	return r, err
}

func headerLocation(h http.Header) string {
	return strings.TrimSpace(cmp.Or(firstValue(h, "X-Xrds-Location"), firstValue(h, "X-Yadis-Location")))
}
