package selector_test

import (
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

const xrdOpen = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">`

type linkPredicate = selector.Predicate[model.Link]

var inOrder = selector.DocumentOrder()

func xrd(content string) string { return xrdOpen + content + "</XRD>" }

func yadis(content string) string {
	return `<x:XRDS xmlns:x="xri://$xrds" xmlns="xri://$xrd*($v*2.0)" xmlns:o="http://openid.net/xmlns/1.0"><XRD>` + content + "</XRD></x:XRDS>"
}

func scanner(t *testing.T, text string) *scan.Scanner {
	t.Helper()
	s := scan.NewBytes([]byte(text))
	t.Cleanup(s.Release)
	return s
}

func decode(t *testing.T, text string) *model.Document {
	t.Helper()
	doc := new(model.Document)
	require.NoError(t, scanner(t, text).Decode(doc))
	return doc
}

// hrefs returns those of the matches, which must be the same from a scanner and
// from a document, and start with that of FirstLink.
func hrefs(t *testing.T, text string, p linkPredicate) string {
	t.Helper()
	var live, stored []string
	for l := range selector.Links(scanner(t, text), p, inOrder) {
		live = append(live, l.Href.String())
	}
	for l := range selector.Links(decode(t, text), p, inOrder) {
		stored = append(stored, l.Href.String())
	}
	require.Equal(t, live, stored)
	if first, err := selector.FirstLink(scanner(t, text), p, inOrder); len(live) == 0 {
		require.ErrorIs(t, err, selector.ErrNoMatch)
	} else {
		require.Equal(t, live[0], first.Href.String())
	}
	return strings.Join(live, " ")
}

func TestPredicates_CD01_4_1_WD03_3_3(t *testing.T) {
	doc := xrd(`<Link href="1" rel="Avatar" type="IMAGE/PNG; x=y"><Property type="p">v</Property></Link>
		<Link href="2" rel="avatar" type="imagery/png" template="t" xmlns:e="urn:e" e:a=""/>
		<Link><Rel>x</Rel><Rel>avatar</Rel><MediaType>a/b</MediaType><MediaType>image/gif</MediaType><URI>3</URI><URI>other</URI><a xmlns="urn:e"/></Link>`)
	for name, c := range map[string]struct {
		p    linkPredicate
		want string
	}{
		"nil":                         {nil, "1 2 3"},
		"rel ignores case (RFC 8288)": {selector.Rel("AVATAR"), "1 2 3"},
		"exact rel (RFC 7033)":        {selector.RelExact("avatar"), "2 3"},
		"only ASCII case":             {selector.Rel("\x01vatar"), ""},
		"media type":                  {selector.MediaType("image/png; q=1"), "1"},
		"media range":                 {selector.MediaType("image/*"), "1 3"},
		"any media type":              {selector.MediaType("*/*"), "1 2 3"},
		"target":                      {selector.Target("other"), "3"},
		"template":                    {selector.HasTemplate(), "2"},
		"property":                    {selector.HasProperty(selector.And(selector.PropertyType("p"), selector.PropertyValue("v"))), "1"},
		"extension":                   {selector.Extension("urn:e", "a"), "2 3"},
		"or, not":                     {selector.Or(selector.Target("1"), selector.Not(selector.MediaType("image/*"))), "1 2"},
		"any function":                {selector.And(selector.Rel("avatar"), func(l *model.Link) bool { return l.IsDraft() }), "3"},
	} {
		assert.Equal(t, c.want, hrefs(t, doc, c.p), name)
	}
}

func TestHostWide_RFC6415_4_1(t *testing.T) {
	assert.Equal(t, "3", hrefs(t, xrd(`<Link rel="a" href="1" template="t"/><Link rel="lrdd" href="2"/><Link rel="a" href="3"/>`), selector.HostWide()))
}

func draft(priority, uri string) string {
	if priority != "" {
		priority = ` priority="` + priority + `"`
	}
	return "<Link" + priority + "><Rel>r</Rel><URI>" + uri + "</URI></Link>"
}

func TestLowestPriorityFirstAndNoneLast_WD03_3_1(t *testing.T) {
	assert.Equal(t, "0 10 11 none bad", hrefs(t, xrd(draft("", "none")+draft("11", "11")+draft("null", "bad")+draft("10", "10")+draft("0", "0")), nil))
}

func TestPrioritiesCountWithinOneDescriptor_WD03_3_1(t *testing.T) {
	doc := `<XRDS xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">` + xrd(draft("9", "b")+draft("5", "a")) + xrd(draft("1", "c")) + "</XRDS>"
	assert.Equal(t, "a b c", hrefs(t, doc, nil))
}

func TestTiesAreRandom_WD03_3_1_Yadis_7_4_2(t *testing.T) {
	links := decode(t, xrd(draft("1", "a")+draft("1", "b")+draft("1", "c")+draft("2", "d")))
	services := decode(t, yadis(`<Service><Type>a</Type></Service><Service><Type>b</Type></Service><Service><Type>c</Type></Service>`))
	for name, pick := range map[string]func(selector.Ties) model.Text{
		"FirstLink": func(ties selector.Ties) model.Text { l, _ := selector.FirstLink(links, nil, ties); return l.Href },
		"Links": func(ties selector.Ties) model.Text {
			for l := range selector.Links(links, nil, ties) {
				return l.Href
			}
			return nil
		},
		"FirstService": func(ties selector.Ties) model.Text {
			s, _ := selector.FirstService(services, nil, ties)
			return s.Types[0].Value
		},
	} {
		seeded, again, counts, byDefault := rand.NewPCG(1, 2), rand.NewPCG(1, 2), map[string]int{}, map[string]bool{}
		for range 3000 {
			got := pick(selector.RandomFrom(seeded))
			require.Equal(t, got, pick(selector.RandomFrom(again)))
			counts[got.String()]++
			byDefault[pick(selector.Ties{}).String()] = true
		}
		assert.InDeltaMapValues(t, map[string]int{"a": 1000, "b": 1000, "c": 1000}, counts, 100, name)
		assert.Len(t, byDefault, 3, name)
		assert.Equal(t, "a", pick(inOrder).String(), name)
	}
}

func TestLinksWithoutPrioritiesKeepTheirOrder_CD01_4_1(t *testing.T) {
	doc := decode(t, xrd(draft("", "a")+draft("", "b")+draft("", "c")))
	for range 50 {
		var got string
		for l := range selector.Links(doc, nil) {
			got += l.Href.String()
		}
		first, _ := selector.FirstLink(doc, nil)
		require.Equal(t, "abc a", got+" "+first.Href.String())
	}
}

func TestOrderedPreferences_CD01_4_1(t *testing.T) {
	const png, jpeg = `<Link type="image/png" href="p"/>`, `<Link type="image/jpeg" href="j"/>`
	preferences := []linkPredicate{selector.MediaType("image/jpeg"), selector.MediaType("image/png")}
	for doc, want := range map[string]string{png + jpeg: "j", png + `<Link href="x"/>`: "p"} {
		link, err := selector.PreferredLink(scanner(t, xrd(doc)), preferences)
		require.NoError(t, err)
		assert.Equal(t, want, link.Href.String())
	}
	_, err := selector.PreferredLink(scanner(t, xrd("")), preferences)
	assert.ErrorIs(t, err, selector.ErrNoMatch)
}

func TestSeveralRelsInOnePass(t *testing.T) {
	found, err := selector.AppendFirstLinks(nil, scanner(t, xrd(`<Link rel="b" href="1"/><Link rel="b" href="2"/><Link rel="a" href="3"/>`)),
		[]linkPredicate{selector.Rel("a"), selector.Rel("none"), selector.Rel("b")})
	require.NoError(t, err)
	assert.Equal(t, "3 1", found[0].Href.String()+" "+found[2].Href.String())
	assert.Nil(t, found[1])
}

func TestReadingStopsWhenTheAnswerIsCertain_RFC6415_4(t *testing.T) {
	tooFar := errors.New("read too far")
	a, b := selector.Rel("a"), selector.Rel("b")
	for name, c := range map[string]struct {
		start   string
		ask     func(*scan.Scanner) error
		certain bool
	}{
		"a link":            {xrdOpen + `<Link rel="a"/>`, func(s *scan.Scanner) error { return second(selector.FirstLink(s, a)) }, true},
		"a JRD link":        {`{"links":[{"rel":"a"}`, func(s *scan.Scanner) error { return second(selector.FirstLink(s, a)) }, true},
		"a property":        {xrdOpen + `<Property/>`, func(s *scan.Scanner) error { return second(selector.FirstProperty(s, nil)) }, true},
		"a type":            {xrdOpen + `<Type>t</Type>`, func(s *scan.Scanner) error { return second(selector.FirstType(s, selector.Type("t"))) }, true},
		"priority 0":        {xrdOpen + draft("0", "u"), func(s *scan.Scanner) error { return second(selector.FirstLink(s, nil, inOrder)) }, true},
		"a possible tie":    {xrdOpen + draft("0", "u"), func(s *scan.Scanner) error { return second(selector.FirstLink(s, nil)) }, false},
		"a draft link":      {xrdOpen + draft("", "u"), func(s *scan.Scanner) error { return second(selector.FirstLink(s, nil, inOrder)) }, false},
		"first preference":  {xrdOpen + `<Link rel="a"/>`, func(s *scan.Scanner) error { return second(selector.PreferredLink(s, []linkPredicate{a, b})) }, true},
		"second preference": {xrdOpen + `<Link rel="b"/>`, func(s *scan.Scanner) error { return second(selector.PreferredLink(s, []linkPredicate{a, b})) }, false},
		"every rel": {xrdOpen + `<Link rel="b"/><Link rel="a"/>`, func(s *scan.Scanner) error {
			return second(selector.AppendFirstLinks(nil, s, []linkPredicate{a, b}))
		}, true},
		"a service": {
			strings.TrimSuffix(yadis(`<Service priority="0"><Type>t</Type></Service>`), "</x:XRDS>"),
			func(s *scan.Scanner) error { return second(selector.FirstService(s, nil, inOrder)) }, false,
		},
	} {
		s := scan.New(io.MultiReader(strings.NewReader(c.start), iotest.ErrReader(tooFar)))
		if err := c.ask(s); c.certain {
			assert.NoError(t, err, name)
		} else {
			assert.ErrorIs(t, err, tooFar, name)
		}
		s.Release()
	}
}

func second[T any](_ T, err error) error { return err }

func TestRequiredTypes_CD01_2_1_5_WD03_2_3_2(t *testing.T) {
	doc := xrd(`<Type>a</Type><Type required="true">b</Type><Type required="1">c</Type><Type required="false">d</Type>`)
	unknown, err := selector.UnknownRequired(scanner(t, doc), "b")
	require.NoError(t, err)
	assert.Equal(t, []string{"c"}, unknown)
	assert.ErrorIs(t, second(selector.UnknownRequired(scanner(t, doc[:len(doc)-1]))), scan.ErrTruncated)
}

func TestExpiry_CD01_2_1_2_WD03_2_2_2(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for content, want := range map[string]bool{
		"": false, "<Expires>2030-01-01T00:00:00Z</Expires>": false, "<Expires>2029-12-31T23:59:59Z</Expires>": true, "<Expires>2030-01-01 00:30:00+01:00</Expires>": true,
	} {
		live, err := selector.Expired(scanner(t, xrd(content)), now)
		require.NoError(t, err)
		stored, err := selector.Expired(decode(t, xrd(content)), now)
		require.NoError(t, err)
		assert.Equal(t, []bool{want, want}, []bool{live, stored}, content)
	}
	assert.ErrorIs(t, second(selector.Expired(scanner(t, xrd("<Expires>soon</Expires>")), now)), selector.ErrBadExpires)
}

func TestPropertiesAreThoseOfTheDescriptor(t *testing.T) {
	var got string
	for p := range selector.Properties(scanner(t, xrd(`<Property type="p">1</Property><Link><Property type="p">2</Property></Link><Property type="p">3</Property>`)), selector.PropertyType("p")) {
		got += p.Value.String()
	}
	assert.Equal(t, "13", got)
}
