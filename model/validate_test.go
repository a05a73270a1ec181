package model_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
)

func findings(t *testing.T, text string, profiles ...model.Profile) string {
	t.Helper()
	var all []string
	for _, f := range model.Validate(decode(t, text), profiles...) {
		all = append(all, fmt.Sprint(f.Pos.Line, " ", f.Severity, " ", f.Section))
	}
	return strings.Join(all, "; ")
}

func TestSamplesAreValid(t *testing.T) {
	for _, name := range []string{"host-meta.xml", "account.xml", "account.json", "yadis.xml", "xri.xml", "titles.xml", "references.xml"} {
		assert.Empty(t, findings(t, string(testenv.File(t, "../testdata/"+name))), name)
	}
}

func TestFindings(t *testing.T) {
	const expires, sequence = "<Expires>2031-05-01T12:00:00", `<XRDS xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">`
	service := func(content string) string { return yadis("<Service><Type>urn:t</Type>" + content + "</Service>") }
	for want, docs := range map[string][]string{
		"2 error XRD CD01 2.1.1": {
			xrd("<Subject>a:b</Subject>\n<Subject>a:b</Subject>"), xrd("<Subject>a:b</Subject>\n" + expires + "Z</Expires>"), xrd("<e:a/>\n<Subject>a:b</Subject>"),
			sequence + "<XRD xml:id='a'/>\n<XRD xml:id='a'/></XRDS>",
		},
		"1 error XRD CD01 2.1.2":      {xrd(expires + "+01:00</Expires>"), xrd(expires + "</Expires>"), xrd(expires + ".5Z</Expires>")},
		"1 error XRD CD01 1.5.3":      {xrd("<Expires>2031-05-01 12:00:00Z</Expires>"), `{"expires":"soon"}`},
		"1 error XRD CD01 2.1.3":      {xrd("<Subject>alice@example.com</Subject>"), `{"subject":"a: b"}`},
		"1 error XRD CD01 2.1.4":      {xrd("<Alias>/alice</Alias>")},
		"1 error XRD CD01 2.1.5":      {xrd("<Type/>")},
		"1 error XRD CD01 2.2.1":      {xrd(`<Link href="a" template="b"/>`), xrd(`<Link href="not a URI"><Rel>a</Rel></Link>`)},
		"1 error XRD CD01 2.2.6":      {xrd(`<Link><Title xml:lang="en_GB">t</Title></Link>`)},
		"1 error XRD CD01 2.2.2":      {xrd(`<Link rel="a b"/>`), xrd(`<Link><Rel>a/b</Rel></Link>`)},
		"1 error XRD CD01 2.2.3":      {xrd(`<Link type="RSA"/>`)},
		"1 error XRD CD01 1.5.1":      {xrd(`<Link><Title> </Title></Link>`)},
		"1 error XRD CD01 1.5.2":      {xrd(`<Link href="a b"/>`), xrd(`<Link href=""/>`)},
		"1 error XRD CD01 3.2":        {xrd("<Other/>"), xrd(`<Link other=""/>`), xrd(`<Link priority="null"><Rel>a</Rel></Link>`), xrd("<Alias>a:b<e:a/></Alias>")},
		"1 error XRD CD01 5.2":        {xrd(`<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/>`)},
		"1 error XRD CD01 6":          {sequence + "<XRD/><XRD/><a/></XRDS>", `<XRDS xmlns="xri://$xrds"/>`},
		"1 warning XRD CD01 6":        {sequence + "<XRD/></XRDS>"},
		"1 error XRD 1.0 schema":      {xrd("<Property>a</Property>"), xrd(`<Property type="a:b" xsi:nil="true">a</Property>`), xrd(`<Link priority="1"/>`), xrd("<Service/>")},
		"1 error RFC 6415 appendix A": {xrd(`<Property type="a:b"/>`)},
		"1 error RFC 6415 3.1.1.1":    {xrd(`<Link template="{uri"/>`), `{"links":[{"template":"{%uri}"}]}`},
		"1 error XRD WD03 2.4.5":      {xrd(`<Link><URITemplate>{%}</URITemplate></Link>`)},
		"1 warning RFC 7033 4.4.4.4":  {`{"links":[{"titles":{"und":"a","default":"b"}}]}`},
		"1 warning Yadis 7.3.4":       {yadis("<Service/>")},
		"1 error Yadis 7.3.4":         {service("<Type>not a URI</Type>")},
		"1 error Yadis 7.4.1":         {service("<URI>example.com</URI>"), service("<URI>urn:a</URI>")},
		"1 error Yadis 7.5":           {`<XRD xmlns="xri://$xrd*($v*2.0)"/>`},
		"1 error Yadis 7.5.2": {
			service(`<URI priority="-1">https://example.com/</URI>`), service(`<Path match="some"/>`), service("<ProviderID>a</ProviderID>"),
			service(`<LocalID priority="x"/>`), service("<Other/>"), yadis("<Status/>"), yadis("<Query/><Query/>"), yadis("<Link/>"),
		},
		"1 warning XRD WD03 3.1; 1 warning XRD CD01 2.2.1": {xrd("<Link><URI>a</URI><URI>b</URI></Link>")},
	} {
		for _, doc := range docs {
			assert.Equal(t, want, findings(t, doc), doc)
		}
	}
}

func TestProfiles(t *testing.T) {
	doc := xrd("<Subject>a:b</Subject>\n<Alias>a:c</Alias>\n<Link rel='lrdd' href='a'/>\n<Link template='{id}'/>")
	assert.Empty(t, findings(t, doc))
	assert.Equal(t, "1 warning RFC 6415 3.1; 2 warning RFC 6415 3.1; 3 warning RFC 6415 4.1; 4 warning RFC 6415 3.1.1.1", findings(t, doc, model.ProfileHostMeta))
	assert.Equal(t, "1 error RFC 6415 3.1", findings(t, yadis(""), model.ProfileHostMeta))
	assert.Equal(t, "1 warning RFC 7033 4.4.1; 1 error RFC 7033 4.4.4.1", findings(t, `{"links":[{}]}`, model.ProfileWebFinger))
}

func TestWebFingerTargetsAreAbsolute(t *testing.T) {
	for member, want := range map[string]string{
		`"href":"/users/ann"`:                     "1 error RFC 7033 4.4.4.3",
		`"href":"//example.com/ann"`:              "1 error RFC 7033 4.4.4.3",
		`"href":"example.com/ann"`:                "1 error RFC 7033 4.4.4.3",
		`"href":"a b"`:                            "1 error XRD CD01 1.5.2",
		`"template":"/follow?uri={uri}"`:          "1 warning RFC 7033 2",
		`"href":"mailto:ann@example.com"`:         "",
		`"template":"https://example.com/?{uri}"`: "",
	} {
		doc := `{"subject":"acct:ann@example.com","links":[{"rel":"self",` + member + `}]}`
		assert.Equal(t, want, findings(t, doc, model.ProfileWebFinger), member)
	}
	assert.Empty(t, findings(t, `{"links":[{"rel":"restconf","href":"/api"}]}`, model.ProfileHostMeta))
}

func TestAJRDLinkMayHaveAPriority(t *testing.T) {
	assert.Empty(t, findings(t, `{"links":[{"rel":"a","href":"a:b","priority":10}]}`))
}
