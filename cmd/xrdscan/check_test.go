package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func yadisWith(content string) string {
	return "<XRDS" + xrdsSpace + "><XRD" + yadisSpace + ">" + content + "</XRD></XRDS>"
}

func TestCheckRejectsWhatTheSchemasDo(t *testing.T) {
	service := func(content string) string { return yadisWith("<Service><Type>a:b</Type>" + content + "</Service>") }
	for doc, want := range map[string]string{
		xrd("\n  café\n"):                                             `2:3: error: XRD may hold only elements, not the text "café"`,
		xrd("<Link><![CDATA[a]]></Link>"):                             "Link may hold only elements",
		`<?xml version="1.0" encoding="latin1"?>` + xrd("\xE9"):       `not the text "é"`,
		`<?xml version="1.1"?>` + xrd("<ሀ xmlns='urn:e'/>a"):          `not the text "a"`,
		`<!DOCTYPE XRD [<!ELEMENT XRD ANY>]>` + xrd("a"):              `not the text "a"`,
		"<XRDS" + xrdSpace + ">a</XRDS>":                              "XRDS may hold only elements",
		"<XRDS" + xrdSpace + "><XRD/><XRD/><XRDS/></XRDS>":            "XRDS may hold only the XRD elements of XRD 1.0",
		"<XRDS" + xrdSpace + ` other=""/>`:                            "an attribute that its schema does not allow",
		"<XRD" + xrdSpace + ` id="a"/>`:                               "XRD has no attribute id",
		"<XRDS" + xrdsSpace + "/>":                                    "a Yadis document needs an XRD",
		service("a"):                                                  "Service may hold only elements",
		yadisWith("<Redirect/><Ref/>"):                                "Ref may not stand beside Redirect",
		service("<Ref/><URI>https://example.com/</URI>"):              "URI may not stand beside Ref",
		service(`<Redirect append="all"/>`):                           `append "all" is none of`,
		service(`<Path match=" any"/>`):                               "match has white space",
		service(`<Path required="false"/>`):                           "Path has no attribute required",
		yadisWith(`<Status code="100" cid="good"/>`):                  `cid "good" is none of`,
		yadisWith("<CanonicalID/><EquivID/>"):                         "EquivID must come before CanonicalID",
		yadisWith("<ProviderID>%zz</ProviderID>"):                     `ProviderID "%zz" is not a URI`,
		xrd(`<Link href="https://example.com:x/"/>`):                  "see the 'x' at character 21",
		`{"links":[{"rel":"self","href":"https://example.com/{a}"}]}`: "is not a URI",
	} {
		o := execute(doc, "check")
		assert.Equal(t, exitNegative, o.status, doc)
		assert.Contains(t, o.stdout, want, doc)
		assert.Equal(t, 1, strings.Count(o.stdout, ": error: "), o.stdout)
	}
}

func TestCheckPasses(t *testing.T) {
	for name, doc := range map[string]string{
		"an empty sequence":            "<XRDS" + xrdSpace + "/>",
		"a hint at the schema":         "<XRDS" + xrdSpace + declarations + ` xsi:schemaLocation="a b"><XRD/><XRD/></XRDS>`,
		"comments between elements":    xrd(" <!-- a --> <?p i?>&#32;<Link> </Link>"),
		"the order of Yadis 1.0":       yadisWith("<CanonicalID/><Ref/>"),
		"the order of XRI Resolution":  yadisWith(`<Ref priority="-0"/><CanonicalID/>`),
		"an intent with a hyphen":      `{"links":[{"rel":"https://w3id.org/fep/3b86/Follow","template":"https://example.com/?a={on-success}"}]}`,
		"an intent in href":            `{"links":[{"rel":"https://w3id.org/fep/3b86/Follow","href":"https://example.com/?a={on-success}"}]}`,
		"a subscribe template in href": `{"links":[{"rel":"http://ostatus.org/schema/1.0/subscribe","href":"https://example.com/?a={uri}"}]}`,
	} {
		o := execute(doc, "check")
		assert.Zero(t, o.status, "%s: %s", name, o.stdout)
	}
	assert.Equal(t, exitNegative, execute("<XRDS"+xrdSpace+"/>", "check", "--profile", "host-meta").status)
}

func TestCheckShowsTheFaultyPartOfALongValue(t *testing.T) {
	long := strings.Repeat("a", 200)
	address := "https://example.com/" + long + "x y" + long
	for doc, want := range map[string]string{
		xrd("<Alias>" + address + "</Alias>"):                          "x y",
		xrd(`<Link href="` + address + `"/>`):                          "x y",
		xrd(`<Link rel="` + address + `"/>`):                           "x y",
		xrd(`<Link template="` + long + "{x y}" + long + `"/>`):        "{x y}",
		xrd(`<Link type="a/` + long + ";x y;b=" + long + `"/>`):        ";x y",
		"<XRD" + xrdSpace + ` xml:id="` + long + "x y" + long + `"/>`:  "x y",
		yadisWith("<Service><Type>" + address + "</Type></Service>"):   "x y",
		`{"properties":{"` + address + `":"v"}}`:                       "x y",
		xrd("<" + long + "end/>"):                                      `aend"`,
		xrd("<Expires>2031-05-01T12:00:00." + long + "end</Expires>"):  `aend"`,
		xrd("<Alias>https://example.com/" + long[:50] + "x y</Alias>"): long[:50] + `x y"`,
	} {
		message, _, _ := strings.Cut(execute(doc, "check").stdout, "\n")
		assert.Contains(t, message, want)
		assert.Equal(t, strings.Contains(doc, long), strings.Contains(message, "…"), message)
		assert.Less(t, len(message), 320)
	}
}

func TestCheckQuotesJRDAfterJunkAsItWasRead(t *testing.T) {
	o := execute("Notice\n"+`{"subject":"é é"}`, "check", "--charset", "iso-8859-1")
	assert.Contains(t, o.stdout, `    {"subject":"é é"}`)
}
