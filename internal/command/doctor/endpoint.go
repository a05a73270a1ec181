package doctor

import (
	"bytes"
	"net/http"
	"slices"

	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
)

// A badQuery is a query that a WebFinger endpoint must reject.
type badQuery struct {
	check, what, parameters string
	want                    int
	// usual is set if real clients send such a query. The status must then be exactly want, and
	// any status but 4xx is an error.
	usual bool
}

// checkEndpoint tries an endpoint, which has given an answer about the resource, with other queries.
func (e *exam) checkEndpoint(a answer, resource target.Resource) {
	known := "resource=" + escape(resource.URI)
	for _, q := range []badQuery{
		{"no-resource", "a query without a resource", "", http.StatusBadRequest, true},
		{"unknown-resource", "an unknown account", "resource=" + escape("acct:"+unknownUser+"@"+resource.Host.Host), http.StatusNotFound, true},
		{"malformed-resource", "a malformed resource", "resource==" + escape(resource.URI), http.StatusBadRequest, false},
		{"other-scheme", "a resource of another scheme", "resource=" + escape("example:"+unknownUser), http.StatusNotFound, false},
	} {
		broken := rule{q.check, webFingerQuerySpec, ""}.withFix("Answer %s with status %d.", q.what, q.want)
		resp, ok := e.try(query(a.endpoint, q.parameters), broken)
		if !ok {
			return
		}
		if resp.isDocument() {
			broken.fix += " If this is a static file, match the query in the web server."
		}
		switch isRefusal := resp.status/100 == 4; {
		case resp.status == q.want, isRefusal && !q.usual:
			e.note(OK, broken, resp.url, "%s gets %s", q.what, resp.statusText())
		default:
			e.note(errorIf(q.usual && !isRefusal), broken, resp.url, "%s gets %s, not %d", q.what, resp.statusText(), q.want)
		}
	}
	e.checkRelParameter(a, known)
	if e.options.AllowHTTP && a.endpoint.Port() == "" {
		e.checkNoHTTP(a, known)
	}
}

// try makes a request without checking its certificates or redirects. It returns false, and warns,
// if there is no response or the server blocks us. The caller must then skip its remaining checks.
func (e *exam) try(r request, checked rule) (*response, bool) {
	resp := e.ask(r, false)
	checked = checked.withFix("Run this again later.")
	switch verdict := resp.verdict(); {
	case resp.err != nil:
		e.note(Warning, checked, resp.url, "not checked, nor what follows: %v", resp.err)
	case verdict.Final && verdict.Meaning == status.Blocked:
		e.note(Warning, checked, resp.url, "not checked, nor what follows: the server holds us off with %s", resp.statusText())
	default:
		return resp, true
	}
	return resp, false
}

// checkRelParameter asks for a known and an unknown rel, and puts them before the resource.
func (e *exam) checkRelParameter(a answer, known string) {
	broken := rule{"rel-parameter", "RFC 7033 4.1, 4.3", "Read the parameters in any order, and either filter the links by rel or ignore it."}
	resp, ok := e.try(query(a.endpoint, "rel="+relSelf+"&rel="+escape(origin+"/rel")+"&"+known), broken)
	if !ok {
		return
	}
	isNew := func(l model.Link) bool {
		return !slices.ContainsFunc(a.Links, func(old model.Link) bool { return bytes.Equal(old.Href, l.Href) && bytes.Equal(old.Rel, l.Rel) })
	}
	switch d := read(resp, model.ProfileWebFinger); {
	case !resp.isDocument() || d.Descriptor == nil:
		e.note(Warning, broken, resp.url, "a query with rel gets %s, and no descriptor", resp.statusText())
	case !bytes.Equal(d.Subject.Value, a.Subject.Value) || len(d.links(relSelf)) != len(a.links(relSelf)) || slices.ContainsFunc(d.Links, isNew):
		e.note(Warning, broken, resp.url, "a query with rel gets another subject or other links than one without")
	default:
		e.note(OK, broken, resp.url, "a query with rel gets the same account")
	}
}

func (e *exam) checkNoHTTP(a answer, known string) {
	broken := rule{"https-only", "RFC 7033 4", "Redirect plain HTTP to HTTPS."}
	r := query(a.endpoint, known)
	r.Scheme = "http"
	if resp := e.ask(r, false); resp.isDocument() && resp.url.Scheme == "http" && read(resp, "").Descriptor != nil {
		e.note(Warning, broken, r.URL, "the document is also served over plain HTTP")
	} else {
		e.note(OK, broken, r.URL, "plain HTTP gets no document")
	}
}
