package discover

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	selector "github.com/xrdscan/xrdscan/select"
)

func self(href string) string {
	return `{"rel":"self","type":"application/activity+json","href":"` + href + `"}`
}

func TestActorConfirmsTheSubject(t *testing.T) {
	const other = "acct:bob@b.example.com"
	for name, c := range map[string]struct {
		subject string
		second  http.HandlerFunc
		want    string
	}{
		"the account itself":      {"acct:ann@a.example.com", nil, "ann@a /first"},
		"in another case":         {"ACCT:Ann@A.example.com", nil, "Ann@a /first"},
		"without acct:":           {"ann@a.example.com", nil, "ann@a /first"},
		"no subject":              {"", nil, "ann@a /first"},
		"a URL claims no account": {"https://b.example.com/@bob", nil, "ann@a /first"},
		"another that agrees":     {other, jrd("Bob@b.example.com", self("/second")), "Bob@b /second"},
		"another that is unknown": {other, nil, "failed"},
		"another that points on":  {other, jrd("acct:bob@c.example.com", self("/second")), "failed"},
		"another that is silent":  {other, jrd("", self("/second")), "failed"},
		"another with no actor":   {other, jrd(other), "absent"},
		"another that is down":    {other, reply(500, ""), "failed"},
	} {
		w := startWeb(t, routes{"a/webfinger": jrd(c.subject, self("/first")), "b/webfinger?acct:bob@b": c.second})
		r, err := w.client(Options{}).Actor(t.Context(), "@"+ann)
		got := string(OutcomeOf(err))
		if err == nil {
			got = shorten.Replace(r.Account + " " + strings.TrimPrefix(r.Actor, "https://"+r.URL.Host))
		}
		assert.Equal(t, c.want, got, name)
		assert.Equal(t, c.subject == other, len(w.all()) > 1, name)
	}
}

func TestASubjectThatItsHostDoesNotKnowIsNotConfirmed(t *testing.T) {
	for _, answer := range []http.HandlerFunc{reply(404, ""), reply(410, ""), reply(400, ""), ok(aPage)} {
		w := startWeb(t, routes{"a/webfinger": jrd("acct:bob@b.example.com", self("/first")), "b/webfinger": answer})
		_, err := w.client(Options{}).Actor(t.Context(), ann)
		e := failed(t, Failed, err)
		assert.Equal(t, []any{ReasonDamaged, "b.example.com"}, []any{e.Reason, e.URL.Host})
		assert.ErrorContains(t, err, "not confirmed")
		assert.NotErrorIs(t, err, Absent)
	}
}

func TestAnAccountThatIsOnlyAnAliasIsConfirmed(t *testing.T) {
	const actor = "https://a.example.com/users/1"
	aliased := func(aliases, href string) http.HandlerFunc {
		return ok(`{"subject":"` + actor + `","aliases":[` + aliases + `],"links":[` + self(href) + `]}`)
	}
	for aliases, want := range map[string]string{
		`"https://a.example.com/@ann","acct:ann@a.example.com"`: "ann@a https://a/confirmed",
		`"acct:bob@b.example.com","acct:ann@a.example.com"`:     "ann@a https://a/confirmed",
		`"acct:bob@b.example.com"`:                              "bob@b https://b/confirmed",
		`"acct:eve@b.example.com"`:                              "failed",
		`"acct:ann@c.example.com"`:                              "failed",
		`"mailto:ann@a.example.com"`:                            "absent",
	} {
		w := startWeb(t, routes{
			"a/webfinger?https://a/users/1": aliased(aliases, "/claimed"),
			"a/webfinger?acct:ann@a":        jrd("acct:"+ann, self("/confirmed")),
			"b/webfinger":                   aliased(`"acct:bob@b.example.com"`, "/confirmed"),
		})
		r, err := w.client(Options{}).Actor(t.Context(), actor)
		got := string(OutcomeOf(err))
		if err == nil {
			got = shorten.Replace(r.Account + " " + r.Actor)
		}
		assert.Equal(t, want, got, aliases)
	}
}

func TestActorOfADomainThatDelegates(t *testing.T) {
	w := startWeb(t, routes{"a/host-meta": delegating("https://b.example.com"), "b/webfinger": jrd(ann, self("/ann"))})
	for _, handle := range []string{ann, "ann@b.example.com", "https://b.example.com/@ann"} {
		r := found(t)(w.client(Options{}).Actor(t.Context(), handle))
		assert.Equal(t, []string{ann, "https://b.example.com/ann"}, []string{r.Account, r.Actor}, handle)
	}
}

func TestWhichLinkIsTheActor(t *testing.T) {
	typed := func(kind string) string {
		return strings.Replace(self("/"+kind), "}", `,"properties":{"`+activityStreams+`#type":"`+kind+`"}}`, 1)
	}
	decoys := []string{
		`{"rel":"self","type":"application/ld+json","href":"/plain"}`,
		`{"rel":"self","type":"text/html","href":"/page"}`,
		`{"rel":"me","type":"application/activity+json","href":"/me"}`, self("javascript:alert(1)"),
		`{"rel":"self","type":"application/activity+json"}`,
	}
	profiled := `{"rel":"self","type":"application/ld+json;profile=\"` + activityStreams + `\"","href":"/ld"}`
	w := startWeb(t, routes{
		"a/webfinger": jrd("", append(decoys, profiled)...), "b/webfinger": jrd("", decoys...),
		"c/webfinger": jrd("", typed("Group"), typed("Person")), "d/webfinger": jrd("", typed("Group")),
	})
	c := w.client(Options{})
	for handle, want := range map[string]string{
		"x@a": "a/ld", "@x@c": "c/Person", "!x@c": "c/Group", "x@d": "d/Group",
	} {
		assert.Equal(t, "https://"+want, shorten.Replace(found(t)(c.Actor(t.Context(), handle+".example.com")).Actor))
	}
	assert.ErrorIs(t, new(failed(t, Absent, second(c.Actor(t.Context(), "x@b.example.com")))), selector.ErrNoMatch)
}

func TestTheActorsOfTodaysServers(t *testing.T) {
	for path, body := range testenv.Files(t, "../testdata/servers/*webfinger*") {
		w := startWeb(t, routes{"example.com/webfinger": ok(string(body))})
		r, err := w.client(Options{}).Actor(t.Context(), "alice@example.com")
		if text := string(body); !strings.Contains(text, "activity+json") {
			assert.ErrorIs(t, err, selector.ErrNoMatch, filepath.Base(path))
		} else if assert.NoError(t, err, filepath.Base(path)) {
			assert.Regexp(t, `("subject": ?"|<Subject>)(acct:)?`+r.Account, text)
			assert.Contains(t, strings.ReplaceAll(text, `\/`, "/"), `"`+r.Actor+`"`)
		}
	}
}
