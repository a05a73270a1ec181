//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl/internal/exclude"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestExclusionsHaveEveryNameOfAFile(t *testing.T) {
	for _, text := range []string{
		"a.example b.example", "a.example,b.example", "a.example; b.example # x.example", "a.example\u00A0b.example",
		"b.example\na.example\nb.example", "1,a.example,spam.\n2.5,v4.2.1,b.example", "0.0.0.0 a.example b.example",
		"* a.example\n* b.example", "a.example b.example,suspend",
		"domain\na.example,b.example", "domain,note\n\"a.example, b.example\",see x.example",
		"instance,domain\na.example,b.example", "name,base\na.example,b.example",
		"server,a.example\nb.example",
		"rank,domain\n#N/A,a.example\n#2,b.example", "#pos\t#host_rev\n1\texample.a\n2\texample.b",
		`["a.example b.example"]`, `[["a.example","b.example"]]`, `[{"domain":"a.example","host":"b.example"}]`,
		`[{"name":"a.example","base":"b.example"}]`, `{"blocks":{"a.example":{"tags":[]},"b.example":{}}}`,
		`[{"name":"a.example","domain":"b.example"}]`,
		`{"server":"a.example","blocked":["b.example"]}`,
		`[{"domain":"a.example","domains":["b.example"],"seenBy":["x.example"]}]`,
		"# made from host_rev\na.example\nb.example",
		`{"silenced":["a.example"],"suspended":{"b.example":"spam"}}`, "host,a.example\nhost,b.example",
		"[Adblock Plus 2.0]\n! Title: Ads\n||a.example^\n||b.example^$third-party", "a.example\nPlease leave out b.example",
		"a.example,ads...and more\n-----\nads...and more\n*****\nb.example", `[{"jid":"a.example"},{"jid":"b.example"}]`,
	} {
		names, err := NewList(strings.NewReader(text)).Exclusions()
		require.NoError(t, err, text)
		assert.Equal(t, []string{"a.example", "b.example"}, names, text)
	}
	for text, want := range map[string][]string{
		"# nobody yet":                              nil,
		"#domain,#severity":                         nil,
		"onion\n.lan\nbad* n*.test.":                {".lan", "bad*", "n*.test.", "onion"},
		"127.0.0.1 192.0.2.1":                       {"127.0.0.1", "192.0.2.1"},
		"127.0.0.1 localhost local\n::1 ip6-x":      {"::1", "local", "localhost"},
		"a.example\nintranet":                       {"a.example", "intranet"},
		"#domain,#severity\nru,suspend\nрф,suspend": {"ru", "рф"},
		"https://a.example/about via x.example":     {"https://a.example/about"},
		"https://a.example/about,spam":              {"https://a.example/about"},
		"intranet":                                  {"intranet"},
		"site\nxyz":                                 {"site", "xyz"},
		"site\na.example":                           {"a.example"},
		"Name\na.example":                           {"a.example"},
	} {
		names, err := NewList(strings.NewReader(text)).Exclusions()
		require.NoError(t, err, text)
		assert.Equal(t, want, names, text)
	}
}

