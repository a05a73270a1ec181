package scan_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
)

const linkA, linkB = `{'link','rel':'a'}`, `{'link','rel':'b'}`

var repairs = map[string]struct {
	doc      string
	warnings scan.Warnings
	want     string
}{
	"space before the declaration": {` <?xml version="1.0"?>` + xrd(aLink), scan.WarnJunkBeforeRoot, linkA},
	"a script's notice":            {"<br>\n<b>Notice</b>: a < b\n" + xrd(aLink), scan.WarnJunkBeforeRoot, linkA},
	"a line from a log":            {"[20-Dec-2031] Warning\n" + xrd(aLink), scan.WarnJunkBeforeRoot, linkA},
	"a notice before JSON":         {"<b>Notice</b>: x\n" + `{"links":[{"rel":"a"}]}`, scan.WarnJunkBeforeRoot, linkA},
	"a bad comment before it":      {"<!-- a -- b -->" + xrd(aLink), scan.WarnJunkBeforeRoot, linkA},
	"a misplaced declaration's encoding": {
		"\n<?xml version='1.0' encoding='koi8-r'?>" + xrd("<Alias>\xC4\xC1</Alias>"), scan.WarnJunkBeforeRoot, `{'alias','value':'да'}`,
	},
	"a broken declaration's encoding": {
		"<?xml encoding=koi8-r>" + xrd("<Alias>\xC4\xC1</Alias>"), scan.WarnBadDeclaration, `{'alias','value':'да'}`,
	},
	"UTF-16 declared in UTF-8":   {`<?xml version="1.0" encoding="utf-16"?>` + xrd(aLink), scan.WarnBadDeclaration, linkA},
	"markup after the root":      {xrd(aLink) + "<script>1 < 2", scan.WarnJunkAfterRoot, linkA},
	"half a comment after it":    {xrd(aLink) + "<!-- cached", scan.WarnJunkAfterRoot, linkA},
	"a second root":              {xrd(aLink) + xrd(`<Link rel="b"/>`), scan.WarnSecondRoot, linkA + " " + linkB},
	"a second document":          {xrd(aLink) + `<?xml version="1.0"?>` + xrd(`<Link rel="b"/>`), scan.WarnSecondRoot | scan.WarnJunkAfterRoot, linkA + " " + linkB},
	"ampersands":                 {xrd(`<Link href="?a&copy=1&notes;&#x;&"/><Alias>a & b</Alias>`), scan.WarnBareAmpersand, `{'link','href':'?a&copy=1&notes;&#x;&'} {'alias','value':'a & b'}`},
	"HTML entities":              {xrd(`<Link rel="&eacute;"/><Alias>&hellip;&semi;</Alias>`), scan.WarnHTMLEntity, `{'link','rel':'é'} {'alias','value':'…;'}`},
	"unquoted values":            {xrd(`<Link rel=a href=/b/c/>`), scan.WarnUnquotedValue, `{'link','rel':'a','href':'/b/c'}`},
	"curly quotes":               {xrd(`<Link rel=“a b” href=‘c'/>`), scan.WarnCurlyQuotes, `{'link','rel':'a b','href':'c'}`},
	"a repeated attribute":       {xrd(`<Link rel="a" rel="b"/>`), scan.WarnDuplicateAttribute, linkA},
	"one name in two prefixes":   {xrd(`<Alias xmlns:p="u" xmlns:q="u" p:a="1" q:a="2"/>`), scan.WarnDuplicateAttribute, `{'alias','value':'','attrs':[{'namespace':'u','prefix':'p','name':'a','value':'1'}]}`},
	"an unbound xsi":             {xrd(`<Property type="p" xsi:nil="true"/>`), scan.WarnUnboundPrefix, `{'property','type':'p','value':null}`},
	"an unbound Link is no link": {`<XRD><h:Link/></XRD>`, scan.WarnUnboundPrefix | scan.WarnUnknownNamespace, `{'field','prefix':'h','name':'Link','value':'','raw':'<h:Link/>'}`},
	"an unbound vocabulary":      {`<x:XRD><x:Link rel="a"/></x:XRD>`, scan.WarnUnboundPrefix | scan.WarnUnknownNamespace, linkA},
	"an end tag's case":          {xrd(`<Link rel="a"></LINK>`), scan.WarnEndTagCase, linkA},
	"a last link left open":      {xrd(`<Link rel="a">`), scan.WarnUnclosedElement, linkA},
	"links left open": {
		xrd(`<Link rel="a"><Title>t</Title><Link rel="b"><Subject>s</Subject>`), scan.WarnUnclosedElement,
		`{'link','rel':'a','titles':[{'value':'t'}]} ` + linkB + ` {'subject','value':'s'}`,
	},
	"more links left open than may nest": {xrd(strings.Repeat(`<Link rel="a">`, 300)), scan.WarnUnclosedElement, strings.Repeat(linkA+" ", 299) + linkA},
	"services left open": {
		yadis(`<Service><URI>a</URI><Service><URI>b</URI></Service>`), scan.WarnUnclosedElement,
		`{'service','uris':[{'value':'a'}]} {'service','uris':[{'value':'b'}]}`,
	},
	"no namespace": {`<XRD>` + aLink + `</XRD>`, scan.WarnUnknownNamespace, linkA},
	"Windows-1252 anywhere": {
		xrd("<!--\xE9--><\xE9 xmlns='' a='\x80'>\x93</\xE9>"), scan.WarnBadEncoding,
		`{'field','name':'é','value':'“','raw':'<é xmlns='' a='€'>“</é>','attrs':[{'name':'a','value':'€'}]}`,
	},
	"UTF-8 declared as ASCII":  {`<?xml version="1.0" encoding="US-ASCII"?>` + xrd("<Alias>é</Alias>"), scan.WarnBadEncoding, `{'alias','value':'é'}`},
	"Windows-1252 in JSON":     {"{\"subject\":\"\xE9\"}", scan.WarnBadEncoding, `{'subject','value':'é'}`},
	"trailing commas anywhere": {`{"links":[{"rel":"a",},],"x":[",]",],}`, scan.WarnTrailingComma, linkA + ` {'field','name':'x','value':'','raw':'[",]"]','json':true}`},
	"a lone surrogate":         {`{"subject":"\ud83dx"}`, scan.WarnLoneSurrogate, "{'subject','value':'\uFFFDx'}"},
	"links as one object":      {`{"links":{"rel":"a"}}`, scan.WarnLinksObject, linkA},
	"a repeated member":        {`{"links":[{"rel":"a","rel":"b"}]}`, scan.WarnDuplicateAttribute, linkA},
	"values of the wrong type": {`{"properties":{"p":5},"aliases":"a"}`, scan.WarnWrongType, `{'property','type':'p','value':'5'} {'field','name':'aliases','value':'a','raw':'"a"','json':true}`},
	"lower-case links":         {xrd(`<link rel="a"/><link rel="b"></link><LINK rel="a"/>`), scan.WarnNameCase, linkA + " " + linkB + " " + linkA},
	"a root's case":            {`<xrds xmlns="xri://$xrds"><Xrd xmlns="xri://$xrd*($v*2.0)">` + aLink + `</Xrd></xrds>`, scan.WarnNameCase, linkA},
	"the case of a link's children": {
		xrd(`<Link><title xml:LANG="de">t</title><REL>a</REL><uritemplate>u</uritemplate></Link>`), scan.WarnNameCase,
		`{'link','rel':'a','template':'u','titles':[{'lang':'de','value':'t'}],'rels':[{'value':'a'}],'uris':[{'value':'u','template':true}]}`,
	},
	"the case of a service's children": {
		yadis(`<service Priority="1"><Uri PRIORITY="2">a</Uri></service>`), scan.WarnNameCase,
		`{'service','priority':1,'uris':[{'value':'a','priority':2}]}`,
	},
	"the case of nil": {
		xrd(`<Property Type="p" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:Nil="1"/>`), scan.WarnNameCase,
		`{'property','type':'p','value':null}`,
	},
	"two wrong spellings of an attribute": {
		xrd(`<Link Rel="a" REL="b"/>`), scan.WarnNameCase, `{'link','rel':'a','attrs':[{'name':'REL','value':'b'}]}`,
	},
	"lower-case links left open": {xrd(`<link rel="a"><link rel="b">`), scan.WarnNameCase | scan.WarnUnclosedElement, linkA + " " + linkB},
	"the case of members": {
		`{"ALIASES":["x"],"Links":[{"Rel":"a","Href":null,"Titles":{"und":"t"}}]}`, scan.WarnNameCase,
		`{'alias','value':'x'} {'link','rel':'a','titles':[{'value':'t'}]}`,
	},
	"the case of a priority": {
		`{"links":[{"Priority":1}]}`, scan.WarnNameCase,
		`{'link','priority':1,'fields':[{'name':'priority','value':'','raw':'1','json':true}]}`,
	},
	"only the XRD in a wrong namespace": {
		`<x:XRD xmlns:x="urn:x" xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">` + aLink + `<x:Link rel="b"/></x:XRD>`,
		scan.WarnUnknownNamespace, linkA + " " + linkB,
	},
	"only the XRD in no namespace": {
		`<XRD xmlns:y="xri://$xrd*($v*2.0)"><y:Service><y:URI>a</y:URI></y:Service></XRD>`,
		scan.WarnUnknownNamespace, `{'service','uris':[{'value':'a'}]}`,
	},
	"numbered links":           {`{"links":{"0":{"rel":"a"},"2":{"rel":"b"}},"subject":"s"}`, scan.WarnLinksObject, linkA + " " + linkB + ` {'subject','value':'s'}`},
	"numbered aliases":         {`{"aliases":{"1":"a","3":"b"}}`, scan.WarnWrongType, `{'alias','value':'a'} {'alias','value':'b'}`},
	"links as an empty object": {`{"subject":"s","links":{}}`, scan.WarnLinksObject, `{'subject','value':'s'}`},
	"a declaration against the byte-order mark": {
		"\uFEFF" + `<?xml version="1.0" encoding="ISO-8859-1"?>` + xrd("<Alias>é</Alias>"), scan.WarnBadDeclaration, `{'alias','value':'é'}`,
	},
	"declarations that the DTD makes one": {
		`<!DOCTYPE XRD [<!ATTLIST Link xmlns:q NMTOKEN #IMPLIED>]>` + xrd(`<Link xmlns:p="u" xmlns:q=" u " p:a="1" q:a="2"/>`),
		scan.WarnDuplicateAttribute, `{'link','attrs':[{'namespace':'u','prefix':'p','name':'a','value':'1'}]}`,
	},
	"markup after JSON": {`{"links":[{"rel":"a"}]}<p>`, scan.WarnJunkAfterRoot, linkA},
}

