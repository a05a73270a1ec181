package doctor

import (
	"bytes"
	"net/http"
	"net/url"

	"github.com/xrdscan/xrdscan/internal/network/policy"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

var (
	hostMetaRule = rule{"host-meta", "RFC 6415 2", "Serve XRD at " + target.HostMetaPath + ", and JSON only at host-meta.json."}
	lrddRule     = rule{"lrdd", "RFC 6415 4.2", "Give the link a template such as https://example.com" + target.WebFingerPath + "?resource={uri}"}
)

// host checks host-meta, NodeInfo, WebFinger and Yadis. A host need offer only one of them.
func (e *exam) host(host target.Location) {
	first := e.fetch(request{Location: host.At(target.HostMetaPath), accept: typeXRD})
	if first == nil {
		return
	}
	if len(first.redirects) == 0 && first.url.Scheme == "http" { // then the rest need not try TLS again
		host = at(first.url)
	}
	xml, hasXML := e.offered(first, model.ProfileHostMeta, hostMetaRule)
	if hasXML && e.checkXRD(xml) {
		e.checkHostLinks(xml, host)
	}
	if verdict := first.verdict(); verdict.Final && verdict.Meaning == status.Blocked {
		e.note(Error, hostMetaRule.withFix("Let programs through, or run this again later."), first.url, "the server holds us off, so nothing else is checked")
		return
	}
	hasJSON := e.hostMetaJSON(host, hasXML)
	hasNodeInfo := e.nodeInfo(host)
	offers := hasXML || hasJSON || hasNodeInfo || first.status != http.StatusBadRequest && e.hasWebFinger(host)

	// A whole URL may be meant as a Yadis URL too.
	if !offers || !host.Guessed {
		if page := e.ask(yadisRequest(host.At("/")), false); offersYadis(page) && e.checkRoute(page, Error) {
			e.checkYadis(page)
			return
		}
	}
	if !offers {
		nothing := rule{"host", "RFC 8615", "Have the web server pass /.well-known/ to your program, or redirect it to the host that runs that."}
		e.note(Error, nothing, host.At("/").URL, "the host offers nothing: no host-meta, NodeInfo, WebFinger or Yadis")
	}
}

// offered returns the document in a response, if the host offers one there, however damaged.
func (e *exam) offered(r *response, profile model.Profile, offer rule) (d document, ok bool) {
	if r.verdict().Meaning == status.Absent || r.status == http.StatusBadRequest {
		e.note(OK, offer, r.url, "not offered: %s", r.statusText())
		return d, false
	}
	d = read(r, profile)
	if r.isDocument() && d.isNotDescriptor() {
		e.note(Warning, offer.withFix("Answer with status 404, or with the document."), r.url,
			"not offered: the answer has status 200, but starts with %q", r.start())
		return d, false
	}
	return d, e.checkStatus(r, errorIf(r.status >= http.StatusInternalServerError), offer.source)
}

// checkXRD checks the document at host-meta, and reports whether it has a descriptor.
func (e *exam) checkXRD(d document) bool {
	e.checkType(d.response, d.mediaType() == typeXRD, typeXRD, Warning, hostMetaRule.source)
	if !e.checkDocument(d) {
		return false
	}
	if d.Dialect == model.DialectJRD {
		e.note(Error, rule{hostMetaRule.check, "RFC 6415 3", hostMetaRule.fix}, d.url, "a request for XRD gets JSON")
	}
	return true
}

// hostMetaJSON reports whether the host offers host-meta.json.
func (e *exam) hostMetaJSON(host target.Location, hasXML bool) bool {
	offer := rule{"host-meta.json", "RFC 6415 appendix A", "Serve JSON here."}
	resp := e.fetch(request{Location: host.At(target.HostMetaPath + ".json"), accept: typeJSON})
	if resp == nil {
		return false
	}
	d, ok := e.offered(resp, model.ProfileHostMeta, offer)
	if !ok {
		return false
	}
	e.checkType(resp, resp.mediaType() == typeJSON || resp.mediaType() == typeJRD, typeJSON, Warning, offer.source)
	if !hasXML {
		e.note(Warning, rule{hostMetaRule.check, "RFC 6415 3", hostMetaRule.fix}, resp.url, "there is only host-meta.json, which many clients do not ask for")
	}
	if e.checkDocument(d) {
		if d.Dialect != model.DialectJRD {
			e.note(errorIf(!hasXML), offer, resp.url, "a request for JSON gets XML")
		}
		e.checkHostLinks(d, host)
	}
	return true
}

// hasWebFinger reports whether the host seems to have a WebFinger endpoint: a query without a
// resource gets status 400, or a descriptor.
func (e *exam) hasWebFinger(host target.Location) bool {
	resp := e.ask(request{Location: host.At(target.WebFingerPath), accept: acceptJRD, httpsOnly: true}, false)
	found := resp.status == http.StatusBadRequest || resp.isDocument() && read(resp, "").Descriptor != nil
	if found {
		e.note(OK, rule{check: "webfinger", source: webFingerQuerySpec}, resp.url, "there seems to be an endpoint; name an account to check it")
	}
	return found
}

func (e *exam) checkHostLinks(d document, host target.Location) {
	e.checkXMPP(d)
	if d.links(relLRDD) == nil {
		return
	}
	u := e.expand(d, "acct:"+unknownUser+"@"+host.Host)
	if u == nil {
		return
	}
	e.note(OK, lrddRule, d.url, "the template is %s", d.links(relLRDD)[0].Template)
	if resp := e.visit(request{Location: at(u), accept: acceptJRD + ", " + typeXRD + ";q=0.8", httpsOnly: target.IsWebFinger(u)}); resp != nil {
		level := OK
		if resp.status/100 != 4 || resp.verdict().Meaning == status.Blocked {
			level = Warning
		}
		e.note(level, lrddRule.withFix("Point the template at the server, and have that answer an unknown account with 404."), resp.url,
			"an unknown account gets %s", resp.statusText())
	}
}

// expand checks the first lrdd link of host-meta, and returns its URL for a resource, or nil.
func (e *exam) expand(d document, resource string) *url.URL {
	link := d.links(relLRDD)[0]
	expanded, err := selector.Resolver{Resource: resource}.AppendTarget(nil, &model.Link{Template: link.Template})
	u, bad := url.Parse(string(expanded))
	switch {
	case link.Template == nil:
		e.note(Error, lrddRule, d.url, "the lrdd link has no template")
	case !bytes.Contains(link.Template, []byte("{uri}")):
		e.note(Error, lrddRule, d.url, "the lrdd link's template, %q, has no {uri}", link.Template)
	case err != nil || bad != nil || !target.IsWeb(u):
		e.note(Error, lrddRule, d.url, "the template %q gives no whole URL", link.Template)
	case u.Scheme == "http" && d.url.Scheme == "https":
		e.note(Error, onlyHTTPS(lrddRule.check, u), d.url, "the template %q is not HTTPS", link.Template)
	case e.checkPublic(u, d.url, "the lrdd template"):
		return u
	}
	return nil
}

// checkPublic reports whether a link of the document at from is public, as far as its URL shows.
func (e *exam) checkPublic(u, from *url.URL, what string) bool {
	err := policy.Rules{AllowHTTP: true, AllowPrivate: e.options.AllowPrivate}.Check(u)
	if err != nil {
		e.note(Error, publicRule, from, "%s is of no use to others: %v", what, err)
	}
	return err == nil
}

// visit checks, once for each URL, that a service which a document links to can be reached. It
// returns the response, or nil. A failure is only a warning, since the service is not the one
// being checked.
func (e *exam) visit(r request) *response {
	if e.visited[r.String()] {
		return nil
	}
	e.visited[r.String()] = true
	if resp := e.ask(r, false); e.checkRoute(resp, Warning) {
		return resp
	}
	return nil
}
