package doctor

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const (
	alice, aliceThere   = "alice@example.com", "alice@social.example.com"
	finger, fingerThere = "example.com" + webFingerPath, "social.example.com" + webFingerPath
	actorPath           = "example.com/users/alice"
	actorURL            = "https://" + actorPath
	hostMeta            = "example.com" + hostMetaPath
)

func jrd(account, href string) string {
	return fmt.Sprintf(`{"subject":"acct:%s","links":[{"rel":"self","type":%q,"href":%q}]}`, account, typeActivity, href)
}

var (
	aliceJRD     = jrd(alice, actorURL)
	aliceAtHome  = site{finger: endpoint(ok(typeJRD, aliceJRD), alice), actorPath: ok(typeActivity, actor(actorURL, "alice"))}
	actorThere   = "https://social.example.com/users/alice"
	aliceIsThere = site{
		finger:                           redirect("https://" + fingerThere + "?$query"),
		fingerThere:                      endpoint(ok(typeJRD, jrd(alice, actorThere)), alice, aliceThere),
		"social.example.com/users/alice": ok(typeActivity, actor(actorThere, "alice")),
	}
)

func answering(answer http.HandlerFunc) site { return site{finger: endpoint(answer, alice)} }

func editing(old, replacement string) site {
	return answering(ok(typeJRD, strings.Replace(aliceJRD, old, replacement, 1)))
}

func TestEveryCheckOfAnAccountIsMade(t *testing.T) {
	o := aliceAtHome.options(t)
	for _, typed := range []string{alice, "@" + alice, "https://example.com/@alice", "https://" + finger + "?resource=acct:" + alice} {
		var checks []string
		for _, r := range examine(t, o, typed) {
			checks = append(checks, r.Check)
			assert.Equal(t, OK, r.Level, r)
		}
		assert.Equal(t, "certificate status content-type cors document subject self-link status content-type actor way-back "+
			"no-resource unknown-resource malformed-resource other-scheme rel-parameter", strings.Join(checks, " "), typed)
	}
}

func TestTheWayToAnAccount(t *testing.T) {
	template := func(name string) http.HandlerFunc {
		return ok(typeXRD, xrd(`<`+name+` rel="lrdd" template="https://`+fingerThere+`?resource={uri}"/>`))
	}
	runTrials(t, aliceIsThere, alice, map[string]trial{
		"a domain may leave its accounts to a server": {nil, ""},
		"a redirect drops the query":                  {site{finger: redirect("https://" + fingerThere)}, "error redirect; error status"},
		"a redirect leaves HTTPS":                     {site{finger: redirect("http://" + fingerThere + "?$query")}, "error redirect"},
		"a redirect has no CORS":                      {site{finger: redirect("https://"+fingerThere+"?$query", allowOrigin, "")}, "warning cors"},
		"a redirect loops":                            {site{finger: redirect("?$query")}, "error redirect"},
		"a redirect leads nowhere":                    {site{finger: redirect("")}, "error redirect"},
		"a redirect leads to a private address":       {site{finger: redirect("https://localhost/?$query")}, "error public-address"},
		"a redirect leads to a server that is down":   {site{finger: redirect("https://down.example.com/?$query")}, "error connection"},
		"a certificate is for another name":           {site{finger: redirect("https://a.b.example.com/?$query")}, "error certificate"},
		"only host-meta names the server":             {site{finger: nil, hostMeta: template("Link")}, "warning status"},
		"that host-meta needs a repair":               {site{finger: nil, hostMeta: template("link")}, "warning status; error repair"},
		"nothing names the server":                    {site{finger: nil}, "error status"},
		"a challenge is in the way":                   {site{finger: ok("text/html", "", "Cf-Mitigated", "challenge")}, "error status"},
		"the actor's host does not know the name": {
			site{fingerThere: endpoint(ok(typeJRD, jrd(alice, actorThere)), alice)}, "error status; error way-back",
		},
		"the account is an alias, with a document of its own": {site{
			finger:      endpoint(ok(typeJRD, jrd(alice, actorThere)), alice),
			fingerThere: endpoint(ok(typeJRD, jrd(aliceThere, actorThere)), aliceThere),
		}, "warning way-back"},
		"the subject's own host confirms it": {site{fingerThere: endpoint(ok(typeJRD, jrd(aliceThere, actorThere)), alice, aliceThere)}, ""},
		"the subject's own host names another": {
			site{finger: endpoint(ok(typeJRD, jrd(aliceThere, actorThere)), alice)}, "error confirmation",
		},
	})
}