func TestRepairs(t *testing.T) {
	for name, c := range repairs {
		t.Run(name, func(t *testing.T) {
			r := read(t, scan.Options{}, c.doc)
			require.NoError(t, r.err)
			assert.Equal(t, c.warnings.Names(), r.warnings.Names())
			assert.Equal(t, c.want, r.String())
			assert.Error(t, read(t, scan.Options{Strict: true}, c.doc).err)
		})
	}
}

func TestLinksAsAnObjectAreRepairedWithOrWithoutOtherMembers(t *testing.T) {
	for _, links := range []string{
		`{}`, `{ }`, `{"0":{}}`, `{"-1":{"a":1}}`, `{"0":{},"":{"href":""}}`, `{"0":null,"a":{"rel":"r"}}`,
		`{"a":1,"HREF":"h"}`, `{"type":"t"}`, `{"titles":{"en":"t"},"properties":{}}`,
	} {
		alone := read(t, scan.Options{}, `{"links":`+links+`}`)
		require.NoError(t, alone.err, links)
		assert.NotZero(t, alone.warnings&scan.WarnLinksObject, links)
		beside := read(t, scan.Options{}, `{"subject":"s","links":`+links+`}`)
		assert.Equal(t, beside.String(), strings.TrimSpace(`{'subject','value':'s'} `+alone.String()), links)
	}
}

