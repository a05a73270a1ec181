package doctor

import (
	"bytes"
	"net/url"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
)

var (
	locationRule = rule{"yadis-location", "Yadis 6.2.5, 6.2.6", "Send the header X-XRDS-Location with the document's whole URL, or a meta element of that name in the page's head."}
	yadisRule    = rule{"yadis-document", "Yadis 7.3", "Serve an XRDS whose last XRD has a Service."}
)

func yadisRequest(l target.Location) request {
	return request{Location: l, accept: typeXRDS + ", text/html;q=0.5, application/xhtml+xml;q=0.5"}
}

// yadis examines a Yadis URL.
func (e *exam) yadis(l target.Location) {
	if page := e.fetch(yadisRequest(l)); page != nil {
		e.checkYadis(page)
	}
}

// yadisLocation returns the location that a page names, or "".
func yadisLocation(page *response) string {
	header := page.header.Clone()
	header.Del("Content-Encoding") // which has been undone
	location, _ := discover.YadisLocation(header, bytes.NewReader(page.body))
	return location
}

func offersYadis(page *response) bool {
	return page.isDocument() && (yadisLocation(page) != "" || page.mediaType() == typeXRDS)
}

// checkYadis follows the response of a Yadis URL to the document.
func (e *exam) checkYadis(page *response) {
	location := yadisLocation(page)
	if location != "" { // then the rest of the page, however long, does not matter
		page.bodyErr = nil
	}
	if !e.checkStatus(page, Error, "Yadis 6.2.5") {
		return
	}
	if location == "" {
		if d := read(page, ""); page.mediaType() == typeXRDS || !d.isNotDescriptor() {
			e.checkYadisDocument(d, Error)
		} else {
			e.note(Error, locationRule, page.url, "the answer names no Yadis document, and is none: its Content-Type is %q", page.header.Get("Content-Type"))
		}
		return
	}
	if u := e.checkLocation(page, location); u != nil {
		resp := e.fetch(request{Location: at(u), accept: typeXRDS + ", */*;q=0.1"})
		if resp != nil && e.checkStatus(resp, Error, "Yadis 6.2.6") {
			e.checkYadisDocument(read(resp, ""), Warning) // clients know what to expect there
		}
	}
}

// checkLocation returns the URL of a location, if it may be followed.
func (e *exam) checkLocation(page *response, location string) *url.URL {
	u, err := url.Parse(location)
	switch {
	case err != nil || !target.IsWeb(u):
		e.note(Error, locationRule, page.url, "the location %q is no absolute http or https URL", location)
		return nil
	case u.Scheme == "http" && page.url.Scheme == "https":
		e.note(errorIf(!e.options.AllowHTTP), onlyHTTPS(locationRule.check, u), page.url, "the location %s is not HTTPS", u)
		if !e.options.AllowHTTP {
			return nil
		}
	case page.header.Get("X-Xrds-Location") == "" && page.header.Get("X-Yadis-Location") != "":
		e.note(Warning, locationRule, page.url, "the location %s is in X-YADIS-Location, which only Yadis 0.9 has", u)
	default:
		e.note(OK, locationRule, page.url, "the document is at %s", u)
	}
	if !e.checkPublic(u, page.url, "the location") {
		return nil
	}
	return u
}

// checkYadisDocument checks a Yadis document. A wrong Content-Type is reported at the level
// wrongType.
func (e *exam) checkYadisDocument(d document, wrongType Level) {
	e.checkType(d.response, d.mediaType() == typeXRDS, typeXRDS, wrongType, "Yadis 6.2.5, 6.2.7")
	switch {
	case !e.checkDocument(d):
		e.note(Error, yadisRule, d.url, "there is no XRD that can be read")
	case d.Dialect != model.DialectYadis:
		e.note(Error, yadisRule, d.url, "this is XRD 1.0 or JRD, not a Yadis document")
	case len(d.Services) == 0:
		e.note(Warning, yadisRule, d.url, "the last XRD, which is the one that counts, has no Service")
	default:
		e.note(OK, yadisRule, d.url, "the last XRD has services: %d", len(d.Services))
	}
}
