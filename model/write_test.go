package model_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func write(t *testing.T, doc *model.Document, f model.Format) (text string, losses []string) {
	t.Helper()
	out, lost, err := doc.Append([]byte(">"), f)
	require.NoError(t, err)
	for _, loss := range lost {
		losses = append(losses, loss.Message)
	}
	require.Equal(t, byte('>'), out[0])
	return string(out[1:]), losses
}

// The values are those of the appendix's example.
func TestJRD_RFC6415_AppendixA(t *testing.T) {
	doc := decode(t, xrd(`<Subject>http://blog.example.com/article/id/314</Subject><Expires>2010-01-30T09:30:00Z</Expires>
		<Alias>http://blog.example.com/cool_new_thing</Alias><Alias>http://blog.example.com/steve/article/7</Alias>
		<Property type="http://blgx.example.net/ns/version">1.2</Property><Property type="http://blgx.example.net/ns/version">1.3</Property>
		<Property type="http://blgx.example.net/ns/ext" xsi:nil="true"/>
		<Link rel="author" type="text/html" href="http://blog.example.com/author/steve"><Title>About the Author</Title>
			<Title xml:lang="en-us">Author Information</Title><Property type="http://example.com/role">editor</Property></Link>
		<Link rel="author" href="http://example.com/author/john"><Title>The other guy</Title><Title>The other author</Title></Link>
		<Link rel="copyright" template="http://example.com/copyright?id={uri}"/>`))
	const want = `{"subject": "http://blog.example.com/article/id/314", "expires": "2010-01-30T09:30:00Z",
		"aliases": ["http://blog.example.com/cool_new_thing", "http://blog.example.com/steve/article/7"],
		"properties": {"http://blgx.example.net/ns/version": "1.3", "http://blgx.example.net/ns/ext": null},
		"links": [
			{"rel": "author", "type": "text/html", "href": "http://blog.example.com/author/steve",
				"titles": {"default": "About the Author", "en-us": "Author Information"}, "properties": {"http://example.com/role": "editor"}},
			{"rel": "author", "href": "http://example.com/author/john", "titles": {"default": "The other author"}},
			{"rel": "copyright", "template": "http://example.com/copyright?id={uri}"}]}`
	got, losses := write(t, doc, model.FormatJRD)
	assert.JSONEq(t, want, got)
	assert.Len(t, losses, 2)
	got, _ = write(t, doc, model.FormatWebFinger)
	assert.JSONEq(t, strings.ReplaceAll(want, "default", "und"), got)
}

func TestDraftsAreUpgraded(t *testing.T) {
	got, losses := write(t, decode(t, xrd(`<Type>urn:t</Type><Link><Rel>z</Rel></Link>
		<Link priority="1"><Rel>a</Rel><Rel>b</Rel><URI>u</URI><URITemplate priority="1">t{%uri}</URITemplate></Link>`)), model.FormatJRD)
	assert.JSONEq(t, `{"properties":{"urn:t":null},"links":[{"rel":"a","template":"t{uri}"},{"rel":"b","template":"t{uri}"},
		{"rel":"a","href":"u"},{"rel":"b","href":"u"},{"rel":"z"}]}`, got)
	assert.Equal(t, []string{"a link's priorities are kept only as the order of the links"}, losses)
}

func TestExtensionsSurviveWithTheirNamespaces(t *testing.T) {
	got, losses := write(t, decode(t, xrd(`<Link e:a="1"><e:b>x<c xmlns=""/>y&nbsp;&</e:b></Link><d xmlns="urn:d"><e:f/></d>`)), model.FormatXRD)
	assert.Empty(t, losses)
	assert.Equal(t, `<?xml version="1.0" encoding="UTF-8"?>
<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
  <Link xmlns:e="urn:e" e:a="1">
    <e:b>x<c xmlns=""/>y`+"\u00A0"+`&amp;</e:b>
  </Link>
  <d xmlns="urn:d">
    <e:f xmlns:e="urn:e"/>
  </d>
</XRD>
`, got)

	got, losses = write(t, decode(t, `{"x":{"y":[1,]},"links":[{"z":true}]}`), model.FormatJRD)
	assert.Empty(t, losses)
	assert.JSONEq(t, `{"x":{"y":[1]},"links":[{"z":true}]}`, got)
}

