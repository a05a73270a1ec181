package discover

import (
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestHostsMayHaveHyphensAndUnderscoresAnywhere(t *testing.T) {
	for _, label := range []string{"my--site", "ann-", "a_b", "xn--bcher-kva"} {
		w := startWeb(t, routes{label + "/host-meta": ok(aHostMeta), label + "/webfinger": jrd("")})
		c := w.client(Options{})
		found(t)(c.HostMeta(t.Context(), label+".example.com"))
		found(t)(c.WebFinger(t.Context(), "a@"+label+".example.com"))
	}
}

func TestTheDefaultClientResolvesAHostThatEndsWithAHyphen(t *testing.T) {
	r := net.DefaultResolver // which every dial reads, so only its fields may change
	r.PreferGo, r.Dial = true, testenv.Resolver(t, false, "ann-.example.com").Dial
	defer func() { r.PreferGo, r.Dial = false, nil }()
	s := start(t, false, routes{hostMetaPath: ok(aHostMeta)})
	url := strings.Replace(s.URL, "127.0.0.1", "ann-.example.com", 1)
	failed(t, Refused, second(New(Options{AllowHTTP: true}).HostMeta(t.Context(), url)))
	c := New(Options{AllowHTTP: true, AllowPrivate: true})
	defer c.CloseIdleConnections()
	found(t)(c.HostMeta(t.Context(), url))
}

func TestHandlesAsPasted(t *testing.T) {
	w := startWeb(t, routes{"a/webfinger": jrd(""), "a/host-meta": ok(aHostMeta)})
	c := w.client(Options{})
	for typed, want := range map[string]string{
		"!group@a.example.com":                       "acct:group@a.example.com",
		"acct:@ann@a.example.com":                    "acct:ann@a.example.com",
		"\u202a@ann@a.example.com\u202c":             "acct:ann@a.example.com",
		"\ufeff \u200e\u2066ann@a.example.com\u2069": "acct:ann@a.example.com",
		"@\u200bann\u200b@\u200ba.example.com\u00a0": "acct:ann@a.example.com",
		"\u200facct:\u200f@ann@A.example.com.":       "acct:ann@a.example.com",
		"ann@mail.example@a.example.com":             "acct:ann%40mail.example@a.example.com",
		"acct:ann@mail.example@a.example.com":        "acct:ann%40mail.example@a.example.com",
		"\u200bhttps://a.example.com/ann\u200b":      "https://a.example.com/ann",
	} {
		assert.Equal(t, want, found(t)(c.WebFinger(t.Context(), typed)).Resource, "%q", typed)
		requests := w.all()
		assert.Equal(t, want, requests[len(requests)-1].URL.Query().Get("resource"))
		assert.Equal(t, want, found(t)(c.Resource(t.Context(), typed)).Resource)
		found(t)(c.HostMeta(t.Context(), typed))
	}
}

func TestAHandleWithoutItsHostSaysSo(t *testing.T) {
	w := startWeb(t, nil)
	c := w.client(Options{})
	for _, typed := range []string{
		"@ann", "!group", "acct:ann", "acct:@ann", "ann@", "@ann@", "\u200e@ann.example.com",
	} {
		for _, lookUp := range lookups {
			err := second(lookUp(c, t.Context(), typed))
			assert.Equal(t, ReasonInput, failed(t, Failed, err).Reason)
			assert.ErrorIs(t, err, ErrBadTarget)
			assert.ErrorContains(t, err, "the host is missing", typed)
		}
	}
	assert.Empty(t, w.seen())
}

func TestAnUnknownProfileURLIsAskedAgainAsTheAccount(t *testing.T) {
	const own, remote = "https://a.example.com/@ann", "https://a.example.com/@ann@b.example.com"
	for name, c := range map[string]struct {
		typed     string
		handle    http.HandlerFunc
		want      string
		wantError Outcome
	}{
		"a known URL is not":      {own, jrd(""), own, Found},
		"after 404":               {own, nil, "acct:ann@a.example.com", Found},
		"after 400":               {own, reply(400, ""), "acct:ann@a.example.com", Found},
		"at the account's host":   {remote, nil, "acct:ann@b.example.com", Found},
		"not after 410":           {own, reply(410, ""), "", Absent},
		"not after 429":           {own, reply(429, ""), "", Blocked},
		"not for a post's URL":    {own + "/1", nil, "", Absent},
		"the account may be none": {own + "e", nil, "", Absent},
	} {
		t.Run(name, func(t *testing.T) {
			w := startWeb(t, routes{
				"a/webfinger": c.handle, "a/webfinger?acct:ann@a": jrd(""), "b/webfinger?acct:ann@b": jrd(""),
				"a/host-meta": delegating("BASE"), "b/host-meta": delegating("BASE"),
			})
			r, err := w.client(Options{}).WebFinger(t.Context(), c.typed)
			if assert.Equal(t, c.wantError, OutcomeOf(err)) && err == nil {
				assert.Equal(t, c.want, r.Resource)
				assert.Equal(t, c.want, found(t)(w.client(Options{}).Resource(t.Context(), c.typed)).Resource)
			}
		})
	}
}

func TestTheEndpointDecidesWhetherAProfileURLIsUnknown(t *testing.T) {
	for name, c := range map[string]struct {
		others routes
		want   Outcome
	}{
		"host-meta is broken": {routes{"a/host-meta": reply(500, "")}, Found},
		"its server is": {
			routes{"a/host-meta": delegating("https://c.example.com"), "c/webfinger": reply(500, "")}, Found,
		},
		"host-meta is gone":   {routes{"a/host-meta": reply(410, "")}, Found},
		"host-meta says stop": {routes{"a/webfinger": reply(400, ""), "a/host-meta": reply(429, "")}, Failed},
		"host-meta.json does": {routes{"a/host-meta": reply(403, ""), "a/host-meta.json": reply(429, "")}, Absent},
	} {
		c.others["b/webfinger"] = jrd("")
		client := startWeb(t, c.others).client(Options{})
		err := second(client.WebFinger(t.Context(), "https://a.example.com/@ann@b.example.com"))
		assert.Equal(t, c.want, OutcomeOf(err), name)
	}
}
