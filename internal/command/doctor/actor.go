package doctor

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

const (
	activityStreams = "https://www.w3.org/ns/activitystreams"
	typeActivity    = "application/activity+json"
	typeLinkedData  = "application/ld+json"
	typeProfiled    = typeLinkedData + `; profile="` + activityStreams + `"`
)

var (
	selfRule          = rule{"self-link", "Mastodon", `Add a link with "rel": "self", "type": "` + typeActivity + `", and the actor's https URL as its href.`}
	actorRule         = rule{"actor", "Mastodon", "Give the actor its own URL as the id, and exactly that as the href of the self link."}
	reverseLookupRule = rule{"way-back", "Mastodon; FEP-2c59", "Set preferredUsername to the account's name, and have the actor's host answer WebFinger for that name with this actor."}

	actorTypes = []string{"Person", "Service", "Application", "Group", "Organization"}

	// On Lemmy a person and a group may have one name, and so one descriptor.
	isGroup = selector.HasProperty(selector.And(selector.PropertyType(activityStreams+"#type"), selector.PropertyValue("Group")))
)

func hasActorType(l *model.Link) bool {
	return l.Type.Equal(typeActivity) || l.Type.Equal(typeProfiled)
}

// An actorLink is a self link's href. Servers compare it as it is written, and not as a URL.
type actorLink struct {
	href string
	url  *url.URL
}

// checkSelfLink returns the link to the actor, if there is one that may be followed.
func (e *exam) checkSelfLink(a answer, group bool) (self actorLink, ok bool) {
	selves := a.links(relSelf)
	actors := slices.DeleteFunc(slices.Clone(selves), func(l *model.Link) bool { return !hasActorType(l) })
	if len(selves) == 0 {
		// WebFinger has other uses, so this is only an error if nothing shows one.
		isMeant := len(a.Links) == 0 || slices.ContainsFunc(a.Links, func(l model.Link) bool { return hasActorType(&l) })
		e.note(errorIf(isMeant), selfRule, a.url, "there is no self link, so Mastodon and the like cannot find this account")
		return self, false
	}
	if len(actors) == 0 {
		e.note(Error, selfRule.withFix("Write the type exactly as %s", typeActivity), a.url,
			"the self link has the type %q, which is not exactly that of an actor", selves[0].Type)
		return self, false
	}
	link := actors[max(slices.IndexFunc(actors, func(l *model.Link) bool { return isGroup(l) == group }), 0)]
	u, err := url.Parse(link.Href.String())
	switch {
	case err != nil || u.Host == "":
		e.note(Error, selfRule, a.url, "the self link's href %q is no whole URL", link.Href)
	case u.Scheme != "https":
		e.note(Error, rule{selfRule.check, "ActivityPub 3.1", useHTTPS}, a.url, "the self link %s is not HTTPS", u)
	case e.checkPublic(u, a.url, "the self link"):
		e.note(OK, selfRule, a.url, "%s, of the type %s", u, link.Type)
		return actorLink{link.Href.String(), u}, true
	}
	return self, false
}

// checkActor fetches the actor of an account, which is zero if the subject names none.
func (e *exam) checkActor(self actorLink, account target.Resource) {
	resp := e.fetch(request{Location: at(self.url), accept: typeActivity + ", " + typeProfiled, httpsOnly: true})
	if resp != nil && resp.status == http.StatusUnauthorized {
		e.note(Warning, actorRule.withFix("None, if the server is meant to want signed requests."), resp.url,
			"%s: the server may want a signed request, so the actor is not checked", resp.statusText())
		return
	}
	const retrieval = "ActivityPub 3.2"
	if resp == nil || !e.checkStatus(resp, Error, retrieval) {
		return
	}
	isActivity := resp.mediaType() == typeActivity || resp.mediaType() == typeLinkedData && resp.hasProfile(activityStreams)
	e.checkType(resp, isActivity, typeActivity, Error, retrieval+"; Mastodon")
	actor, ok := e.object(resp)
	if !ok {
		return
	}
	if id := text(actor, "id"); id != self.href {
		e.note(Error, actorRule, resp.url, "the actor's id is %q, but the self link is %q", id, self.href)
		return
	}
	switch {
	case !equalsOrContains(actor["@context"], activityStreams):
		e.note(Error, actorRule.withFix(`Add "@context": %q`, activityStreams), resp.url, "the actor's @context lacks ActivityStreams")
	case !equalsOrContains(actor["type"], actorTypes...):
		e.note(Error, actorRule.withFix("Give it one of the types %s.", strings.Join(actorTypes, ", ")), resp.url, "its type is not that of an actor")
	case actor["inbox"] == nil || actor["inbox"] == "":
		e.note(Error, rule{actorRule.check, "ActivityPub 4.1; Mastodon", "Give the actor an inbox."}, resp.url, "the actor has no inbox")
	default:
		e.note(OK, actorRule, resp.url, "its id is the self link")
	}
	if account.Account() != "" {
		e.checkReverseLookup(actor, resp.url, self, account)
	}
}

// equalsOrContains reports whether a value of JSON-LD is one of the texts, or an array that has one.
func equalsOrContains(value any, texts ...string) bool {
	array, _ := value.([]any)
	return slices.ContainsFunc(texts, func(text string) bool { return value == any(text) || slices.Contains(array, any(text)) })
}

// checkReverseLookup checks that the actor leads back to the account, as a server requires that
// has the actor's URL and looks for its account.
func (e *exam) checkReverseLookup(actor map[string]any, from *url.URL, self actorLink, account target.Resource) {
	named := parseAccountStrictly(text(actor, "webfinger"))
	if name := text(actor, "preferredUsername"); named.Account() == "" && name != "" {
		named = parseAccountStrictly("acct:" + name + "@" + target.Server(self.url))
	}
	if named.Account() == "" {
		e.note(Error, reverseLookupRule, from, "the actor has no preferredUsername that could name an account")
		return
	}
	if named.SameAccount(account) {
		e.note(OK, reverseLookupRule, from, "the actor leads back to %s", account.Account())
		return
	}
	a, ok := e.webFinger(named)
	switch {
	case !ok:
		e.note(Error, reverseLookupRule, from, "the actor leads to %s, about which there is no answer, and not to %s", named.Account(), account.Account())
	case !slices.ContainsFunc(a.links(relSelf), func(l *model.Link) bool { return hasActorType(l) && l.Href.Equal(self.href) }):
		e.note(Error, reverseLookupRule, a.url, "the actor leads to %s, whose self link is not %s", named.Account(), self.href)
	case a.subject().SameAccount(account):
		e.note(OK, reverseLookupRule, a.url, "the actor leads back to %s, by way of %s", account.Account(), named.Account())
	default:
		alias := reverseLookupRule.withFix("None, if %s is meant as an alias. Or else give it as the subject here.", account.Account())
		e.note(errorIf(!a.subject().SameAccount(named)), alias, a.url, "the actor leads to %q, so others will not show it as %s", a.Subject.Value, account.Account())
	}
}