func TestAQueryAtAnotherHostNeedsTheAccountsOwnHost(t *testing.T) {
	runTrials(t, aliceIsThere, "https://"+fingerThere+"?resource=acct:"+alice, map[string]trial{
		"that redirects":     {nil, ""},
		"that knows nothing": {site{finger: nil}, "error status; error confirmation"},
	})
}

func TestTheAnswerAboutAnAccount(t *testing.T) {
	link := func(members string) site { return editing("}]", "},{"+members+"}]") }
	runTrials(t, aliceAtHome, alice, map[string]trial{
		"it is compressed":              {answering(ok(typeJRD, testenv.Compress(aliceJRD, "gzip"), "Content-Encoding", "gzip")), ""},
		"it is wrongly labelled gzip":   {answering(ok(typeJRD, aliceJRD, "Content-Encoding", "gzip")), "error body"},
		"it is gzip without a label":    {answering(ok(typeJRD, testenv.Compress(aliceJRD, "gzip"))), "error document"},
		"it breaks off":                 {answering(ok(typeJRD, aliceJRD, "Content-Length", "999")), "error body"},
		"it is too large":               {answering(ok(typeJRD, aliceJRD+strings.Repeat(" ", maxBody))), "error body"},
		"it is plain JSON":              {answering(ok(typeJSON, aliceJRD)), "warning content-type"},
		"it is a download":              {answering(ok("application/octet-stream", aliceJRD)), "error content-type"},
		"it is a page":                  {answering(ok("text/html", "<html>")), "error content-type; error document"},
		"it has no CORS":                {answering(ok(typeJRD, aliceJRD, allowOrigin, "")), "error cors"},
		"it has CORS twice":             {answering(ok(typeJRD, aliceJRD, allowOrigin, "*, *")), "error cors"},
		"it has CORS for one site":      {answering(ok(typeJRD, aliceJRD, allowOrigin, "https://example.com")), "warning cors"},
		"it has a trailing comma":       {editing("}]", "},]"), "error repair"},
		"it has a byte-order mark":      {editing("{", "\uFEFF{"), "error document"},
		"it has a notice before it":     {editing("{", "Notice: x\n{"), "error repair"},
		"it has no subject":             {editing(`"subject"`, `"other"`), "warning document; error subject"},
		"its subject lacks acct":        {editing("acct:", ""), "warning document"},
		"its subject has an @":          {editing("acct:", "acct:@"), "error subject"},
		"its subject has slashes":       {editing("acct:", "acct://"), "error subject"},
		"its subject has a space":       {editing("acct:", " acct:"), "error repair"},
		"self's type has a space":       {editing(typeActivity, typeActivity+" "), "error repair"},
		"self's href has a line end":    {editing(actorURL, actorURL+`\n`), "error repair"},
		"a spare link has a space":      {link(`"rel":"me","href":"a:b "`), "warning repair"},
		"its subject is a URL":          {editing("acct:"+alice, actorURL), "error subject"},
		"its subject is unknown":        {editing(alice, "bob@example.com"), "error status; error confirmation"},
		"it has no links":               {editing(`"links"`, `"other"`), "error self-link"},
		"self is misspelt":              {editing("self", "slef"), "error rel; error self-link"},
		"self has a capital":            {editing("self", "Self"), "error rel; error self-link"},
		"self has a charset":            {editing(typeActivity, typeActivity+"; charset=utf-8"), "error self-link"},
		"self has no profile":           {editing(typeActivity, typeLinkedData), "error self-link"},
		"self has a profile":            {editing(typeActivity, strings.ReplaceAll(typeProfiled, `"`, `\"`)), ""},
		"self is plain HTTP":            {editing("https:", "http:"), "error self-link"},
		"self is relative":              {editing("https://example.com", ""), "error document; error self-link"},
		"self is private":               {editing("https://example.com", "https://localhost:3000"), "error public-address"},
		"another rel is nearly known":   {link(`"rel":"https://webfinger.net/rel/profile_page"`), "warning rel"},
		"a link that is spare is wrong": {link(`"rel":"me","href":"a b"`), "warning document"},
		"a link has no rel":             {link(`"href":"a:b"`), "error document"},
	})
}

