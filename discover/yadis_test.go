package discover

import (
	"net/http"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	selector "github.com/xrdscan/xrdscan/select"
)

func meta(name, content string) string {
	return `<meta http-equiv="` + name + `" content="` + content + `">`
}

func TestYadis(t *testing.T) {
	negotiate := func(w http.ResponseWriter, req *http.Request) {
		if strings.HasPrefix(req.Header.Get("Accept"), typeXRDS) {
			ok(aYadisDoc)(w, req)
		}
	}
	toA, toB := "<html><head>"+meta("X-XRDS-Location", "BASE/a"), "<html><head>"+meta("X-XRDS-Location", "BASE/b")
	for name, c := range map[string]struct {
		handle    http.HandlerFunc
		headFirst bool
		want      string
	}{
		"6.2.4 and 6.2.7: the document on request": {negotiate, false, "/ /id"},
		"6.2.6: a header":                          {ok(aPage, "X-XRDS-Location", "BASE/a"), false, "/ /id /a"},
		"6.2.6: a meta element":                    {ok(toA), false, "/ /id /a"},
		"6.2.6: a header before a meta element":    {ok(toB, "X-XRDS-Location", "BASE/a"), false, "/ /id /a"},
		"6.2.6: a location before the body":        {ok(aYadisDoc, "X-XRDS-Location", "BASE/a"), false, "/ /id /a"},
		"6.2.6: a header, whatever the body does": {func(w http.ResponseWriter, req *http.Request) {
			w.Header().Set("X-XRDS-Location", "/a")
			stall(drip)(w, req)
		}, false, "/ /id /a"},
		"0.9 6.2.6: the older header":         {ok(aPage, "X-YADIS-Location", "BASE/a"), false, "/ /id /a"},
		"0.9 6.2.6: the older meta element":   {ok(meta("X-YADIS-Location", "/a")), false, "/ /id /a"},
		"6.2.8: HEAD, then the location":      {ok(aPage, "X-XRDS-Location", "BASE/a"), true, "HEAD / HEAD /id /a"},
		"6.2.9: HEAD, GET, then the location": {ok(toA), true, "HEAD / HEAD /id / /id /a"},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, true, routes{"/": redirect("/id"), "/id": c.handle, "/a": ok(aYadisDoc)})
			r, err := s.client(t, Options{HeadFirst: c.headFirst}).Yadis(t.Context(), s.host)
			require.NoError(t, err)
			seen := s.seen()
			assert.Equal(t, c.want, strings.Join(seen, " "))
			assert.Equal(t, []string{s.URL + "/id", s.URL + seen[len(seen)-1]}, []string{r.YadisURL.String(), r.URL.String()})
			assert.Len(t, descriptor(r).Services, 1)
		})
	}
}

func TestYadisFailure_6_2_11(t *testing.T) {
	s := start(t, true, routes{"/page": ok(aPage), "/dead": ok(meta("X-XRDS-Location", "/gone")), "/loop": ok(aPage, "X-XRDS-Location", "/loop")})
	c := s.client(t, Options{})
	for path, want := range map[string]Outcome{"/page": NotDescriptor, "/dead": Absent, "/loop": NotDescriptor} {
		failed(t, want, second(c.Yadis(t.Context(), s.URL+path)))
	}
}

func TestOpenIDLinksStandIn_OpenID_7_3_3(t *testing.T) {
	s := start(t, true, routes{
		"/old":  ok(string(testenv.File(t, "../testdata/cases/html/single-quoted-links.html"))),
		"/both": ok(meta("X-XRDS-Location", "/gone") + `<LINK REL="openid.server OpenID2.provider" href=/op><link rel=openid2.local_id href=me>`),
	})
	for path, want := range map[string][]string{
		"/old":  {"https://id.example.com/op?v=1 https://alice.example.com/"},
		"/both": {s.URL + "/op me", s.URL + "/op "},
	} {
		r, err := s.client(t, Options{}).Yadis(t.Context(), s.URL+path)
		require.NoError(t, err)
		endpoints, err := selector.OpenID(r.Document)
		require.NoError(t, err)
		var got []string
		for _, e := range endpoints {
			got = append(got, e.URL+" "+e.LocalID)
		}
		assert.Equal(t, want, got)
	}
}

func location(t *testing.T, page string) string {
	t.Helper()
	got, err := YadisLocation(nil, strings.NewReader(page))
	require.NoError(t, err)
	return got
}

