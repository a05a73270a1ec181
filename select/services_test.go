package selector_test

import (
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

func uris(services iter.Seq[*model.Service]) string {
	var all []string
	for s := range services {
		for _, u := range selector.AppendSortedURIs(nil, s.URIs, inOrder) {
			all = append(all, u.Value.String())
		}
	}
	return strings.Join(all, " ")
}

func service(attrs, content string) string { return "<Service " + attrs + ">" + content + "</Service>" }

// Yadis 0.9 has the same rules in the same sections.
func TestServices(t *testing.T) {
	typed := func(uri string) string { return service("", "<Type>t</Type><URI>"+uri+"</URI>") }
	for name, c := range map[string]struct{ content, want string }{
		"Yadis 7.3.1: the last XRD counts":               {typed("a") + "</XRD><XRD>" + typed("b"), "b"},
		"Yadis 7.3.1: even if it is empty":               {typed("a") + "</XRD><XRD>", ""},
		"Yadis 7.3.4: a Service without a Type is none":  {service("", "<URI>a</URI>") + typed("b"), "b"},
		"Yadis 7.4.1: URIs go by priority":               {service("", `<Type>t</Type><URI>c</URI><URI priority="10">b</URI><URI priority="9">a</URI>`), "a b c"},
		"Yadis 7.4.2: lowest priority first, none last":  {typed("c") + service(`priority="50"`, "<Type>t</Type><URI>b</URI>") + service(`priority="7"`, "<Type>t</Type><URI>a</URI>"), "a b c"},
		"Yadis 7.4.4: other elements of the XRD are not": {`<Type>t</Type><o:Service><Type>t</Type><URI>a</URI></o:Service>`, ""},
	} {
		assert.Equal(t, c.want, uris(selector.Services(scanner(t, yadis(c.content)), nil, inOrder)), name)
		assert.Equal(t, c.want, uris(selector.Services(decode(t, yadis(c.content)), nil, inOrder)), name)
	}
	nested := strings.Replace(yadis(typed("a")), "</x:XRDS>", "<x:XRDS><XRD>"+typed("b")+"</XRD></x:XRDS></x:XRDS>", 1)
	assert.Equal(t, "a", uris(selector.Services(scanner(t, nested), nil)), "Yadis 7.3.1: a nested XRDS does not count")
}

func TestServicePredicates_Yadis_7_4_3(t *testing.T) {
	doc := decode(t, yadis(service("", "<Type>a</Type><Type>b</Type><URI>1</URI><o:Delegate/>")+service("", "<Type>a</Type><MediaType>text/html</MediaType><URI>2</URI>")))
	assert.Equal(t, "1", uris(selector.Services(doc, selector.ServiceType("b"))))
	assert.Equal(t, "2", uris(selector.Services(doc, selector.ServiceMediaType("text/*"))))
	assert.Equal(t, "1", uris(selector.Services(doc, selector.ServiceExtension("http://openid.net/xmlns/1.0", "Delegate"))))
}

func TestXRISelection(t *testing.T) {
	type query = selector.XRIQuery
	for name, c := range map[string]struct {
		query    query
		services []string
		want     string
	}{
		"content is compared without match":  {query{Type: "t"}, []string{"<Type>u</Type>", "<Type>t</Type>"}, "1"},
		"any, non-null and null":             {query{Type: "t"}, []string{`<Type match="any"/>`, `<Type match="non-null"/>`, `<Type match="null"/>`, "<Type/>"}, "0 1"},
		"null input":                         {query{}, []string{`<Type match="non-null"/>`, `<Type match="null"/>`, "<Type/>", "<Type>t</Type>"}, "1 2"},
		"more positive categories win":       {query{Type: "t", Path: "p"}, []string{"", "<Type>t</Type>", "<Type>t</Type><Path>p</Path>"}, "2"},
		"defaults are the last resort":       {query{Type: "t"}, []string{`<Type match="default"/>`, "", "<Type>u</Type>"}, "0 1"},
		"no default":                         {query{Type: "t", NoDefaultType: true}, []string{`<Type match="default"/>`, ""}, ""},
		"one negative category eliminates":   {query{Type: "t", Path: "p"}, []string{"<Type>t</Type><Path>q</Path>"}, ""},
		"unless a positive element selects":  {query{Type: "t", Path: "p"}, []string{"<Type>t</Type><Path>p</Path>", `<Type select="true">t</Type><Path>q</Path>`}, "1"},
		"none disables, content compares":    {query{Type: "t"}, []string{`<Type select="true">t</Type><Path match="none"/>`, `<Type match="content">t</Type>`}, "1"},
		"a slash after an authority":         {query{Type: "http://example.com"}, []string{"<Type>http://example.com/</Type>", "<Type>http://example.com/a</Type>"}, "0"},
		"media types ignore case":            {query{MediaType: "Text/HTML"}, []string{"<MediaType>text/html</MediaType>", "<MediaType>text/plain</MediaType>"}, "0"},
		"the input is a prefix of the path ": {query{Path: "/a"}, []string{"<Path>a/b</Path>", "<Path>/ab</Path>", "<Path>/a*b</Path>"}, "0 2"},
	} {
		var content string
		for i, s := range c.services {
			content += service("", s+"<URI>"+string(rune('0'+i))+"</URI>")
		}
		assert.Equal(t, c.want, uris(selector.XRIServices(scanner(t, yadis(content)), c.query, inOrder)), name)
		assert.Equal(t, c.want, uris(selector.XRIServices(decode(t, yadis(content)), c.query, inOrder)), name)
	}
}

func TestXRIAppend(t *testing.T) {
	for part, want := range map[string]string{
		"": "", "none": "", "authority": "=a*(b/c)", "path": "/p%20q", "query": "?x=1", "local": "/p%20q?x=1", "qxri": "=a*(b/c)/p%20q?x=1#f",
	} {
		u := model.URI{Value: model.Text("u:"), Append: model.Text(part)}
		assert.Equal(t, "u:"+want, string(selector.AppendServiceURI(nil, &u, "xri://=a*(b/c)/p q?x=1#f")), part)
	}
}

func TestOpenID_7_3_2(t *testing.T) {
	const server, signon, old = "http://specs.openid.net/auth/2.0/server", "http://specs.openid.net/auth/2.0/signon", "http://openid.net/signon/1.1"
	doc := yadis(service(`priority="0"`, "<Type>"+signon+"</Type><URI>example.com/bad</URI><URI/>") +
		service(`priority="2"`, "<Type>"+old+"</Type><URI>https://example.com/1</URI><o:Delegate>d</o:Delegate>") +
		service(`priority="1"`, "<Type>"+old+"</Type><Type>"+signon+"</Type><URI>https://example.com/b</URI><URI>:</URI>"+
			`<URI priority="1">https://example.com/a</URI><LocalID priority="9">worse</LocalID><LocalID priority="1">l</LocalID><o:Delegate>d</o:Delegate>`) +
		service("", "<Type>other</Type><URI>https://example.com/x</URI>") + service("", "<Type>"+server+"</Type><URI>https://example.com/op</URI>"))
	got, err := selector.OpenID(scanner(t, doc), inOrder)
	require.NoError(t, err)
	assert.Equal(t, []selector.OpenIDEndpoint{
		{URL: "https://example.com/op", Type: server, Types: []string{server}, LocalID: "http://specs.openid.net/auth/2.0/identifier_select"},
		{URL: "https://example.com/a", Type: signon, Types: []string{old, signon}, LocalID: "l"},
		{URL: "https://example.com/b", Type: signon, Types: []string{old, signon}, LocalID: "l"},
		{URL: "https://example.com/1", Type: old, Types: []string{old}, LocalID: "d"},
	}, got)
	assert.ErrorIs(t, second(selector.OpenID(scanner(t, yadis("")))), selector.ErrNoMatch)
}

// pythonOrder prints each file's services, and their URIs, as python-openid orders them.
const pythonOrder = `
import json, sys
from openid.yadis import etxrd
def item(element, value):
    return {"Priority": element.get("priority", "none").strip(), "Value": value}
out = {}
for path in sys.argv[1:]:
    try:
        services = etxrd.iterServices(etxrd.parseXRDS(open(path, "rb").read()))
    except etxrd.XRDSError:
        continue
    out[path] = [
        dict(item(s, ""), URIs=[item(u, (u.text or "").strip()) for u in etxrd.prioSort(s.findall(etxrd.uri_tag))])
        for s in services if etxrd.getTypeURIs(s)]
json.dump(out, sys.stdout)
`

type rankedItem struct {
	Priority, Value string
	URIs            []rankedItem
}

// tiesAside spells a list out, sorting only within each run of equal priority.
func tiesAside(items []rankedItem) (spelled []string) {
	start := 0
	for i, item := range items {
		if item.Priority != items[start].Priority {
			start = i
		}
		spelled = append(spelled, fmt.Sprint(item.Priority, item.Value, tiesAside(item.URIs)))
		slices.Sort(spelled[start:])
	}
	return spelled
}

func TestYadisOrderAgreesWithPythonOpenID(t *testing.T) {
	files := testenv.Files(t, testenv.Corpus(t, "xrds", "*"))
	args := slices.AppendSeq([]string{"-c", pythonOrder}, maps.Keys(files))
	output, err := exec.CommandContext(t.Context(), testenv.Python(t, "openid"), args...).Output()
	require.NoError(t, err)
	var want map[string][]rankedItem
	require.NoError(t, json.Unmarshal(output, &want))
	require.Greater(t, len(want), 40)

	for path, services := range want {
		var got []rankedItem
		for v := range selector.Services(scanner(t, string(files[path])), nil) {
			item := rankedItem{Priority: v.Priority.String()}
			for _, u := range selector.AppendSortedURIs(nil, v.URIs) {
				item.URIs = append(item.URIs, rankedItem{Priority: u.Priority.String(), Value: u.Value.String()})
			}
			got = append(got, item)
		}
		assert.Equal(t, tiesAside(services), tiesAside(got), path)
	}
}

func TestALocalIDIsFoundInAnyLetterCase(t *testing.T) {
	const v2, v1 = "<Type>http://specs.openid.net/auth/2.0/signon</Type>", "<Type>http://openid.net/signon/1.1</Type>"
	for _, content := range []string{
		v2 + "<localid>me</localid>",
		v2 + `<LocalId priority="0">other</LocalId><LocalID>me</LocalID>`,
		v1 + `<delegate xmlns="http://openid.net/xmlns/1.0">me</delegate>`,
	} {
		endpoints, err := selector.OpenID(scanner(t, yadis("<Service>"+content+"<URI>https://example.com/</URI></Service>")))
		require.NoError(t, err)
		assert.Equal(t, "me", endpoints[0].LocalID, content)
	}
}
