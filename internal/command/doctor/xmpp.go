package doctor

import (
	"net/http"
	"net/url"
)

// corsSpec is the source of the rule that a browser needs CORS headers to read a response.
const corsSpec = "Fetch Standard, CORS protocol"

// maxEndpoints is how many endpoints of one kind are tried.
const maxEndpoints = 3

// checkXMPP checks the endpoints that host-meta gives to XMPP clients in a browser.
func (e *exam) checkXMPP(d document) {
	if d.links(relBOSH) == nil && d.links(relWebSocket) == nil {
		return
	}
	e.checkCORS(d.response, Error, corsSpec)
	var visits []func()
	for _, kind := range []struct{ rel, name, scheme string }{{relWebSocket, "WebSocket", "wss"}, {relBOSH, "BOSH", "https"}} {
		broken := rule{"xmpp", "XEP-0156, Business Rules", ""}.withFix("Give the endpoint's public %s URL as the href.", kind.scheme)
		for i, link := range d.links(kind.rel) {
			u, err := url.Parse(link.Href.String())
			if err != nil || u.Scheme != kind.scheme || u.Host == "" {
				e.note(Error, broken, d.url, "the %s endpoint %q is no %s URL", kind.name, link.Href, kind.scheme)
				continue
			}
			if u.Scheme = "https"; !e.checkPublic(u, d.url, "the "+kind.name+" endpoint") {
				continue
			}
			e.note(OK, broken, d.url, "the %s endpoint is %s", kind.name, link.Href)
			if i < maxEndpoints {
				visits = append(visits, func() { e.visitXMPP(u, kind.rel == relBOSH, broken) })
			}
		}
	}
	for _, visit := range visits {
		visit()
	}
}

// visitXMPP opens no session. To a WebSocket endpoint, which need not answer plain HTTP in any
// one way, it only connects.
func (e *exam) visitXMPP(u *url.URL, isBOSH bool, broken rule) {
	switch resp := e.visit(request{Location: at(u), accept: "*/*", preflight: isBOSH, httpsOnly: true}); {
	case resp == nil:
	case !isBOSH:
		e.note(OK, broken, resp.url, "the endpoint's server can be reached")
	case resp.status >= http.StatusBadRequest:
		e.note(Warning, broken.withFix("Pass this path, with OPTIONS, to the XMPP server."), resp.url, "a browser's preflight request gets %s", resp.statusText())
	default:
		e.checkCORS(resp, Warning, corsSpec)
	}
}
