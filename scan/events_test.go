package scan_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func TestEvents(t *testing.T) {
	for name, c := range map[string]struct{ doc, want string }{
		"identifiers are trimmed and text is not": {
			xrd("<Subject> s\n</Subject><Link rel=' r '><Title> t </Title></Link><Property type='p'> v </Property>"),
			`{'subject','value':'s'} {'link','rel':'r','titles':[{'value':' t '}]} {'property','type':'p','value':' v '}`,
		},
		"line ends and attribute white space are normalised, references to them are not": {
			xrd("<Property type='a\tb\r\nc&#10;d'>1\r\n2\r3&#13;</Property>"),
			`{'property','type':'a b c\nd','value':'1\n2\n3\r'}`,
		},
		"references, CDATA, comments and instructions join into one value": {
			xrd("<Alias>&lt;&#x1F4DA;<![CDATA[&amp;]]]]><!--x--><?p?>&apos;</Alias>"),
			`{'alias','value':'<📚&amp;]]''}`,
		},
		"nil and empty differ, whatever the prefix": {
			xrd(`<Property type="a"/><Property type="b" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:nil="1"/>`),
			`{'property','type':'a','value':''} {'property','type':'b','value':null}`,
		},
		"a prefix means nothing": {
			`<p:XRD xmlns:p="http://docs.oasis-open.org/ns/xri/xrd-1.0"><p:Link rel="a"/><Link/></p:XRD>`,
			`{'link','rel':'a'} {'field','name':'Link','value':'','raw':'<Link/>'}`,
		},
		"a declaration ends with its element": {
			xrd(`<Link xmlns="urn:x"/><Link rel="a"/>`),
			`{'field','namespace':'urn:x','name':'Link','value':'','raw':'<Link xmlns="urn:x"/>'} {'link','rel':'a'}`,
		},
		"a link inside a link is a field": {
			xrd(`<Link rel="a"><Link/></Link>`),
			`{'link','rel':'a','fields':[{'namespace':'http://docs.oasis-open.org/ns/xri/xrd-1.0','name':'Link','value':'','raw':'<Link/>'}]}`,
		},
		"extensions are kept on any element": {
			xrd(`<Subject xmlns:e="urn:e" e:a="1">s<e:b/></Subject>`),
			`{'subject','value':'s','attrs':[{'namespace':'urn:e','prefix':'e','name':'a','value':'1'}],` +
				`'fields':[{'namespace':'urn:e','prefix':'e','name':'b','value':'','raw':'<e:b/>'}]}`,
		},
		"mixed content keeps its order": {
			xrd(`<a xmlns="">1<b/>2</a>`),
			`{'field','name':'a','value':'12','raw':'<a xmlns="">1<b/>2</a>','fields':[{'name':'','value':'1'},{'name':'b','value':''},{'name':'','value':'2'}]}`,
		},
		"a draft link takes its first Rel and its best URI": {
			xrd(`<Link><Rel>a</Rel><Rel>b</Rel><URI>x</URI><URI priority="7">y</URI></Link>`),
			`{'link','rel':'a','href':'y','rels':[{'value':'a'},{'value':'b'}],'uris':[{'value':'x'},{'value':'y','priority':7}]}`,
		},
		"a service's types come ahead of it, and an invalid priority is kept": {
			yadis(`<Service priority="null"><Type select="true">t</Type><Path match="any"/><URI append="qxri" priority="+1">u</URI></Service>`),
			`{'type','value':'t','in_service':true,'select':true} {'service','types':[{'value':'t','in_service':true,'select':true}],` +
				`'paths':[{'value':'','match':'any'}],'uris':[{'value':'u','priority':1,'append':'qxri'}],'attrs':[{'name':'priority','value':'null'}]}`,
		},
		"JRD gives the same events": {
			`{"x":[1, 2],"subject":"s\u00e9\/","aliases":null,"properties":{"p":null},"links":[{"template":"t","titles":{"und":"a","en":"b"},"y":"z"}]}`,
			`{'field','name':'x','value':'','raw':'[1, 2]','json':true} {'subject','value':'sé/'} {'property','type':'p','value':null} ` +
				`{'link','template':'t','titles':[{'value':'a'},{'lang':'en','value':'b'}],'fields':[{'name':'y','value':'z','raw':'"z"','json':true}]}`,
		},
		"a byte-order mark and a harmless DOCTYPE are no damage": {
			"\uFEFF<!DOCTYPE XRD [<!ELEMENT XRD ANY>]>" + xrd("stray text"+aLink), `{'link','rel':'a'}`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := read(t, scan.Options{Strict: true}, c.doc)
			require.NoError(t, r.err)
			assert.Equal(t, c.want, r.String())
		})
	}
}

func TestDescriptorsKnowTheirPlace(t *testing.T) {
	var doc model.Document
	require.NoError(t, scan.NewBytes(sample(t, "xri.xml")).Decode(&doc))
	require.Len(t, doc.Descriptors, 3)
	for i, want := range []struct {
		id, ref      string
		depth, opens int
		line         int32
	}{{"", "xri://@example*alice", 1, 1, 3}, {"", "xri://@!1000", 2, 1, 10}, {"alice", "xri://@example*alice", 1, 0, 15}} {
		d := doc.Descriptors[i]
		assert.Equal(t, []any{i, model.DialectYadis, want.id, want.ref, want.depth, want.opens, want.line},
			[]any{d.Index, d.Dialect, d.ID.String(), d.Ref.String(), d.Depth, len(d.Opens), d.Pos.Line})
	}
	assert.Equal(t, model.Position{Line: 24, Column: 7}, doc.Descriptors[2].Services[0].URIs[0].Pos)
}