func TestTextInExtensionsSurvivesJSON(t *testing.T) {
	stored, err := json.Marshal(decode(t, xrd(`<e:a>1<e:b/>2</e:a><e:c xml:space="preserve"> 3 </e:c>`)))
	require.NoError(t, err)
	var doc model.Document
	require.NoError(t, json.Unmarshal(stored, &doc))
	got, _ := write(t, &doc, model.FormatXRD)
	assert.Regexp(t, `(?s)>1<e:b/>2<.*> 3 <`, got)
}

func TestWhatHasNoRoomIsReported(t *testing.T) {
	for _, c := range []struct {
		doc    string
		format model.Format
		want   string
	}{
		{yadis("<Service/>"), model.FormatJRD, "a Service is left out"},
		{yadis("<Service/>"), model.FormatXRD, "a Service is left out"},
		{xrd(`<Link rel="a"/>`), model.FormatYadis, `link "a" is left out`},
		{xrd("<e:x/>"), model.FormatJRD, `"e:x" is left out`},
		{xrd(`<Link x="1"/>`), model.FormatXRD, `attribute "x" is left out`},
		{xrd("<Subject>a</Subject><Subject>b</Subject>"), model.FormatXRD, `"Subject" is left out`},
		{xrd("<Expires>2031-05-01T12:00:00.5Z</Expires>"), model.FormatXRD, "the fraction of a second in Expires is left out"},
		{xrd(`<e:x xmlns:t="urn:t" xsi:type="t:T"/>`), model.FormatXRD, `the declaration of prefix "t", which xsi:type uses, is left out`},
		{`{"links":[],"x":1}`, model.FormatXRD, `"x" is left out`},
		{xrd(`<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/>`), model.FormatXRD, "the signature is kept but no longer verifies"},
	} {
		_, losses := write(t, decode(t, c.doc), c.format)
		assert.Equal(t, []string{c.want}, losses, c.doc)
	}
}

func one(d model.Descriptor) *model.Document {
	return &model.Document{Descriptors: []model.Descriptor{d}}
}

func withField(f model.Field) *model.Document {
	return one(model.Descriptor{Element: model.Element{Fields: []model.Field{f}}})
}

func TestWhatCannotBeWrittenIsAnError(t *testing.T) {
	for name, c := range map[string]struct {
		doc    *model.Document
		format model.Format
	}{
		"a NUL in XML":        {decode(t, `{"subject":"\u0000"}`), model.FormatXRD},
		"not UTF-8 in XML":    {one(model.Descriptor{Subject: model.Leaf{Value: model.Text("\xE9")}}), model.FormatXRD},
		"not UTF-8 in JSON":   {one(model.Descriptor{Subject: model.Leaf{Value: model.Text("\xE9")}}), model.FormatJRD},
		"markup in a name":    {withField(model.Field{Namespace: model.Text("u"), Name: model.Text("a><b")}), model.FormatXRD},
		"more than one value": {withField(model.Field{JSON: true, Name: model.Text("a"), Raw: model.Text(`1,"subject":"x"`)}), model.FormatJRD},
		"two descriptors":     {decode(t, xrd("")+xrd("")), model.FormatJRD},
		"no descriptor":       {&model.Document{}, model.FormatXRD},
		"no such format":      {decode(t, xrd("")), 0},
		"a draft that swells": {decode(t, xrd("<Link>"+strings.Repeat("<Rel/><URI/><MediaType/>", 40)+"</Link>")), model.FormatXRD},
	} {
		out, _, err := c.doc.Append([]byte(">"), c.format)
		assert.ErrorIs(t, err, model.ErrUnwritable, name)
		assert.Equal(t, ">", string(out), name)
	}
}

func TestTextStaysText(t *testing.T) {
	text := model.Text("a\"'/><Link>&amp;]]>\\\t\r\n\u2028z")
	link := model.Link{Rel: text, Titles: []model.Title{{Lang: text, Value: text}}, Properties: []model.Property{{Type: text, Value: text}}}
	for _, format := range []model.Format{model.FormatXRD, model.FormatSequence, model.FormatJRD} {
		written, _ := write(t, one(model.Descriptor{Links: []model.Link{link}}), format)
		s := scan.Options{Strict: true}.NewBytes([]byte(written))
		require.True(t, s.Next())
		require.True(t, s.Next())
		assert.Equal(t, &link, s.Event().Link.Clone())
		assert.False(t, s.Next())
		s.Release()
	}
}

