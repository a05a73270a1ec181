package discover

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/scan"
)

const aNodeInfo = `{"version":"2.0","software":{"name":"mastodon","version":"4.3.1"}}`

func schema(version, href string) string {
	return `{"rel":"http://nodeinfo.diaspora.software/ns/schema/` + version + `","href":"` + href + `"}`
}

func TestNodeInfoFollowsTheHighestVersionThatWorks(t *testing.T) {
	index := jrd("", schema("1.0", "/1.0"), schema("9.0", "/9.0"), schema("2.1", "/2.1"), schema("2.2", "/2.2"),
		schema("2.0", "/2.2"), self("/actor"))
	w := startWeb(t, routes{"a/nodeinfo": index, "a/2.1": ok(aNodeInfo), "b/nodeinfo": index, "b/2.2": reply(500, "")})
	r := found(t)(w.client(Options{}).NodeInfo(t.Context(), "a.example.com"))
	assert.Equal(t, &NodeInfo{"mastodon", "4.3.1", []byte(aNodeInfo)}, r.NodeInfo)
	assert.Equal(t, "a/nodeinfo a/2.2 a/2.1", w.seen())
	assert.Equal(t, "https://a.example.com/2.1", r.URL.String())
	assert.Equal(t, r.URL.String(), r.Link.Href.String())
	assert.Equal(t, "application/json, */*;q=0.1", w.all()[2].Header.Get("Accept"))
	assert.Len(t, r.Skipped, 1)

	e := failed(t, Failed, second(w.client(Options{}).NodeInfo(t.Context(), "b.example.com")))
	assert.Equal(t, "/2.2", e.URL.Path)
	assert.Contains(t, w.seen(), "b/nodeinfo b/2.2 b/2.1 b/1.0 b/9.0")
}

func TestNodeInfoDocuments(t *testing.T) {
	for body, want := range map[string]string{
		`{"software":{"name":"a","version":2.10},"usage":[],"protocols":{},"version":2,"Software":1}`: "a 2.10",
		`{"software":{"name":"a","version":null,"repository":false},"metadata":1e999}`:                "a ",
		`{"software":{"name":"a","version":{"major":1}}}`:                                             "a ",
		"\uFEFF\n" + `{"software":{"name":"caf` + "\xe9" + `"}}`:                                      "café ",

		`{"software":"a"}`:                "not-descriptor",
		`{"error":"no"}`:                  "not-descriptor",
		`<style>a{b:c}</style>{"x`:        "not-descriptor",
		`<script>{"name":"a"}</script>`:   "not-descriptor",
		`[]`:                              "not-descriptor",
		``:                                "not-descriptor",
		aPage:                             "not-descriptor",
		aPage + strings.Repeat(" ", 1000): "not-descriptor",
		`{"software":{"name":"a"`:         "failed damaged",
		`{"x":"` + strings.Repeat("x", 1000) + `"}`: "failed limit",
	} {
		w := startWeb(t, routes{"a/nodeinfo": jrd("", schema("2.0", "/info")), "a/info": ok(body)})
		r, err := w.client(Options{MaxBodyBytes: 1000}).NodeInfo(t.Context(), "a.example.com")
		if err == nil {
			assert.Equal(t, want, r.NodeInfo.Software+" "+r.NodeInfo.Version)
		} else {
			assert.Equal(t, want, strings.TrimSpace(string(OutcomeOf(err))+" "+string(asError(err).Reason)), body)
		}
	}
}

func TestNodeInfoIsRepairedAsAJRDIs(t *testing.T) {
	for body, want := range map[string]scan.Warnings{
		" " + aNodeInfo + "\n":                              0,
		"<b>Notice</b>: {closure}() is old<br>" + aNodeInfo: scan.WarnJunkBeforeRoot,
		aNodeInfo + "\n<!-- cached -->":                     scan.WarnJunkAfterRoot,
		aNodeInfo + strings.Repeat("x", 2000):               scan.WarnJunkAfterRoot,
	} {
		w := startWeb(t, routes{"a/nodeinfo": jrd("", schema("2.0", "/info")), "a/info": ok(body)})
		r := found(t)(w.client(Options{MaxBodyBytes: 1000}).NodeInfo(t.Context(), "a.example.com"))
		assert.Equal(t, []any{aNodeInfo, want}, []any{string(r.NodeInfo.Document), r.Warnings})
	}
}

func TestNodeInfoOfADomainThatDelegates(t *testing.T) {
	index := jrd("", schema("2.0", "https://b.example.com/info"))
	for _, own := range []http.HandlerFunc{nil, reply(400, ""), reply(403, ""), ok(aPage), jrd("")} {
		for _, hostMeta := range []http.HandlerFunc{
			delegating("https://b.example.com"), delegating("http://b.example.com:80"), index,
		} {
			w := startWeb(t, routes{
				"a/nodeinfo": own, "a/host-meta": hostMeta, "b/nodeinfo": index, "b/info": ok(aNodeInfo),
			})
			r := found(t)(w.client(Options{}).NodeInfo(t.Context(), "a.example.com"))
			assert.Equal(t, "mastodon", r.NodeInfo.Software)
		}
	}
}

func TestHostsWithoutNodeInfo(t *testing.T) {
	for name, c := range map[string]struct {
		routes routes
		want   Outcome
		seen   string
	}{
		"400 means no support": {routes{"a/nodeinfo": reply(400, "")}, Absent, "a/host-meta a/host-meta.json"},
		"no link":              {routes{"a/nodeinfo": jrd("")}, Absent, "a/host-meta a/host-meta.json"},
		"no other server":      {routes{"a/host-meta": delegating("BASE")}, Absent, "a/host-meta"},
		"one step only": {
			routes{
				"a/host-meta": delegating("https://b.example.com"), "b/host-meta": delegating("https://c.example.com"),
			},
			Absent, "a/host-meta b/nodeinfo",
		},
		"a link to plain HTTP": {
			routes{"a/nodeinfo": jrd("", schema("2.0", "http://a.example.com/info"))}, Refused, "",
		},
		"a pause": {
			routes{"a/nodeinfo": jrd("", schema("2.1", "/x"), schema("2.0", "/y")), "a/x": reply(429, "")},
			Blocked, "a/x",
		},
	} {
		w := startWeb(t, c.routes)
		failed(t, c.want, second(w.client(Options{}).NodeInfo(t.Context(), "a.example.com")))
		assert.Equal(t, strings.TrimSpace("a/nodeinfo "+c.seen), w.seen(), name)
	}
}
