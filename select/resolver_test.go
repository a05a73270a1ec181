package selector_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

func TestTemplates_RFC6415_3_1_1_1(t *testing.T) {
	r := selector.Resolver{Resource: "http://example.com/r?f=1", Vars: map[string]string{"a.b_1": "é ~-._%", "uri": "not this"}}
	for template, want := range map[string]string{
		"http://example.org/?q={uri}": "http://example.org/?q=http%3A%2F%2Fexample.com%2Fr%3Ff%3D1",
		"/%41?{a.b_1}&{a.b_1}":        "/%41?%C3%A9%20~-._%25&%C3%A9%20~-._%25",
		"http://example.com/hub":      "http://example.com/hub",
	} {
		got, err := r.AppendTemplate([]byte(">"), model.Text(template))
		require.NoError(t, err)
		assert.Equal(t, ">"+want, string(got))
	}
	for _, template := range []string{"{other}", "{URI}", "{uri", "uri}", "{}", "{{uri}}", "{%uri}", "{+uri}", "a b", "é", "%4", "%zz"} {
		got, err := r.AppendTemplate([]byte(">"), model.Text("x"+template))
		assert.ErrorIs(t, err, selector.ErrTemplate, template)
		assert.Equal(t, ">", string(got))
	}
}

func target(t *testing.T, r selector.Resolver, link string) string {
	t.Helper()
	got, err := r.AppendTarget(nil, &decode(t, xrd(link)).Descriptors[0].Links[0], inOrder)
	require.NoError(t, err)
	return string(got)
}

func TestDraftTemplates_WD03_2_4_5(t *testing.T) {
	assert.Equal(t, "acct:a@b?acct%3Aa%40b", target(t, selector.Resolver{Resource: "acct:a@b"}, "<Link><URITemplate>{uri}?{%uri}</URITemplate></Link>"))
}

func TestURIsAndTemplatesRankTogether_WD03_3_1_1(t *testing.T) {
	const link = `<Link><URI priority="20">http://example.com/</URI><URITemplate priority="10">{uri};service</URITemplate></Link>`
	assert.Equal(t, "urn:a;service", target(t, selector.Resolver{Resource: "urn:a"}, link))
	assert.Equal(t, "http://example.com/", target(t, selector.Resolver{}, link), "the next one stands in for a template that fails")
}

func TestRelativeTargets(t *testing.T) {
	r := selector.Resolver{Resource: "a b", Base: &url.URL{Scheme: "https", Host: "example.com:8443", Path: "/.well-known/host-meta"}}
	assert.Equal(t, "https://example.com:8443/restconf", target(t, r, `<Link href="/restconf"/>`))
	assert.Equal(t, "https://example.com:8443/.well-known/x?a%20b", target(t, r, `<Link template="x?{uri}"/>`))
	assert.Equal(t, "data:a,b", target(t, r, `<Link href="data:a,b"/>`))
}

func TestResolve_RFC6415_4_2(t *testing.T) {
	links := decode(t, xrd(`<Link rel="a" template="t:{uri}"><Title>x</Title></Link><Link rel="b"/>`)).Descriptors[0].Links
	got, err := selector.Resolver{Resource: "r"}.Resolve(&links[0])
	require.NoError(t, err)
	assert.Equal(t, []string{"t:r", "", "x", "t:{uri}"}, []string{got.Href.String(), got.Template.String(), got.Titles[0].Value.String(), links[0].Template.String()})
	assert.NoError(t, second(selector.Resolver{}.Resolve(&links[1])))
	assert.ErrorIs(t, second(selector.Resolver{}.AppendTarget(nil, &links[1])), selector.ErrNoTarget)
}

func TestEndpointIgnoresWhatCannotBeProcessed_RFC6415_3_1_1_1_CD01_2_2_5(t *testing.T) {
	for _, doc := range []string{
		xrd(`<Link rel="r" template="u:{other}"/><Link rel="r" template="u:{uri}"/>`),
		xrd(`<Link priority="1"><Rel>r</Rel><URITemplate>{x}</URITemplate></Link>` + draft("3", "u:worse") + draft("2", "u:a")),
		`<XRD><Service><Type>r</Type><URI>u:a</URI></Service></XRD>`,
		`<XRD><Link rel="r" href=""/><Link rel="r" href="u:a"/></XRD>`,
		`{"links":[{"rel":"r"},{"rel":"r","href":"u:a"}]}`,
		yadis(`<Service priority="0"><Type>r</Type><URI>relative</URI></Service><Service><Type>r</Type><URI>u:b</URI><URI priority="1">u:a</URI></Service>`),
	} {
		live, err := selector.Endpoint(scanner(t, doc), "r", selector.Resolver{Resource: "a"})
		require.NoError(t, err)
		stored, err := selector.Endpoint(decode(t, doc), "r", selector.Resolver{Resource: "a"})
		require.NoError(t, err)
		assert.Equal(t, "u:a u:a", live+" "+stored, doc)
		assert.ErrorIs(t, second(selector.Endpoint(scanner(t, doc), "other", selector.Resolver{})), selector.ErrNoMatch)
	}
}

func TestVariablesNeedNoResourceAndMayHaveHyphens(t *testing.T) {
	r := selector.Resolver{Vars: map[string]string{"object": "https://example.org/1", "on-success": "a&b"}}
	assert.Equal(t, "u:https%3A%2F%2Fexample.org%2F1?a%26b", target(t, r, `<Link template="u:{object}?{on-success}"/>`))
}
