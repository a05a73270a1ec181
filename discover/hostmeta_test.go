package discover

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

const (
	jsonPath   = hostMetaPath + ".json"
	fingerPath = webFingerPath
)

// specExample serves the documents of RFC 6415 1.1.
func specExample(t *testing.T) *server {
	t.Helper()
	return start(t, true, routes{
		hostMetaPath: ok(xrd(`<Property type="http://protocol.example.net/version">1.0</Property>
			<Link rel="copyright" href="BASE/copyright"/><Link rel="hub" template="BASE/hub"/>
			<Link rel="lrdd" type="application/xrd+xml" template="BASE/lrdd?uri={uri}"/><Link rel="author" template="BASE/author?q={uri}"/>`)),
		"/lrdd": ok(xrd(`<Subject>BASE/xy</Subject><Property type="http://spec.example.net/color">red</Property>
			<Link rel="hub" href="BASE/another/hub"/><Link rel="author" href="BASE/john"/>`)),
	})
}

func TestHostWideView_RFC6415_1_1_and_4_1(t *testing.T) {
	s := specExample(t)
	r, err := s.client(t, Options{}).Host(t.Context(), s.host)
	require.NoError(t, err)
	assert.Equal(t, []string{"copyright BASE/copyright"}, s.links(r))
	assert.Equal(t, "1.0", descriptor(r).Properties[0].Value.String())
	assert.Equal(t, []any{s.URL + hostMetaPath, http.StatusOK}, []any{r.URL.String(), r.Status})
}

func TestResourceMerge_RFC6415_1_1_1_and_4_2(t *testing.T) {
	s := specExample(t)
	r, err := s.client(t, Options{}).Resource(t.Context(), s.URL+"/xy")
	require.NoError(t, err)
	escaped := url.QueryEscape(s.URL + "/xy")
	assert.Equal(t, []string{"hub BASE/hub", "hub BASE/another/hub", "author BASE/john", "author BASE/author?q=" + escaped}, s.links(r))
	assert.Equal(t, []string{hostMetaPath, "/lrdd?uri=" + escaped}, s.seen())
	assert.Equal(t, s.URL+"/xy", descriptor(r).Subject.Value.String())
	require.Len(t, descriptor(r).Properties, 1)
	assert.Equal(t, "red", descriptor(r).Properties[0].Value.String())
}

func TestOneLinkFetchesOnlyWhatItNeeds_RFC6415_4(t *testing.T) {
	s := specExample(t)
	c := s.client(t, Options{})
	r, err := c.ResourceLink(t.Context(), s.URL+"/xy", selector.Rel("hub"))
	require.NoError(t, err)
	assert.Equal(t, s.URL+"/hub", r.Link.Href.String())
	assert.Equal(t, []string{hostMetaPath}, s.seen())

	r, err = c.ResourceLink(t.Context(), s.URL+"/xy", selector.Rel("author"))
	require.NoError(t, err)
	assert.Equal(t, s.URL+"/john", r.Link.Href.String())
	assert.ErrorIs(t, new(failed(t, Absent, second(c.ResourceLink(t.Context(), s.URL, selector.Rel("x"))))), selector.ErrNoMatch)
}

func TestLRDD_RFC6415_4_2_Step3(t *testing.T) {
	s := start(t, true, routes{
		hostMetaPath: ok(xrd(`<Link rel="lrdd" template="BASE/broken"/><Link rel="lrdd" template="file:///etc/hosts"/><Link rel="x" template="{unknown}"/>
			<Link rel="lrdd" template="/moved"/><Link rel="lrdd" type="application/json" template="/moved"/>`)),
		"/broken": reply(http.StatusInternalServerError, ""),
		"/moved":  redirect("/dir/lrdd"),
		"/dir/lrdd": ok(xrd(`<Alias>a:b</Alias><Link rel="lrdd" href="BASE/deeper"/><x xmlns="urn:e"/>
			<Link rel="a" href="next" xmlns:e="urn:e" e:a="1"><Title>t</Title></Link>`)),
	})
	c := s.client(t, Options{})
	r, err := c.Resource(t.Context(), "alice@"+s.host)
	require.NoError(t, err)
	d := descriptor(r)
	assert.Equal(t, []string{"a BASE/dir/next"}, s.links(r))
	assert.Equal(t, []model.Text{model.Text("acct:alice@" + s.host), model.Text("a:b"), model.Text("x"), model.Text("t"), model.Text("1")},
		[]model.Text{d.Subject.Value, d.Aliases[0].Value, d.Fields[0].Name, d.Links[0].Titles[0].Value, d.Links[0].Attr("urn:e", "a")})
	assert.Equal(t, []string{hostMetaPath, "/broken", "/moved", "/dir/lrdd"}, s.seen(), "one level, and each document once")
	require.Len(t, r.Skipped, 2)
	failed(t, Failed, r.Skipped[0])
	failed(t, Refused, r.Skipped[1])
	failed(t, Failed, second(c.ResourceLink(t.Context(), "alice@"+s.host, selector.Rel("perhaps-in-the-broken-one"))))
}