func TestExclusionsSpareThirdPartiesAndQuoteWhatTheyLeaveOut(t *testing.T) {
	for text, leftOut := range map[string]string{
		"a.example,admin@x.example":                                        "admin@x.example",
		"admin@x.example,a.example":                                        "admin@x.example",
		"a.example asked by @ann@x.example":                                "@ann@x.example",
		"0.0.0.0 a.example asked by @ann@x.example":                        "@ann@x.example",
		"a.example https://x.example/why":                                  "https://x.example/why",
		"https://x.example/why a.example":                                  "https://x.example/why",
		"https://x.example/why,a.example":                                  "https://x.example/why",
		"contact,name\nann@x.example,a.example":                            "ann@x.example",
		"handle,server\n@ann@x.example,a.example":                          "@ann@x.example",
		"/* from x.example */\na.example":                                  "x.example",
		"a.example\nads..and more":                                         "ads..and more",
		"a.example\n(e.g. spam)":                                           "e.g.",
		"a.example,https://x.example":                                      "https://x.example",
		"drop it a.example\ndrop it a.example\na.example via x.example":    "x.example",
		"a.example 60 IN NS x.example":                                     "x.example",
		"Please leave out a.example and x.example":                         "x.example",
		"a.example,mastodon\nN/A,micro.blog":                               "micro.blog",
		"url,domain\nhttps://x.example/why,a.example":                      "https://x.example/why",
		"domain,moved to\na.example,x.example":                             "x.example",
		"domain,admin\na.example,\n,ann@x.example":                         "ann@x.example",
		"#domain,#severity,#comment\na.example,suspend,\"see\nx.example\"": "x.example",
		"Taken from x.example\nrank,domain\n1,a.example":                   "x.example",
		"// from x.example\na.example":                                     "x.example",
		"||a.example^\n@@||x.example^":                                     "x.example",
		"- domain: a.example\n  reason: moved to x.example":                "x.example",
		"a.example b..example":                                             "b..example",
		"a.example 192.0.2.0/24":                                           "192.0.2.0/24",
		"a.example\n42":                                                    "42",
		"ru,suspend\na.example,suspend":                                    "ru,suspend",
		"a.example,suspend\nru,suspend":                                    "ru,suspend",
		`[{"account":"ann@x.example","domain":"a.example"}]`:               "ann@x.example",
		`[{"domain":"a.example","reporter":{"domain":"x.example"}}]`:       "x.example",
		`[{"name":"X.example","domain":"a.example"}]`:                      "X.example",
		`{"blocks":["a.example"],"contacts":["ann@x.example"]}`:            "ann@x.example",
		`{"url":"https://x.example/list","blocked":["a.example"]}`:         "https://x.example/list",
		`{"hosts":["a.example"],"more":[{"jid":"x.example"}]}`:             "x.example",
		"a.example,admin@www.a.example # and not x.example":                "",
	} {
		notices := ""
		list := NewList(strings.NewReader(text))
		list.Notify(func(notice error) { notices += notice.Error() })
		names, err := list.Exclusions()
		require.NoError(t, err, text)
		assert.Equal(t, []string{"a.example"}, names, text)
		if leftOut == "" {
			assert.Empty(t, notices, text)
		} else {
			assert.Contains(t, notices, `not excluding ["`+leftOut+`"]`, text)
		}
	}
}

func TestExclusionsFailRatherThanLoseAName(t *testing.T) {
	for _, text := range []string{
		"Forbidden", "404 Not Found", "ru,su", "<html>", "<html>\n<a href=\"https://x.example/\">", "a.example\nb..example",
		"a.example，b.example", "a.example\n192.0.2.256", "a.example\n192.0.2.0/24", "a.example\n2001:db8::/32",
		"a.example\nb..example asked by Ann", "a.example\nb.example:spam",
		"b\xfccher.example", "address=/a.example/0.0.0.0", "admin,domain\nann@a.example,",
		"(a.example),(b.example)\nc.example", `{"error":"none"}`, `["a.example"`,
		"\xFF\xFEa\x00.\x00i\x00o\x00\n\x00b.example\n", // UTF-8 that was appended to UTF-16
	} {
		names, err := NewList(strings.NewReader(text)).Exclusions()
		require.Error(t, err, "%q gives %q", text, names)
	}
}

func TestAnEntryThatWouldExcludeLessThanItSaysIsAnError(t *testing.T) {
	for _, entry := range []string{
		"", "a.example b.example", "https://a.example/,https://b.example/", "ann@a.example;bob@b.example", "url:", "42",
		"192.0.2", "192.0.2.0/255.255.255.0", "192.0.2.1-192.0.2.9", "a*.example#b", "a*.example..", "a?.example",
	} {
		err := Run(t.Context(), Options{Exclude: []string{entry}}, slices.Values([]string{}), nil)
		assert.ErrorContains(t, err, "cannot exclude", entry)
	}
}