func TestWhatOnlyLooksLikeDamage(t *testing.T) {
	for name, c := range map[string]struct{ doc, want string }{
		"a foreign link": {
			xrd(`<link xmlns="urn:x"/>`), `{'field','namespace':'urn:x','name':'link','value':'','raw':'<link xmlns="urn:x"/>'}`,
		},
		"a foreign xrd": {
			`<XRDS xmlns="xri://$xrds"><xrd xmlns="urn:x"/></XRDS>`,
			`{'field','namespace':'urn:x','name':'xrd','value':'','raw':'<xrd xmlns="urn:x"/>','in_xrds':true}`,
		},
		"an attribute beside its right spelling": {
			xrd(`<Link Rel="b" rel="a"/>`), `{'link','rel':'a','attrs':[{'name':'Rel','value':'b'}]}`,
		},
		"a member beside its right spelling": {
			`{"links":[{"Rel":"b","rel":"a"}]}`, `{'link','rel':'a','fields':[{'name':'Rel','value':'b','raw':'"b"','json':true}]}`,
		},
		"a signer's Id": {strings.Replace(xrd(aLink), ">", ` xml:id="a" Id="a">`, 1), linkA},
		"an integer priority": {
			`{"links":[{"priority":10}]}`, `{'link','priority':10,'fields':[{'name':'priority','value':'','raw':'10','json':true}]}`,
		},
		"another priority": {
			`{"links":[{"priority":1.5}]}`, `{'link','fields':[{'name':'priority','value':'','raw':'1.5','json':true}]}`,
		},
		"attributes that a DTD declares": {
			`<!DOCTYPE XRD [<!ATTLIST Link rel NMTOKENS #IMPLIED type CDATA #IMPLIED><!ATTLIST Link type ID #IMPLIED>]>` +
				xrd(`<Link rel=" a  b&#32; &#9;c" type="a  b"/>`),
			`{'link','rel':'a b \tc','type':'a  b'}`,
		},
	} {
		r := read(t, scan.Options{Strict: true}, c.doc)
		assert.NoError(t, r.err, name)
		assert.Equal(t, c.want, r.String(), name)
	}
}