// The writers mend order and spelling, not values, and the XRDS schema has no room
// for the nesting that XRI resolution uses.
func fitsSchemas(doc *model.Document) bool {
	badValue := func(f model.Finding) bool {
		return strings.Contains(f.Message, "is not a URI") || f.Section == "Yadis 7.4.1"
	}
	return !slices.ContainsFunc(model.Validate(doc), badValue) && !slices.ContainsFunc(doc.Descriptors, func(d model.Descriptor) bool { return d.Depth > 1 })
}

func TestWrittenXMLValidatesAgainstTheSchemas(t *testing.T) {
	xmllint, schemas, dir := testenv.Program(t, "xmllint"), testenv.Corpus(t, "schemas"), t.TempDir()
	both := filepath.Join(dir, "yadis.xsd")
	require.NoError(t, os.WriteFile(both, fmt.Appendf(nil, `<schema xmlns="http://www.w3.org/2001/XMLSchema">
		<import namespace="xri://$xrds" schemaLocation="%[1]s/xrds-2.0-openid4java.xsd"/>
		<import namespace="xri://$xrd*($v*2.0)" schemaLocation="%[1]s/xrd-2.0-openid4java.xsd"/></schema>`, schemas), 0o600))
	final := filepath.Join(schemas, "xrd-1.0-os.xsd")

	for format, schema := range map[model.Format]string{model.FormatXRD: final, model.FormatSequence: final, model.FormatYadis: both} {
		args := []string{"--nonet", "--noout", "--schema", schema}
		for path, text := range testenv.Files(t, "../testdata/*.*", "../testdata/cases/*.*", testenv.Corpus(t, "*rd*", "*")) {
			var doc model.Document
			if scan.NewBytes(text).Decode(&doc) != nil || !fitsSchemas(&doc) {
				continue
			}
			if out, _, err := doc.Append(nil, format); err == nil {
				args = append(args, filepath.Join(dir, filepath.Base(path)))
				require.NoError(t, os.WriteFile(args[len(args)-1], out, 0o600))
			}
		}
		require.Greater(t, len(args), 180)
		cmd := exec.CommandContext(t.Context(), xmllint, args...)
		cmd.Env = append(os.Environ(), "XML_CATALOG_FILES="+filepath.Join(schemas, "catalog.xml"))
		output, err := cmd.CombinedOutput()
		assert.NoError(t, err, slices.DeleteFunc(strings.Split(string(output), "\n"), func(line string) bool { return strings.HasSuffix(line, "validates") }))
	}
}

func TestWebFingerAlwaysHasLinks(t *testing.T) {
	doc := decode(t, xrd(`<Subject>acct:ann@example.com</Subject>`))
	got, _ := write(t, doc, model.FormatWebFinger)
	assert.JSONEq(t, `{"subject": "acct:ann@example.com", "links": []}`, got)
	got, _ = write(t, doc, model.FormatJRD)
	assert.JSONEq(t, `{"subject": "acct:ann@example.com"}`, got)
}

func TestJRDKeepsPrioritiesAndOrder(t *testing.T) {
	const text = `{"links": [{"rel": "b", "priority": 20}, {"rel": "c"}, {"rel": "a", "priority": 10}]}`
	got, losses := write(t, decode(t, text), model.FormatJRD)
	assert.JSONEq(t, text, got)
	assert.Empty(t, losses)
}

func TestAJRDPriorityIsOneLossInXRD(t *testing.T) {
	doc := decode(t, `{"links": [{"rel": "a", "priority": 1, "weight": 2}, {"rel": "b", "priority": "high"}]}`)
	_, losses := write(t, doc, model.FormatXRD)
	assert.ElementsMatch(t, []string{
		"a link's priorities are kept only as the order of the links", `"weight" is left out`, `"priority" is left out`,
	}, losses)
	assert.NotNil(t, doc.Descriptors[0].Links[0].Field("", "priority"), "the document is unchanged")
}