func TestTheActor(t *testing.T) {
	serving := func(contentType, body string) site { return site{actorPath: ok(contentType, body)} }
	sound := actor(actorURL, "alice")
	runTrials(t, aliceAtHome, alice, map[string]trial{
		"it wants a signature":     {site{actorPath: reply(http.StatusUnauthorized, "", "")}, "warning actor"},
		"it is not there":          {site{actorPath: nil}, "error status"},
		"it is a page":             {serving("text/html", "<html>"), "error content-type; error document"},
		"it is plain JSON":         {serving(typeJSON, sound), "error content-type"},
		"it is linked data":        {serving(typeProfiled+"; charset=utf-8", sound), ""},
		"it has another id":        {serving(typeActivity, actor(actorURL+"/", "alice")), "error actor"},
		"it has no inbox":          {serving(typeActivity, strings.Replace(sound, `"inbox"`, `"other"`, 1)), "error actor"},
		"it is a note":             {serving(typeActivity, strings.Replace(sound, "Person", "Note", 1)), "error actor"},
		"it has two types":         {serving(typeActivity, strings.Replace(sound, `"Person"`, `[{},"Person"]`, 1)), ""},
		"it has another context":   {serving(typeActivity, strings.Replace(sound, "www.", "", 1)), "error actor"},
		"its name has an @":        {serving(typeActivity, actor(actorURL, "@alice")), "error way-back"},
		"its id is not ASCII":      {editing(actorURL, actorURL+"é").with(site{actorPath + "é": ok(typeActivity, actor(actorURL+"é", "alice"))}), ""},
		"it has no name":           {serving(typeActivity, actor(actorURL, "")), "error way-back"},
		"it has another name":      {serving(typeActivity, actor(actorURL, "bob")), "error status; error way-back"},
		"its name has a capital":   {serving(typeActivity, actor(actorURL, "Alice")), ""},
		"it names its own account": {serving(typeActivity, `{"webfinger":"`+alice+`",`+actor(actorURL, "bob")[1:]), ""},
	})
}

func TestTheEndpoint(t *testing.T) {
	otherwise := func(other http.HandlerFunc) site {
		return site{finger: func(w http.ResponseWriter, req *http.Request) {
			if req.URL.RawQuery == "resource="+escape("acct:"+alice) {
				aliceAtHome[finger](w, req)
			} else {
				other(w, req)
			}
		}}
	}
	const rest = "; warning malformed-resource; warning other-scheme"
	runTrials(t, aliceAtHome, alice, map[string]trial{
		"it is a static file":     {site{finger: ok(typeJRD, aliceJRD)}, "error no-resource; error unknown-resource" + rest},
		"it crashes":              {otherwise(reply(500, "", "")), "error no-resource; error unknown-resource" + rest + "; warning rel-parameter"},
		"it knows only one query": {otherwise(http.NotFound), "warning no-resource; warning rel-parameter"},
		"it asks us for a pause":  {otherwise(reply(429, "", "")), "warning no-resource"},
	})
	o := aliceAtHome.options(t)
	o.AllowHTTP = true
	assert.Equal(t, "warning https-only", faults(examine(t, o, alice)))
}

func TestFindingsAreCappedWithoutLosingAnError(t *testing.T) {
	results := examine(t, aliceAtHome.with(editing("}]", "}"+strings.Repeat(`,{"rel":"a b"}`, 1000)+",{}]")).options(t), alice)
	assert.Less(t, len(results), 2*maxFindings)
	assert.Equal(t, "warning document; error document", faults(results))
}
