package discover

import (
	"context"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

var lookups = map[string]func(*Client, context.Context, string) (*Result, error){
	"HostMeta": (*Client).HostMeta, "Host": (*Client).Host, "Resource": (*Client).Resource, "Get": (*Client).Get,
	"Yadis": (*Client).Yadis, "OpenID": (*Client).OpenID, "NodeInfo": (*Client).NodeInfo, "Actor": (*Client).Actor,
	"WebFinger": func(c *Client, ctx context.Context, s string) (*Result, error) { return c.WebFinger(ctx, s) },
}

// everything has an answer for every lookup of ann, each sent by serve.
func everything(serve func(body string) http.HandlerFunc) routes {
	return routes{
		"a/host-meta": serve(aHostMeta),
		"a/webfinger": serve(`{"links":[` + self("https://a.example.com/ann") + `]}`),
		"a/nodeinfo":  serve(`{"links":[` + schema("2.0", "/info") + `]}`),
		"a/info":      serve(aNodeInfo),
		"a/":          serve(anOpenIDDoc),
		"page/":       serve("<html><head>" + meta("X-XRDS-Location", "https://a.example.com/")),
	}
}

func assertEveryLookupFinds(t *testing.T, c *Client) {
	t.Helper()
	for name, lookUp := range lookups {
		assert.NoError(t, second(lookUp(c, t.Context(), ann)), name)
	}
	assert.NoError(t, second(c.Yadis(t.Context(), "page.example.com")))
}

func TestEveryLookupUndoesContentCodings(t *testing.T) {
	for name, c := range map[string]struct {
		label, before, after string
		codings              []string
	}{
		"gzip":                      {label: "gzip", codings: []string{"gzip"}},
		"deflate":                   {label: "deflate", codings: []string{"deflate"}},
		"deflate without its frame": {label: "deflate", codings: []string{"bare deflate"}},
		"Brotli":                    {label: "br", codings: []string{"br"}},
		"Zstandard":                 {label: "zstd", codings: []string{"zstd"}},
		"a list":                    {label: "gzip, br", codings: []string{"gzip", "br"}},
		"a repeat with one label":   {label: "gzip", codings: []string{"gzip", "gzip"}},
		"no label":                  {codings: []string{"zstd"}},
		"another's label":           {label: "gzip", codings: []string{"br"}},
		"a label on plain text":     {label: "gzip"},
		"and white space first":     {label: "br", before: "\r\n "},
		"and a byte-order mark":     {label: "deflate", before: "\uFEFF"},
		"bytes after the stream":    {label: "gzip", codings: []string{"gzip"}, after: "\n<!-- cached -->"},
	} {
		t.Run(name, func(t *testing.T) {
			w := startWeb(t, everything(func(body string) http.HandlerFunc {
				coded := testenv.Compress(c.before+body, c.codings...) + c.after
				return ok(coded, "Content-Encoding", c.label)
			}))
			w.transport.DisableCompression = false // as in a caller's own
			assertEveryLookupFinds(t, w.client(Options{}))
			assert.Equal(t, "gzip, deflate, br, zstd", w.all()[0].Header.Get("Accept-Encoding"))
		})
	}
}

func TestEveryLookupIgnoresACharsetThatIsNoEncoding(t *testing.T) {
	for _, label := range []string{"binary", "utf8mb4", "None"} {
		w := startWeb(t, everything(func(body string) http.HandlerFunc {
			return ok(body, "Content-Type", "text/plain; charset="+label)
		}))
		c := w.client(Options{})
		assertEveryLookupFinds(t, c)
		assert.Equal(t, scan.WarnUnknownCharset, found(t)(c.HostMeta(t.Context(), ann)).Warnings, "from the cache")
	}
	w := startWeb(t, routes{
		"a/nodeinfo": jrd("", schema("2.0", "/info")),
		"a/info":     ok(aNodeInfo, "Content-Type", typeJSON+";charset=binary"),
	})
	assert.Equal(t, scan.WarnUnknownCharset, found(t)(w.client(Options{}).NodeInfo(t.Context(), ann)).Warnings)
}

func TestTheDefaultClientReadsPlainTextLabelledGzip(t *testing.T) {
	s := start(t, false, routes{hostMetaPath: ok(aHostMeta, "Content-Encoding", "gzip")})
	c := New(Options{AllowHTTP: true, AllowPrivate: true})
	defer c.CloseIdleConnections()
	assert.Equal(t, []string{"a BASE/a"}, s.links(found(t)(c.HostMeta(t.Context(), s.URL))))
}

func TestReasons(t *testing.T) {
	cutShort := testenv.Compress(aHostMeta, "gzip")[:30]
	for name, c := range map[string]struct {
		handle http.HandlerFunc
		want   Reason
	}{
		"a server error":   {reply(500, ""), ReasonStatus},
		"a loop":           {redirect("/"), ReasonRedirects},
		"no location":      {reply(302, ""), ReasonRedirects},
		"a bad location":   {redirect("https://[/"), ReasonRedirects},
		"a large body":     {ok(xrd(strings.Repeat(" ", 2000))), ReasonLimit},
		"bad syntax":       {ok(xrd("<<")), ReasonDamaged},
		"a cut-off coding": {ok(cutShort, "Content-Encoding", "gzip"), ReasonDamaged},
		"a reset": {
			stall(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }), ReasonConnect,
		},
		"a wrong host name": {redirect("https://a.b.example.com/"), ReasonTLS},
	} {
		client := startWeb(t, routes{"a/": c.handle}).client(Options{MaxBodyBytes: 1000})
		assert.Equal(t, c.want, failed(t, Failed, second(client.Get(t.Context(), ann))).Reason, name)
	}

	wait := func(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() }
	for _, slow := range []http.HandlerFunc{wait, stall(wait)} {
		client := startWeb(t, routes{"a/": slow}).client(Options{Timeout: 100 * time.Millisecond})
		err := second(client.Get(t.Context(), ann))
		assert.Equal(t, ReasonTimeout, failed(t, Failed, err).Reason)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	}

	plain := start(t, false, nil)
	err := second(plain.client(t, Options{}).Get(t.Context(), plain.host))
	assert.Equal(t, ReasonTLS, failed(t, Failed, err).Reason)
	w := startWeb(t, nil)
	w.transport.DialContext = func(context.Context, string, string) (net.Conn, error) {
		return nil, &net.OpError{Op: "dial", Err: &net.DNSError{IsTimeout: true}}
	}
	assert.Equal(t, ReasonDNS, failed(t, Failed, second(w.client(Options{}).Get(t.Context(), ann))).Reason)
}

