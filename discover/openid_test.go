package discover

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	selector "github.com/xrdscan/xrdscan/select"
)

var anOpenIDDoc = strings.Replace(aYadisDoc, "</XRD>", `<Service><Type>http://specs.openid.net/auth/2.0/signon</Type>
	<URI>https://op.example.com/xrds</URI></Service></XRD>`, 1)

func TestOpenID_7_3(t *testing.T) {
	const links = `<link rel="openid2.provider" href="https://op.example.com/page">`
	either := func(xrds, page http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, req *http.Request) {
			if strings.Contains(req.Header.Get("Accept"), typeXRDS) {
				xrds(w, req)
			} else {
				page(w, req)
			}
		}
	}
	negotiate := func(page http.HandlerFunc) http.HandlerFunc { return either(ok(aYadisDoc), page) }
	for name, c := range map[string]struct {
		handle http.HandlerFunc
		want   string
	}{
		"the Yadis document comes first":    {ok(links, "X-XRDS-Location", "/openid"), "/xrds"},
		"the page stands in for none":       {ok(links), "/page"},
		"and for one without OpenID":        {ok(links, "X-XRDS-Location", "/other"), "/page"},
		"which a meta element may name":     {ok(meta("X-XRDS-Location", "/other") + links), "/page"},
		"or the server may have negotiated": {negotiate(ok(links)), "/page"},
		"or have sent a damaged one":        {either(ok(aYadisDoc[:60]), ok(links)), "/page"},
		"or have failed to make one":        {either(reply(500, ""), ok(links)), "/page"},
		"or accept no request for one":      {either(reply(406, ""), ok(links)), "/page"},
		"or find none":                      {either(reply(404, ""), ok(links)), "/page"},
		"the first error stands":            {either(reply(403, ""), ok(aPage)), "blocked"},
		"no page is asked for after 429":    {either(reply(429, ""), ok(links)), "blocked"},
		"neither has any":                   {ok(aPage, "X-XRDS-Location", "/other"), "absent"},
		"there is no page":                  {negotiate(reply(406, "")), "absent"},
		"the page might have had some":      {negotiate(reply(500, "")), "failed"},
		"there is only a page":              {ok(aPage), "not-descriptor"},
	} {
		w := startWeb(t, routes{
			"a/": redirect("/id"), "a/id": c.handle, "a/openid": ok(anOpenIDDoc), "a/other": ok(aYadisDoc),
		})
		for _, headFirst := range []bool{false, true} {
			r, err := w.client(Options{HeadFirst: headFirst}).OpenID(t.Context(), "a.example.com")
			if err != nil {
				assert.EqualValues(t, c.want, OutcomeOf(err), name)
				continue
			}
			endpoints, err := selector.OpenID(r.Document)
			require.NoError(t, err, name)
			assert.Equal(t, "https://op.example.com"+c.want, endpoints[0].URL, name)
			assert.Equal(t, "https://a.example.com/id", r.YadisURL.String(), name)
			assert.Len(t, descriptor(r).Services, 1, name)
		}
	}
}

func TestTheYadisURLIsNormalised_RFC3986_6(t *testing.T) {
	const untidy = "HTTPS://A.example.com:443/x/../%7eann%2f?%61#me"
	for _, body := range []string{anOpenIDDoc, meta("X-XRDS-Location", "/doc"), `<link rel=openid.server href=/op>`} {
		w := startWeb(t, routes{
			"a/~ann/": ok(body), "A:443/~ann/": ok(body), "b/": redirect(untidy),
			"a/doc": ok(anOpenIDDoc), "A:443/doc": ok(anOpenIDDoc),
		})
		for _, typed := range []string{untidy, "b.example.com"} {
			r := found(t)(w.client(Options{}).Yadis(t.Context(), typed))
			assert.Equal(t, "https://a.example.com/~ann%2F?a", r.YadisURL.String())
		}
	}
}