func TestEveryWarningIsTestedAndDocumented(t *testing.T) {
	tested := scan.WarnUnknownCharset // which takes an option: see TestACharsetThatNamesNoEncodingIsIgnored
	tested |= scan.WarnUnfinishedBody // which takes a response: see package discover
	for _, c := range repairs {
		tested |= c.warnings
	}
	all := (^scan.Warnings(0)).Names()
	assert.Equal(t, all, tested.Names())
	page := string(testenv.File(t, "../docs/errors.md"))
	for _, name := range all {
		assert.Contains(t, page, "`"+name+"`")
	}
}

func TestOnRepairHearsOfEachRepairOnce(t *testing.T) {
	var heard []string
	o := scan.Options{OnRepair: func(e *scan.Error) { heard = append(heard, e.Warning.String()+" "+e.Error()[:17]) }}
	drain(o.NewBytes([]byte(xrd("\n<Link rel='&'>\n<Link rel='&'/>"))))
	assert.Equal(t, []string{"bare-ampersand line 2, column 12", "bare-ampersand line 3, column 12", "unclosed-element line 3, column 1:"}, heard)
}

func TestErrors(t *testing.T) {
	for class, docs := range map[scan.Class][]string{
		scan.ErrNotDescriptor: {
			"", " \n", "Not Found", "<!DOCTYPE html><html><p>", "<!doctype html><title>x</title>", "<!-- a -- b --><p>", "<Error/>", "<xrdx/>",
			"<feed>" + xrd(aLink) + "</feed>", "<pre>\n<?xml version='1.0'?>" + xrd(""), "{}", `{"error":"x"}`, `{"subject":1}`, `{"id":1,"expires":null}`, `{"links":{"docs":"x"}}`,
			`{"links":{"0":"x"}}`, `{"links":{"self":{"href":"x"}}}`, `{"links":{"type":"t","next":"x"}}`, `{"aliases":{"a":"x"}}`, "[\n{\"links\":[]}]",
			`[{"links":[]}]`,
			"{not json", `cb({"links":[]})`, strings.Repeat("x", 4200) + xrd(""), "\x89PNG\r\n\x1a\n\x00",
		},
		scan.ErrUnsupported: {
			`<?xml version="1.0" encoding="x-none"?>` + xrd(""), `<!DOCTYPE XRD [<!ENTITY a "b">]>` + xrd(""), `<!DOCTYPE XRD [%a;]>` + xrd(""),
			`<!DOCTYPE XRD [<!ATTLIST Link rel CDATA "a">]>` + xrd(""), `<!DOCTYPE XRD SYSTEM "x">` + xrd("&ours;"),
		},
		scan.ErrSyntax: {
			xrd("\x01"), xrd("\uFFFF"), xrd("&#0;"), xrd("&#xD800;"), xrd("&#x110000;"), xrd("]]>"), xrd("<1/>"), xrd("<a:b:c/>"), xrd("< a/>"),
			xrd(`<a b="1"c="2"/>`), xrd(`<a b="<"/>`), xrd(`<a b/>`), xrd(`<a b= c="d"/>`), xrd("<a></b>"), xrd("<Alias>"), xrd("<Link></Alias>"),
			xrd("<!-- -- -->"), xrd("<?xml ?>"), xrd("<?a:b?>"), xrd("<!DOCTYPE a>"), xrd(`<a xmlns:p=""/>`), xrd(`<a xmlns:xml="x"/>`), xrd("<xmlns:a/>"),
			`{"links":[}`, `{"links":[,]}`, `{"subject":"a" "b"}`, "{\"subject\":\"\n\"}", `{"subject":"\x"}`, `{"links":[],"a":01}`, `{"links":[],a:1}`,
			`<?xml version="1.0" encoding="Shift_JIS"?>` + xrd("<Alias>\x81</Alias>"),
		},
	} {
		for _, doc := range docs {
			assert.ErrorIs(t, read(t, scan.Options{}, doc).err, class, "%.80q", doc)
			assert.ErrorIs(t, read(t, scan.Options{Strict: true}, doc).err, class, "strict %.80q", doc)
		}
	}
}