func TestNoMatchIsAbsence(t *testing.T) { assert.Equal(t, Absent, OutcomeOf(selector.ErrNoMatch)) }

func TestGetFollowsOnlyRedirects(t *testing.T) {
	w := startWeb(t, routes{
		"a/old": redirect("/doc"), "a/doc": ok(aHostMeta, "X-XRDS-Location", "/other"),
		"a/page": ok(meta("X-XRDS-Location", "/doc")),
	})
	r := found(t)(w.client(Options{}).Get(t.Context(), "a.example.com/old"))
	assert.Equal(t, "https://a.example.com/a", descriptor(r).Links[0].Href.String())
	failed(t, NotDescriptor, second(w.client(Options{}).Get(t.Context(), "a.example.com/page")))
	assert.Equal(t, "a/old a/doc a/page", w.seen())
}

func TestHostMetaJSONCanBeAskedForByName(t *testing.T) {
	w := startWeb(t, routes{
		"a/host-meta": ok(aHostMeta), "a/host-meta.json": jrd("json"), "b/host-meta": ok(aHostMeta),
	})
	c := w.client(Options{})
	for range 2 {
		assert.Equal(t, hostMetaPath, found(t)(c.HostMeta(t.Context(), "https://a.example.com")).URL.Path)
		assert.Equal(t, jsonPath, found(t)(c.Host(t.Context(), "https://a.example.com"+jsonPath)).URL.Path)
	}
	failed(t, Absent, second(c.HostMeta(t.Context(), "b.example.com"+jsonPath)))
	assert.Equal(t, "a/host-meta a/host-meta.json b/host-meta.json", w.seen())
}

