package scan_test

import (
	"reflect"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// Between them, these take every shortcut. Each is short, as every byte of it gets a turn.
var (
	plainChildren = []string{
		`<Subject>s</Subject><Alias> a&amp;é</Alias><Expires/><!--c--><Type match="m" select="true">t</Type>`,
		`<Property type="p">v</Property><Host a="1" b='2'>h</Host>`,
		`<Link rel="r" href='&#38;' type="t" template=" u"/><link rel="r"/><Link priority="1"></Link>`,
		`<Link><Title xml:lang="de">t</Title><Property type="p"/><Rel>r</Rel><MediaType>m</MediaType></Link>`,
		`<Link><URI priority="10">u</URI><URITemplate>t</URITemplate><URITemplate> t</URITemplate></Link>`,
		`<Service priority="1"><Type>t</Type><URI append="a">u</URI><Path/><MediaType>m</MediaType><ID>i</ID></Service>`,
	}
	plainDocuments = []string{
		`<?xml version="1.0" encoding="UTF-8"?><!--c-->` + xrd(aLink),
		`<?xml version='1.0'?><xrds:XRDS xmlns:xrds="xri://$xrds" xmlns="xri://$xrd*($v*2.0)"><XRD></XRD></xrds:XRDS>`,
		`{"subject":"s","expires":" \u00e9","aliases":["a\/b","é"],"properties":{"p":null,"q":"\n"}}`,
		"{\n  \"aliases\": [],\n\t\"links\": [{\"rel\": \"r\", \"href\": \"\\/\", \"type\": null, \"x\": 1}]\n}\n",
		` {"subject" : "a\/b" , "aliases" : [ ] , "links" : [{"rel" : "r", "hrefs": 1}, {"type" :null,"titles" : {"a" : "b"}}]}`,
		`{"links":[{"rel":"a\/","href":"\/\\/","type":" \/","template":"\/\"\/"}],"properties":{}}`,
		`{"links":[{"template":"\ud83d\udcda","titles":{"und":"t"},"properties":{"p":"v"}},{"titles":{}}]}`,
	}
)

// prefixed returns an XRD in which every element has the prefix.
func prefixed(prefix, content string) string {
	doc := regexp.MustCompile(`(</?)(\w)`).ReplaceAllString(xrd(content), "${1}"+prefix+":${2}")
	return strings.Replace(doc, "xmlns", "xmlns:"+prefix, 1)
}

type decoded struct {
	descriptors []model.Descriptor
	warnings    scan.Warnings
	err         error
}

func decode(s *scan.Scanner, doc *model.Document) decoded {
	err := s.Decode(doc)
	return decoded{doc.Descriptors, s.Warnings(), err}
}

// No shortcut applies to input that comes a byte at a time. One scanner reads each changed
// document after the whole one, so that what lies past the window's end is tempting.
func TestShortcutsAgreeWithTheGeneralReadersWhicheverByteIsChangedOrLast(t *testing.T) {
	from := map[string]int{} // the first byte to change
	for _, doc := range plainDocuments {
		from[doc] = 0
	}
	for _, content := range plainChildren {
		from[xrd(content)] = len(xrdOpen)
		for _, prefix := range []string{"fives", "sixish"} {
			doc := prefixed(prefix, content)
			from[doc] = strings.Index(doc, ">")
		}
	}
	var fast, general scan.Scanner
	defer fast.Release()
	defer general.Release()
	var got, want model.Document
	for doc, first := range from {
		for i := first; i < len(doc); i++ {
			for _, changed := range []string{doc[:i], doc[:i] + "x" + doc[i+1:], doc[:i] + " " + doc[i+1:]} {
				fast.ResetBytes([]byte(doc))
				require.NoError(t, fast.Decode(&got), doc)
				fast.ResetBytes([]byte(changed))
				general.Reset(iotest.OneByteReader(strings.NewReader(changed)))
				if a, b := decode(&general, &want), decode(&fast, &got); !reflect.DeepEqual(a, b) {
					require.Equal(t, a, b, changed)
				}
			}
		}
	}
}

func TestAPrefixThatReadsLikeALinkIsNoRepair(t *testing.T) {
	const space = `"http://docs.oasis-open.org/ns/xri/xrd-1.0"`
	r := read(t, scan.Options{}, `<XRD xmlns=`+space+` xmlns:link=`+space+`><link:Link rel="a"/></XRD>`)
	require.Equal(t, linkA, r.String())
	require.Zero(t, r.warnings)
}