func TestJSONStandsIn_RFC6415_AppendixA(t *testing.T) {
	for _, first := range []http.HandlerFunc{nil, ok(aPage)} {
		s := start(t, true, routes{hostMetaPath: first, jsonPath: ok(`{"links":[{"rel":"a","href":"/a"}]}`)})
		r, err := s.client(t, Options{}).HostMeta(t.Context(), s.host)
		require.NoError(t, err)
		assert.Equal(t, []string{"a BASE/a"}, s.links(r))
	}
}

func TestWebFinger_RFC7033_4(t *testing.T) {
	s := start(t, true, routes{fingerPath: ok(`{"links":[{"rel":"a&b=","href":"x:1"},{"rel":"other"}]}`)})
	r, err := s.client(t, Options{}).WebFinger(t.Context(), "al ice+1@"+s.host, "a&b=")
	require.NoError(t, err)
	assert.Equal(t, []string{"a&b= x:1"}, s.links(r))
	assert.Equal(t, []string{fingerPath + "?resource=acct%3Aal%20ice%2B1%40" + url.QueryEscape(s.host) + "&rel=a%26b%3D"}, s.seen())
}

func TestWebFingerFallsBackToLRDD(t *testing.T) {
	elsewhere := start(t, true, routes{fingerPath: ok(`{"subject":"acct:alice@example.com"}`)})
	hostMeta := ok(xrd(`<Link rel="lrdd" template="BASE` + fingerPath + `?resource={uri}"/><Link rel="lrdd" template="` + elsewhere.URL + fingerPath + `?resource={uri}"/>`))
	for _, first := range []http.HandlerFunc{nil, ok(aPage)} {
		s := start(t, true, routes{fingerPath: first, hostMetaPath: hostMeta})
		r, err := s.client(t, Options{}).WebFinger(t.Context(), "alice@"+s.host)
		require.NoError(t, err)
		assert.Equal(t, "acct:alice@example.com "+elsewhere.host, descriptor(r).Subject.Value.String()+" "+r.URL.Host)
		assert.Len(t, s.seen(), 2, "what has failed is not asked again")
	}
	throttled := start(t, true, routes{hostMetaPath: reply(http.StatusTooManyRequests, "", "Retry-After", "9")})
	failed(t, Blocked, second(throttled.client(t, Options{}).WebFinger(t.Context(), "alice@"+throttled.host)))
	s := start(t, true, nil)
	assert.Equal(t, fingerPath, failed(t, Absent, second(s.client(t, Options{}).WebFinger(t.Context(), "alice@"+s.host))).URL.Path)
}

func TestWebFingerIsHTTPSOnly_RFC7033_4_2(t *testing.T) {
	plain := start(t, false, routes{fingerPath: ok(`{"links":[]}`)})
	failed(t, Failed, second(plain.client(t, Options{AllowHTTP: true}).WebFinger(t.Context(), "alice@"+plain.host)))
	s := start(t, true, routes{fingerPath: redirect(plain.URL + fingerPath)})
	failed(t, Refused, second(s.client(t, Options{AllowHTTP: true}).WebFinger(t.Context(), "alice@"+s.host)))
	assert.Empty(t, plain.seen())
}

func TestSeeAlso_WD03_3_2_and_3_3(t *testing.T) {
	also := func(priority, subject, path string) string {
		return `<Link priority="` + priority + `"><Rel>http://docs.oasis-open.org/xri/xrd/rel/see-also</Rel>` + subject + "<URI>" + path + "</URI></Link>"
	}
	const subject, wanted = "<Subject>urn:s</Subject>", `<Link rel="wanted"/>`
	s := start(t, true, routes{
		hostMetaPath: ok(xrd(also("3", subject, "/near") + also("2", subject, "/impostor") + also("1", "", "/unstated"))),
		"/impostor":  ok(xrd("<Subject>urn:other</Subject>" + wanted)),
		"/unstated":  ok(xrd(wanted)),
		"/near":      ok(xrd(subject + also("1", subject, "/near") + also("2", subject, "/far"))),
		"/far":       ok(xrd(subject + wanted)),
	})
	c := s.client(t, Options{})
	from, err := c.HostMeta(t.Context(), s.host)
	require.NoError(t, err)
	r, err := c.SeeAlso(t.Context(), from, selector.Rel("wanted"), 5)
	require.NoError(t, err)
	assert.Equal(t, "/far wanted", r.URL.Path+" "+r.Link.Rel.String())
	assert.Equal(t, []string{hostMetaPath, "/impostor", "/near", "/far"}, s.seen())
	assert.Len(t, r.Skipped, 1)
	assert.ErrorIs(t, second(c.SeeAlso(t.Context(), from, selector.Rel("wanted"), 1)), selector.ErrNoMatch)
}
