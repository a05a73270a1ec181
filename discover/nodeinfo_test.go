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
	assert.Equal(t, &NodeInfo{Software: "mastodon", Version: "4.3.1", Document: []byte(aNodeInfo), Server: "a.example.com"}, r.NodeInfo)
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

func TestNodeInfoInUTF8IsReadSoWhateverItsLabel(t *testing.T) {
	const doc = `{"software":{"name":"jörg"}}`
	for name, c := range map[string]struct{ label, body string }{
		"UTF-8 outranks the label":               {"ISO-8859-1", doc},
		"it does so after junk":                  {"ISO-8859-1", "<b>Notice</b>: Größe<br>\n" + doc},
		"it outranks a declaration in the junk":  {"", `<?xml version="1.0" encoding="KOI8-R"?>` + doc},
		"it outranks a wide encoding":            {"UTF-16", "Notice\n" + doc},
		"the label counts for what is not UTF-8": {"macintosh", "Notice\n" + strings.Replace(doc, "ö", "\x9A", 1)},
	} {
		w := startWeb(t, routes{"a/nodeinfo": jrd("", schema("2.0", "/info")), "a/info": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", `application/json; charset="`+c.label+`"`)
			_, _ = w.Write([]byte(c.body))
		}})
		r := found(t)(w.client(Options{}).NodeInfo(t.Context(), "a.example.com"))
		assert.Equal(t, doc, string(r.NodeInfo.Document), name)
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
		"a link to plain HTTP on another host": {
			routes{"a/nodeinfo": jrd("", schema("2.0", "http://b.example.com/info"))}, Refused, "",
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

func TestNodeInfoInPlaceOfItsIndex(t *testing.T) {
	for _, body := range []string{
		aNodeInfo, "<b>Notice</b>: old<br>" + aNodeInfo, `{"links":[],` + aNodeInfo[1:],
		`{"properties":{},` + strings.Repeat(`"a":0,`, 2*maxParts) + aNodeInfo[1:],
		`{"metadata":{` + strings.Repeat(`"a":"<p>",`, 2*maxParts) + `"b":0},` + aNodeInfo[1:],
	} {
		w := startWeb(t, routes{
			"a/nodeinfo": ok(body), "b/host-meta": delegating("https://a.example.com"), "c/nodeinfo": redirect("//a.example.com" + nodeInfoPath),
		})
		for _, host := range []string{"a", "b", "c"} {
			r := found(t)(w.client(Options{}).NodeInfo(t.Context(), host+".example.com"))
			assert.Equal(t, []string{"mastodon", "a.example.com"}, []string{r.NodeInfo.Software, r.NodeInfo.Server})
			assert.Equal(t, "https://a.example.com"+nodeInfoPath, r.Link.Href.String())
		}
	}
}

func TestANodeInfoLinkToTheSameHostIsTriedOverHTTPS(t *testing.T) {
	for _, origin := range []string{"http://b.example.com", "HTTP://B.example.com:80", "http://b.example.com:443", "http://a.example.com"} {
		for _, o := range []Options{{}, {AllowHTTP: true}} {
			w := startWeb(t, routes{
				"a/nodeinfo": redirect("//b.example.com" + nodeInfoPath), "b/nodeinfo": jrd("", schema("2.0", origin+"/info")),
				"a/info": ok(aNodeInfo), "b/info": ok(aNodeInfo), "b:443/info": ok(aNodeInfo),
			})
			r := found(t)(w.client(o).NodeInfo(t.Context(), "a.example.com"))
			assert.Equal(t, "https", r.URL.Scheme, origin)
		}
	}
}

func TestNodeInfoIsAbsentOnlyIfEveryVersionIs(t *testing.T) {
	index := jrd("", schema("2.1", "/first"), schema("2.0", "/second"))
	for _, nothing := range []http.HandlerFunc{reply(404, ""), ok(aPage)} {
		for code, want := range map[int]Outcome{429: Blocked, 403: Blocked, 502: Failed} {
			for _, r := range []routes{
				{"a/nodeinfo": index, "a/first": nothing, "a/second": reply(code, "")},
				{"a/nodeinfo": index, "a/first": reply(code, ""), "a/second": nothing},
			} {
				e := failed(t, want, second(startWeb(t, r).client(Options{}).NodeInfo(t.Context(), "a.example.com")))
				assert.Equal(t, code, e.Status)
			}
		}
	}
	w := startWeb(t, routes{"a/nodeinfo": index})
	assert.Len(t, failed(t, Absent, second(w.client(Options{}).NodeInfo(t.Context(), "a.example.com"))).Skipped, 1)
}

func TestNodeInfoCounts(t *testing.T) {
	lookUp := func(members string) *NodeInfo {
		w := startWeb(t, routes{"a/nodeinfo": jrd("", schema("2.0", "/info")), "a/info": ok("{" + members + "," + aNodeInfo[1:])})
		return found(t)(w.client(Options{}).NodeInfo(t.Context(), "a.example.com")).NodeInfo
	}
	usage := func(value string) []*int64 {
		info := lookUp(`"usage":{"users":{"total":` + value + `,"activeMonth":` + value + `},"localPosts":` + value + `}`)
		return []*int64{info.Users, info.ActiveMonth, info.Posts}
	}
	for value, want := range map[string]int64{
		`0`: 0, `12`: 12, `"12"`: 12, `" 012 "`: 12, `12.0`: 12, `1.2E7`: 12e6, `9007199254740992`: 1 << 53,
	} {
		assert.Equal(t, []*int64{&want, &want, &want}, usage(value), value)
	}
	for _, nonsense := range []string{
		`-1`, `"-1"`, `1.5`, `1.00000000000000000001`, `1e-999`, `1e999`, `9007199254740993`, `99999999999999999999`,
		`null`, `true`, `""`, `"many"`, `"NaN"`, `"0x10"`, `"1,200"`, `[1]`, `{}`,
	} {
		assert.Equal(t, make([]*int64, 3), usage(nonsense), nonsense)
	}

	info := lookUp(`"usage":{"users":{"total":3,"activeMonth":2,"activeHalfyear":9,"Total":9},"localPosts":1,"total":9}`)
	assert.Equal(t, []int64{3, 2, 1}, []int64{*info.Users, *info.ActiveMonth, *info.Posts})
	info = lookUp(`"usage":{"users":[],"localPosts":1}`)
	assert.Equal(t, []*int64{nil, new(int64(1))}, []*int64{info.Users, info.Posts})
	for value, want := range map[string]*bool{`true`: new(true), `false`: new(false), `null`: nil, `0`: nil, `"no"`: nil} {
		assert.Equal(t, want, lookUp(`"openRegistrations":`+value).OpenRegistrations, value)
	}
}