func TestOnlyTheHeadCounts(t *testing.T) {
	m := meta("X-XRDS-Location", "x")
	for _, page := range []string{
		m, "\uFEFF<!DOCTYPE html><title>a < b</title>" + m, "<head></head>" + m, "<style>" + strings.Repeat("a{}", 50000) + "</style>" + m,
		`<META CONTENT=' &#120; ' HTTP-EQUIV=x-xrds-location content=y>`, "<template><p></template>" + m, "<noscript><img></noscript>" + m,
	} {
		assert.Equal(t, "x", location(t, page), "%.80q", page)
	}
	for _, page := range []string{
		"<!--" + m + "-->", "<script>'" + m + "'</script>", "<title>" + m + "</title>", "<template>" + m + "</template>", "<body>" + m, "<p>" + m, "text" + m,
		m[:len(m)-1], "<!--" + strings.Repeat(" ", 1<<20) + "-->" + m,
	} {
		assert.Empty(t, location(t, page), "%.80q", page)
	}
	assert.Equal(t, "?a&copy=1&b&notes", location(t, meta("X-XRDS-Location", "?a&copy=1&amp;b&notes")))
	for padding := 8<<10 - 90; padding < 8<<10; padding++ { // across the end of the first read
		require.Equal(t, "x", location(t, "<head>"+strings.Repeat(" ", padding)+"<title>t</title></x><!--c-->"+m), padding)
	}
}

func TestPages(t *testing.T) {
	for path, page := range testenv.Files(t, "../testdata/cases/html/*") {
		want := "https://id.example.com/alice.xrds"
		if name := filepath.Base(path); name == "single-quoted-links.html" || name == "non-utf8-bytes.html" {
			want = ""
		}
		assert.Equal(t, want, location(t, string(page)), path)
	}
}

// By HTML's rules a head needs no tag, a late <html> tag is ignored, and "/>"
// closes nothing. So in these cases of the suite the meta element is in the head.
var againstHTML = []string{"No <html> or <head> -->", "No <head> tag", "<head> and <html> reversed", "short head tag"}

func TestParseHTMLSuite(t *testing.T) {
	cases := strings.Split(string(testenv.File(t, testenv.Corpus(t, "suites", "ruby-openid-test1-parsehtml.txt"))), "\f\n")
	require.Greater(t, len(cases), 25)
	for _, c := range cases {
		want, page, _ := strings.Cut(c, "\n")
		if want == "None" || want == "EOF" {
			want = ""
		}
		for _, name := range againstHTML {
			if strings.Contains(page, name) {
				want = "found"
			}
		}
		assert.Equal(t, want, location(t, page), page)
	}
}

func TestDiscoverSuite(t *testing.T) {
	fill := strings.NewReplacer("YADIS_HEADER", "X-XRDS-Location", "URL_BASE", "BASE", "<XRDS Content>", aYadisDoc)
	r := routes{}
	for c := range strings.SplitSeq(fill.Replace(string(testenv.File(t, testenv.Corpus(t, "suites", "python-openid-test1-discover.txt")))), "\f\n") {
		top, body, _ := strings.Cut(c, "\n\n")
		lines := strings.Split(top, "\n")
		status, err := strconv.Atoi(strings.Fields(lines[1])[1])
		require.NoError(t, err)
		var headers []string
		for _, line := range lines[2:] {
			headers = append(headers, strings.SplitN(line, ": ", 2)...)
		}
		r["/"+lines[0]] = reply(status, body, headers...)
	}
	s := start(t, true, r)
	c := s.client(t, Options{})
	want := map[string]string{ // the Yadis URL and the document's, or the outcome
		"equiv": "/equiv /xrds", "header": "/header /xrds", "lowercase_header": "/lowercase_header /xrds", "xrds": "/xrds /xrds",
		"xrds_ctparam": "/xrds_ctparam /xrds_ctparam", "xrds_ctcase": "/xrds_ctcase /xrds_ctcase", "xrds_html": "/xrds_html /xrds_html",
		"redir_equiv": "/equiv /xrds", "redir_header": "/header /xrds", "redir_xrds": "/xrds /xrds", "redir_xrds_html": "/xrds_html /xrds_html",
		"redir_redir_equiv": "/equiv /xrds", "404_server_response": "absent", "404_with_header": "absent", "404_with_meta": "absent",
		"500_server_response": "failed", "201_server_response": "not-descriptor",
	}
	got := map[string]string{}
	for path := range r {
		result, err := c.Yadis(t.Context(), s.URL+path)
		if got[path[1:]] = string(OutcomeOf(err)); err == nil {
			got[path[1:]] = result.YadisURL.Path + " " + result.URL.Path
		}
	}
	assert.Equal(t, want, got)
}