func TestErrorsAreLocatedAfterTheWindowHasMoved(t *testing.T) {
	doc := xrdOpen + strings.Repeat("\n"+aLink, 9000) + strings.Repeat(aLink, 9000) + "\x01"
	var e *scan.Error
	require.ErrorAs(t, read(t, scan.Options{}, doc).err, &e)
	assert.Equal(t, []int{len(doc) - 1, 9001, 9001*len(aLink) + 1}, []int{int(e.Offset), e.Line, e.Column})
}

func TestEveryPrefixIsTruncatedAndGivesOnlyWholeEvents(t *testing.T) {
	for path, doc := range testenv.Files(t, "../testdata/*.xml", "../testdata/*.json", "../testdata/cases/references-*") {
		whole := drain(scan.NewBytes(doc)).events
		for n := 1; n < len(strings.TrimSpace(string(doc))); n++ {
			for _, strict := range []bool{false, true} {
				r := drain(scan.Options{Strict: strict}.NewBytes(doc[:n]))
				require.ErrorIs(t, r.err, scan.ErrTruncated, "%s cut at %d", path, n)
				require.Zero(t, r.warnings)
				if len(r.events) > 0 {
					require.Equal(t, whole[:len(r.events)], r.events)
				}
			}
		}
	}
}

func TestLimits(t *testing.T) {
	nested := func(open, end string, n int) string { return strings.Repeat(open, n) + strings.Repeat(end, n) }
	attrs := func(format string, n int) (s string) {
		for i := range n {
			s += strings.ReplaceAll(format, "#", strings.Repeat("a", i+1))
		}
		return s
	}
	for name, c := range map[string]struct {
		options scan.Options
		doc     func(n int) string
		most    int
	}{
		"depth":               {scan.Options{}, func(n int) string { return xrd(nested("<a>", "</a>", n-1)) }, 128},
		"depth of links":      {scan.Options{}, func(n int) string { return xrd(nested("<Link>", "</Link>", n-1)) }, 128},
		"depth as set":        {scan.Options{MaxDepth: 3}, func(n int) string { return xrd(nested("<a>", "</a>", n-1)) }, 3},
		"depth of JSON":       {scan.Options{}, func(n int) string { return `{"links":[],"a":` + nested("[", "]", n-1) + "}" }, 128},
		"attributes":          {scan.Options{}, func(n int) string { return xrd("<Link" + attrs(" #=''", n) + "/>") }, 256},
		"members of a link":   {scan.Options{MaxAttributes: 5}, func(n int) string { return `{"links":[{` + attrs(`"#":0,`, n-1) + `"rel":""}]}` }, 5},
		"element":             {scan.Options{}, func(n int) string { return xrd("<Alias>" + strings.Repeat("a", n-15) + "</Alias>") }, 1 << 20},
		"element as set":      {scan.Options{MaxElementBytes: 99}, func(n int) string { return xrd("<Link rel='" + strings.Repeat("a", n-14) + "'/>") }, 99},
		"element of JSON":     {scan.Options{MaxElementBytes: 99}, func(n int) string { return `{"links":[{"rel":"` + strings.Repeat("a", n-10) + `"}]}` }, 99},
		"document as set":     {scan.Options{MaxDocumentBytes: 5000}, func(n int) string { return xrd(strings.Repeat(" ", n-len(xrd("")))) }, 5000},
		"a namespace's name":  {scan.Options{}, func(n int) string { return xrd("<a xmlns='" + strings.Repeat("a", n) + "'/>") }, 4096},
		"the ref of an XRDS ": {scan.Options{}, func(n int) string { return `<XRDS xmlns="xri://$xrds" ref="` + strings.Repeat("a", n) + `"/>` }, 4096},
	} {
		t.Run(name, func(t *testing.T) {
			assert.NoError(t, read(t, c.options, c.doc(c.most)).err)
			assert.ErrorIs(t, read(t, c.options, c.doc(c.most+1)).err, scan.ErrLimit)
		})
	}
}