// spellings are hosts as a redirect may spell them, by an entry that excludes them.
var spellings = map[string][]string{
	"bad.test":          {"BAD.test.", "ｂａｄ.test", "bad。test。", "b\u00ADad.test"},
	".bad.test":         {"a_ü.bad.test", "www.bad.test:0443"},
	"*。bad.test.":       {"bad.test", "a.bad.test"},
	"ann#1@bad.test":    {"bad.test"},
	"n*.test.":          {"news.test", "NEWS.test.", "a.nü.test"},
	"b*cher.test":       {"bücher.test", "BÜCHER.test", "xn--bcher-kva.test", "XN--BCHER-KVA.test."},
	"BÜ*.test":          {"xn--bcher-kva.test", "bu\u0308cher.test"},
	"xn--b*-kva.тест":   {"bücher.xn--e1aybc"},
	"b*cher.xn--e1aybc": {"bücher.тест"},
	"İ.test":            {"İ.test", "xn--i-9bb.test"},
	"straẞe.test":       {"STRAẞE.test"},
	"192.0.2.1":         {"[::ffff:c000:201]", "１９２.0.2.1", "192.0.2.1.", "0xc0.0.513"},
	"192.0.2.2":         {"3221225986", "0300.0.02.2"},
	"2001:db8::1":       {"[2001:DB8:0::1]", "[2001:db8::1%25eth0]"},
}

func TestAnExcludedHostIsNotDialledHoweverARedirectSpellsIt(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.BeforeDial = func(address string) error {
			assert.Equal(t, "page.example.com:443", address)
			return nil
		}
		for entry, hosts := range spellings {
			for _, host := range hosts {
				w.route("page"+hostMeta, moveTo("https://"+host+"/"))
				o := Options{Exclude: []string{entry}, Rate: 100, Discover: discover.Options{AllowPrivate: true}}
				assert.ErrorContains(t, w.crawl(o, "page.example.com")["page.example.com"].Err, "is excluded", host)
			}
		}
	})
}

func TestTheNameIsTheOneThatNetHTTPDials(t *testing.T) {
	var dialled string
	transport := &http.Transport{DialContext: func(_ context.Context, _, address string) (net.Conn, error) {
		dialled, _, _ = net.SplitHostPort(address)
		return nil, errors.New("this test makes no connection")
	}}
	for _, host := range []string{
		"İ.test", "STRAẞE.test", "straße.test", "ΟΔΟΣ.test", "οδος.test", "Ⅷ.test", "\u212A.test",
		"ｂａｄ。test", "Ꭰ.test",
	} {
		u := &url.URL{Scheme: "https", Host: host}
		_, err := transport.RoundTrip(&http.Request{URL: u, Header: http.Header{}}) //nolint:bodyclose // There is none.
		require.ErrorContains(t, err, "no connection", host)
		name, _ := target.NameAndPort(u)
		assert.Equal(t, dialled, name, host)
	}
}

func TestRobotsTxtWithAnEvidentMeaningIsObeyed(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		for _, text := range []string{
			"\xFF\xFE" + strings.Join(strings.Split("User-agent: *\nDisallow: /\n", ""), "\x00") + "\x00",
			"\xEF\xBBUser-agent: *\nDisallow: /", "User-agent *\nDisallow /", "Useragent: *\nDissalow: /",
			"User-agent: *\nAllow: /\n\nUser-agent: mybot*\nDisallow: /",
		} {
			w.route("/robots.txt", say(text))
			o := Options{Rate: 100, Discover: discover.Options{UserAgent: "MyBot/1.0"}}
			assert.ErrorIs(t, w.crawl(o, "a.example.com")["a.example.com"].Err, discover.Refused, text)
		}
		assert.Zero(t, w.count("a", hostMeta))
	})
}

// A file excludes every domain that it gives as a target, unless it is refused as exclusions or says otherwise.
func FuzzExclusions(f *testing.F) {
	for _, text := range testenv.Files(f, "../testdata/lists/*") {
		f.Add(string(text))
	}
	f.Add("A title\n#domain,#note\na.example,\"x\ny\"\n0.0.0.0 b.example c # d\nhttps://bücher.example/a,b")
	f.Fuzz(func(t *testing.T, text string) {
		targets := slices.Collect(NewList(strings.NewReader(text)).All())
		list, hasNotice := NewList(strings.NewReader(text)), false
		list.Notify(func(error) { hasNotice = true })
		names, err := list.Exclusions()
		if err != nil || hasNotice {
			return
		}
		excluded, err := exclude.Parse(names)
		require.NoError(t, err)
		for _, typed := range targets {
			if name, _ := target.NameAndPort(&url.URL{Host: HostOf(typed)}); strings.Contains(name, ".") {
				assert.True(t, excluded.Covers(name), "%q is not among %q", typed, names)
			}
		}
	})
}
