package doctor

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
)

const (
	webFingerQuerySpec = "RFC 7033 4.2"
	acceptJRD          = typeJRD + ", " + typeJSON + ";q=0.9"

	// unknownUser is the name of an account that no server has.
	unknownUser = "xrdscan_no_such_user"
)

var (
	subjectRule      = rule{"subject", "RFC 7033 4.4.1; Mastodon", "Give the account as the subject, as in acct:name@example.com."}
	confirmationRule = rule{"confirmation", "Mastodon", "Have the subject's own domain answer WebFinger with that subject, or redirect it here. Or correct the subject."}
)

func escape(value string) string { return string(uri.AppendEscaped(nil, value)) }

// query returns a request to a WebFinger endpoint.
func query(endpoint *url.URL, parameters string) request {
	u := *endpoint
	u.RawQuery = parameters
	return request{Location: at(&u), accept: acceptJRD, httpsOnly: true}
}

// An answer is a server's document about a resource.
type answer struct {
	document
	endpoint *url.URL // the one that was asked, before any redirect
}

func (a answer) subject() target.Resource { return parseAccountStrictly(a.Subject.Value.String()) }

// parseAccountStrictly parses an account that a server has written, or returns the zero Resource.
// It rejects the spellings that package target accepts from people, such as an "@" before the
// name, because other servers reject them.
func parseAccountStrictly(text string) target.Resource {
	r, _ := target.ParseResource(text)
	name, _, _ := strings.Cut(r.Account(), "@")
	if name == "" || !strings.HasPrefix(strings.TrimPrefix(text, "acct:"), name+"@") {
		return target.Resource{}
	}
	return r
}

// account checks a resource as a server that searches for it would: WebFinger, the subject, the
// actor, and the reverse lookup from the actor to the account. Then it tries the endpoint with
// other queries.
func (e *exam) account(resource target.Resource) {
	first, ok := e.webFinger(resource)
	if !ok {
		return
	}
	if confirmed, ok := e.checkSubject(first, resource); ok {
		if self, ok := e.checkSelfLink(confirmed, resource.Group); ok {
			e.checkActor(self, confirmed.subject())
		}
	}
	if target.IsWebFinger(first.endpoint) {
		e.checkEndpoint(first, resource)
	}
}

// webFinger fetches and checks the document about a resource. After a 404 it tries the template
// of host-meta, as Mastodon does.
func (e *exam) webFinger(resource target.Resource) (a answer, ok bool) {
	asked := query(resource.Host.At(target.WebFingerPath).URL, "resource="+escape(resource.URI))
	resp := e.fetch(asked)
	if resp != nil && resp.status == http.StatusNotFound {
		if other, ok := e.byTemplate(resource, resp); ok {
			asked, resp = other, e.fetch(other)
		}
	}
	if resp == nil || !e.checkStatus(resp, Error, webFingerQuerySpec) {
		return a, false
	}
	e.checkType(resp, resp.mediaType() == typeJRD, typeJRD, errorIf(resp.mediaType() != typeJSON), webFingerQuerySpec)
	e.checkCORS(resp, Error, "RFC 7033 5")
	a = answer{read(resp, model.ProfileWebFinger), asked.URL}
	return a, e.checkDocument(a.document)
}

// byTemplate returns the request that host-meta's lrdd template gives for a resource, unless that
// leads to the endpoint which has just answered 404.
func (e *exam) byTemplate(resource target.Resource, notFound *response) (r request, ok bool) {
	resp := e.ask(request{Location: at(resource.Host.At(target.HostMetaPath).URL), accept: typeXRD, httpsOnly: true}, false)
	if !resp.isDocument() {
		return r, false
	}
	hostMeta := read(resp, model.ProfileHostMeta)
	if hostMeta.Descriptor == nil || hostMeta.links(relLRDD) == nil {
		return r, false
	}
	u := e.expand(hostMeta, resource.URI)
	if u == nil || target.IsWebFinger(u) && slices.Contains([]string{target.Server(notFound.url), target.Server(resource.Host.URL)}, target.Server(u)) {
		return r, false
	}
	redirect := rule{"status", "RFC 7033 4", "Redirect " + target.WebFingerPath + " to the server, with its query."}
	e.note(Warning, redirect, notFound.url, "%s, so only clients that go on to host-meta find the account", notFound.statusText())
	hostMeta.dependsOnLRDD = true
	e.checkXRD(hostMeta)
	return request{Location: at(u), accept: acceptJRD, httpsOnly: true}, true
}

// checkSubject returns the answer of the subject's own host, if that confirms it.
func (e *exam) checkSubject(a answer, asked target.Resource) (answer, bool) {
	subject := a.subject()
	switch {
	case subject.SameAccount(asked), asked.Account() == "" && subject.Account() == "" && a.Subject.Value.Equal(asked.URI):
		e.note(OK, subjectRule, a.url, "%s, as asked", a.Subject.Value)
		return a, true
	case subject.Account() == "" && a.Subject.Value == nil:
		e.note(errorIf(a.links(relSelf) != nil), subjectRule, a.url, "there is no subject, without which Mastodon rejects an account")
		return a, true
	case subject.Account() == "":
		e.note(errorIf(a.links(relSelf) != nil), subjectRule, a.url, "the subject %q is no account, so Mastodon rejects it", a.Subject.Value)
		return a, true
	}
	e.note(OK, subjectRule, a.url, "%s, which its own host must confirm", a.Subject.Value)
	second, ok := e.webFinger(subject)
	switch {
	case !ok:
		e.note(Error, confirmationRule, a.url, "the subject %s is not confirmed: its host gives no answer about it", a.Subject.Value)
	case !second.subject().SameAccount(subject):
		e.note(Error, confirmationRule, second.url, "the subject %s is not confirmed: its host names %q", a.Subject.Value, second.Subject.Value)
	default:
		e.note(OK, confirmationRule, second.url, "its own host confirms %s", a.Subject.Value)
		return second, true
	}
	return a, false
}