func TestASpaceInALocationIsEscaped(t *testing.T) {
	const location = "/x y%2Fz?a b#50%"
	for name, first := range map[string]http.HandlerFunc{
		"of a redirect":     redirect(location),
		"in Yadis's header": ok(aPage, "X-XRDS-Location", location),
		"in a meta element": ok(meta("X-XRDS-Location", location)),
	} {
		w := startWeb(t, routes{"http:a/": first, "http:a/x y/z": ok(aYadisDoc)})
		r := found(t)(w.client(Options{AllowHTTP: true}).Yadis(t.Context(), "http://a.example.com"))
		assert.Equal(t, "http://a.example.com/x%20y%2Fz?a%20b", r.URL.String(), name)
	}
	w := startWeb(t, routes{"http:a/x y": ok(aYadisDoc)})
	found(t)(w.client(Options{AllowHTTP: true}).Get(t.Context(), "http://a.example.com/x y?a b"))
	w = startWeb(t, routes{"a/": redirect("/100% é|"), "a/100% é|": ok(aYadisDoc)})
	assert.Equal(t, "/100%25%20%C3%A9%7C", found(t)(w.client(Options{}).Get(t.Context(), ann)).URL.RequestURI())
}

func TestARedirectBoundsTheLifeOfWhatItLeadsTo(t *testing.T) {
	for control, want := range map[string]int{"no-store": 3, "no-cache": 3, "max-age=3600": 2, "public": 1} {
		w := startWeb(t, routes{
			"a/host-meta": reply(302, "", "Location", "/there", "Cache-Control", control),
			"a/there":     ok(aHostMeta, "Cache-Control", "max-age=80000"),
		})
		c, began := w.client(Options{}), time.Now()
		for _, later := range []time.Duration{0, time.Minute, 2 * time.Hour} {
			c.now = func() time.Time { return began.Add(later) }
			found(t)(c.HostMeta(t.Context(), ann))
		}
		assert.Len(t, w.all(), 2*want, control)
	}
}

func TestARedirectOfHostMetaBoundsTheLifeOfHostMetaJSON(t *testing.T) {
	for control, want := range map[string]int{"no-store": 6, "public": 3} {
		w := startWeb(t, routes{
			"a/host-meta": reply(302, "", "Location", "/login", "Cache-Control", control),
			"a/login":     ok(aPage, "Cache-Control", "no-store"), "a/host-meta.json": jrd(""),
		})
		c := w.client(Options{})
		found(t)(c.HostMeta(t.Context(), ann))
		found(t)(c.HostMeta(t.Context(), ann))
		assert.Len(t, w.all(), want, control)
	}
}

func TestACachedDocumentEqualsTheOneThatWasDecodedOnArrival(t *testing.T) {
	for path, body := range testenv.Files(t, "../testdata/servers/*host-meta*") {
		w := startWeb(t, routes{"a/host-meta": ok(string(body))})
		c := w.client(Options{})
		first, again := found(t)(c.HostMeta(t.Context(), ann)), found(t)(c.HostMeta(t.Context(), ann))
		require.Len(t, w.all(), 1)
		assert.Equal(t, first.Document.Descriptors, again.Document.Descriptors, path)
		assert.Equal(t, first.Warnings, again.Warnings, path)
	}
}

func TestVarsFillTheTemplatesOfHostMeta(t *testing.T) {
	w := startWeb(t, routes{"a/host-meta": ok(xrd(`<Link rel="like" template="/like?by={uri}&amp;of={object}"/>`))})
	c := w.client(Options{})
	r := found(t)(c.WithVars(map[string]string{"object": "a&b"}).Resource(t.Context(), ann))
	assert.Equal(t, "https://a.example.com/like?by=acct%3Aann%40a.example.com&of=a%26b",
		descriptor(r).Links[0].Href.String())
	assert.Empty(t, descriptor(found(t)(c.Resource(t.Context(), ann))).Links)
	assert.Equal(t, "a/host-meta", w.seen())
}
