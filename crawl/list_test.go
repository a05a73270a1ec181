package crawl

import (
	"archive/tar"
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func read(text string) ([]string, error) { return readColumn(text, "") }

func readColumn(text, column string) ([]string, error) {
	list := NewList(iotest.OneByteReader(strings.NewReader(text)))
	list.HostColumn = column
	targets := slices.Collect(list.All())
	return targets, list.Err()
}

// zipped takes names and contents in pairs.
func zipped(t *testing.T, files ...string) string {
	t.Helper()
	var b strings.Builder
	archive := zip.NewWriter(&b)
	for file := range slices.Chunk(files, 2) {
		w, err := archive.Create(file[0])
		require.NoError(t, err)
		_, err = io.WriteString(w, file[1])
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return b.String()
}

func TestListsAsPeopleGetThem(t *testing.T) {
	for _, text := range []string{
		"a.example\nB.example\n",
		"\uFEFFa.example\r\n\r\n  B.example  ",
		"a.example\rB.example\r",
		"# hosts\na.example # first\n#x.example\nB.example",
		"# domains, sorted\na.example\nB.example",
		"1,a.example\n2,B.example",
		"Domain\na.example\nB.example",
		"sep=;\nRank;Domain;Score\n1;a.example;9,5\n;;\n1.000;B.example;9.5",
		"\"rank\",\"domain\"\n\"1\",\"a.example\"\n\"1,000\",\"B.example\"",
		"1\ta.example\n2 B.example",
		"\"a.example\"\nB.example,",
		"#domain,#severity,#public_comment\n" +
			"a.example,suspend,\"spam, see\nx.example\n\nand \"\"more\"\"\"\nB.example,silence,",
		"#domain,#comment\na.example,5\" disks\nB.example,3\" disks",
		"#domain,#comment\na.example,\"never closed\nB.example,",
		"version,admin,#domain\nv4.2.1,ann@x.example,a.example\n4.3.0-rc.1,,B.example",
		"Account address,Show boosts\na.example,true\nB.example,false",
		"# host, as of today\n1,a.example\n2,B.example",
		"# Servers\nname,users\na.example,3\nB.example,4",
		"\"#1\",\"a.example\"\n\"#2\",\"B.example\"",
		"name,users\na.example,3\nB.example,4",
		"# blocked\n0.0.0.0 a.example # spam\n127.0.0.1\tB.example",
		":: a.example B.example",
		`{"server":"x.example","instances":["a.example","B.example"]}`,
		`{"url":"https://x.example/api","data":{"nodes":[{"domain":"a.example"},{"domain":"B.example"}]}}`,
		"{\"domain\":\"a.example\",\"urls\":[\"x.example\"]}\n{\"domain\":\"B.example\"}\n",
		"Blocked sites, 2026\nTaken from x.example\n\nRank,Domain\n1,a.example\n2,B.example",
		"Report,,\n\"# sorted, by rank\",,\nrank,domain,\n1,a.example,\nrank,domain,\n2,B.example,\n,,",
		"\"Rank, global\";Domain\n1;a.example\n2;B.example",
		"rank,domain\n#1,a.example\n# 2,x.example\n#DIV/0!,B.example",
		"#N/A,a.example\n#REF!\tB.example",
		"2.5E7,a.example\n9,5;B.example",
		"v4.2.1,2026-01-01T10:00:00Z,a.example\n1.0.0-beta,10:30,B.example",
		"a.example,192.0.2.1,ann@x.example,https://x.example/logo.png\nB.example,https://b.example/",
		"- a.example\n2. B.example is second, by far",
		"name,note\na.example,\"see\nx.example\"\nB.example,",
		"#pos\t#val\t#host_rev\t#n_hosts\n1\t2.5E7\texample.a\t3\n2\t1E7\texample.B\t1",
		"#pos #host_rev\n1 example.a\n2 example.B",
		"a.example\n#pos,#host_rev\n1,example.B",
		"#host_rev\nexample.a\nexample.B",
		"# made from host_rev\na.example\n#sorted by host_rev\nB.example",
		"\"Name\"\n\"a.example\"\n\"B.example\"",
		"a.example,\"see\nx.example\nfor more\"\nB.example,",
		"a.example,5\" disks\nB.example,3\" disks",
		"a.example,2026-01-01T10:00\n2026-01-01T10:00,B.example",
		`[{"host_rev":"example.a"},{"host_rev":"example.B"}]`,
		`{"a.example":1,"B.example":2,"updated":"today"}`,
		`{"url":"https://x.example/","blocks":{"a.example":{"why":"x.example"},"B.example":{"labels":[]}}}`,
		`[{"a.example":{}},{"B.example":{}}]`,
		`{"hosts":["a.example"],"hosts":["B.example"]}`,
		"\uFEFF\uFEFF[\"a.example\u200B\",\"B.example\"]\r\n\x1a",
		`["a.example","B.example"]`,
		"{\"host\":\"a.example\"}\r\n{\"host\":\"B.example\"}\r\n\x1a",
		"\n [\n  \"a.example\",\n  \"\\u0042.example\"\n]\n",
		`[{"url":"https://x.example/","domain":"a.example"},{"name":"B.example","version":"4.2.1"}]`,
		`[[1,"a.example"],[2,"B.example"]]`,
		`{"data":{"nodes":[{"host":"a.example"},{"host":"B.example"}]},"languages":["en"],"total":2}`,
		"{\"domain\":\"a.example\"}\n{\"domain\":\"B.example\",\"peers\":[\"x.example\"]}\n",
	} {
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		require.NoError(t, err)
		for _, packed := range []string{
			text, wide, testenv.Compress(text, "gzip"),
			zipped(t, "lists/", "", "README.md", "See x.example",
				"__MACOSX/._top.csv", "\x00\x05", "lists/top.csv", text),
		} {
			targets, err := read(packed)
			require.NoError(t, err, text)
			assert.Equal(t, []string{"a.example", "B.example"}, targets, "%q", text)
		}
	}
}

func TestAListInATarFile(t *testing.T) {
	var packed strings.Builder
	archive := tar.NewWriter(&packed)
	require.NoError(t, archive.AddFS(fstest.MapFS{
		"README": {Data: []byte("x.example")}, "lists/._1.txt": {Data: []byte("x.example")},
		"lists/1.txt": {Data: []byte("a.example")}, "lists/2.json": {Data: []byte(`["b.example"]`)},
	}))
	require.NoError(t, archive.Close())
	for _, text := range []string{packed.String(), testenv.Compress(packed.String(), "gzip")} {
		list := NewList(strings.NewReader(text))
		assert.Equal(t, []string{"a.example", "b.example"}, slices.Collect(list.All()))
		require.NoError(t, list.Err())
	}
}

func TestEveryEntryIsATargetHoweverBad(t *testing.T) {
	for text, want := range map[string][]string{
		"mail\nserver\nwww":        {"mail", "server", "www"},
		"[2001:db8::1]:8443\n\xff": {"[2001:db8::1]:8443", "\uFFFD"},
		`["a.example",7,"b.example",{"mail":"ann@x.example"}]`: {
			"a.example", "JSON 7", "b.example", `JSON {"mail":"ann\u0040x.example"}`,
		},
		`[12, "a.example"]`:                  {"JSON 12", "a.example"},
		`{"host":null} {"host":"a.example"}`: {`JSON {"host":null}`, "a.example"},
		`{"meta":{},"a.example":{}}`:         {`"meta"`, "a.example"},
		"x\thttps://a.example/p\t192.0.2.1\n\thttps://b.example/p\t192.0.2.2": {"https://a.example/p", "https://b.example/p"},
		"1,nothing\n127.0.0.1 up":                  {"1,nothing", "127.0.0.1"},
		"admin,domain\nann@x.example,\n,a.example": {"", "a.example"},
		"input,outcome\n'@ann@a.example,found":     {"@ann@a.example"},
		"a title\nhttps://a.example/x,y#z\n2,https://b.example/\n" +
			"https://c.example,1000\n3,192.0.2.1\nnot a host\nword": {
			"a title", "https://a.example/x,y#z", "https://b.example/", "https://c.example",
			"192.0.2.1", "not a host", "word",
		},
	} {
		targets, err := read(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, targets)
	}
	assert.Empty(t, HostOf(`JSON {"mail":"ann\u0040x.example"}`))
}

func TestANumberOrALabelIsNeverAHost(t *testing.T) {
	for _, text := range []string{
		"42", "2.5", "2.5E7", "1e-3", "-1", "1.000.000", "2026-01-01", "10:30", "v4.2.1", "192.0.2", "1/2",
		"url:", "a.b:", "N/A", "b?cher.example",
	} {
		for _, layout := range []string{
			"a.example\n%s", "rank,domain\n1,a.example\n2,%s", `["a.example",%q]`, `[{"host":"a.example"},{"host":%q}]`,
		} {
			targets, err := read(fmt.Sprintf(layout, text))
			require.NoError(t, err)
			require.Len(t, targets, 2)
			assert.Contains(t, targets[1], text)
			assert.Empty(t, HostOf(targets[1]), targets[1])
		}
	}
}

func TestAWordUnderAHeadingSuchAsDomainIsAHost(t *testing.T) {
	for text, column := range map[string]string{
		"rank,domain\n1,intranet": "", `[{"host":"intranet","up":"yes"}]`: "", "host,mx\nintranet,x.example": "host",
		"host,ip\nintranet,192.0.2.1": "",
	} {
		targets, err := readColumn(text, column)
		require.NoError(t, err, text)
		assert.Equal(t, []string{"intranet"}, targets, text)
	}
}

func TestAListMayBeEmpty(t *testing.T) {
	for _, text := range []string{
		"", "\uFEFF\r\n", "# none, so far\n", "domain", "rank,domain\n", "#domain,#severity", "Instance name,Users", "[]",
		"{}", `{"peers":[]}`, `{"data":{"nodes":[]},"total":0}`, `{"updated":"today","blocks":{}}`,
	} {
		targets, err := read(text)
		require.NoError(t, err, text)
		assert.Empty(t, targets, text)
	}
}

// readWithNotices returns the targets of a list that is not refused, and its notices.
func readWithNotices(t *testing.T, text string) (targets []string, notices string) {
	t.Helper()
	list := NewList(strings.NewReader(text))
	list.Notify(func(notice error) { notices += notice.Error() + "\n" })
	targets = slices.Collect(list.All())
	require.NoError(t, list.Err(), text)
	return targets, notices
}

func TestTheColumnIsChosenOnceByWhatMostRowsHold(t *testing.T) {
	const hosts = "a.example b.example c.example"
	for name, c := range map[string]struct{ text, notice string }{
		"one row's software looks like a host":  {"a.example,mastodon\nb.example,micro.blog\nc.example,pleroma", ""},
		"so does the first row's, on the left":  {"micro.blog\ta.example\nmastodon\tb.example\npleroma\tc.example", ""},
		"one display name looks like a host":    {"name,base\nOur place,a.example\nExample.org,b.example\nShed,c.example", ""},
		"a heading stands over words":           {"instance,domain\nOur place,a.example\nShed,b.example\nHut,c.example", ""},
		"the first row looks like headings":     {"DOMAIN,a.example\nDOMAIN,b.example\nDOMAIN,c.example", ""},
		"a heading looks like a host":           {"domain,software.name\na.example,x\nb.example,y\nc.example,z", ""},
		"a first cell is empty":                 {"x\ta.example\t1\n\tb.example\tann@x.example\nx\tc.example\t3", ""},
		"a quoted cell has a tab":               {"a.example,x\nb.example,\"x\ty\"\nc.example,x", ""},
		"two lists were joined":                 {"a.example,up\nb.example,up\n3,c.example,up", ""},
		"a colon follows each host":             {"a.example: 1\nb.example: 2\nc.example: 3", ""},
		"the rules are an ad blocker's":         {"||a.example^\n||b.example^$third-party\n||c.example^", ""},
		"a title of several words moves a host": {"Our place a.example 192.0.2.1\nShed b.example 192.0.2.2\nHut c.example 192.0.2.3", "not column 3"},
		"so does a missing one":                 {"a.example ann@x.example\nShed b.example bob@x.example\nc.example cy@x.example", "not column 2"},
		"a log has commas after its hosts":      {"Jan 1 10:00 a.example up\nJan 1 10:01 b.example down, again\nJan 2 10:00 c.example up", ""},
		"spaces divide quoted cells":            {"1 x a.example\n2 \"ads, spam\" b.example\n3 y c.example", ""},
		"a padded first cell is empty":          {"x ; a.example ; 1\n ; b.example ; 2\ny ; c.example ; 3", ""},
		"a quoted cell is padded":               {"1 | \"ads, spam\"  | a.example\n2 | x | b.example\n3 | \"y\" | c.example", ""},
		"records were cut out of an array":      {"{\"host\":\"a.example\"},\n{\"host\":\"b.example\"},\n{\"host\":\"c.example\"}", ""},
		"a record names its source":             {`[{"host":"a.example"},{"host":"b.example","from":"host_rev"},{"host":"c.example"}]`, ""},
		"a cell of arrays looks like a host":    {`[["x","a.example"],["micro.blog","b.example"],["y","c.example"]]`, ""},
		"a zone has name servers": {
			"a.example 60 IN NS ns.x.example.\nb.example 60 IN MX 1 x.example.\nc.example 60 IN NS ns.x.example.",
			`column 1, as in "a.example", and not column 5`,
		},
		"both columns have hosts": {"a.example x.example\nb.example y.example\nc.example z.example", "not column 2"},
		"a server is software": {
			"server,base\nnginx,a.example\nnginx,b.example\ncaddy,c.example", `column "base", as in "a.example", and not column "server"`,
		},
		"the member has an unknown name": {
			`[{"name":"Example.org","jid":"a.example"},{"name":"Shed","jid":"b.example"},{"jid":"c.example"}]`, `column "jid"`,
		},
		"an index of addresses stands beside the hosts": {
			`{"ips":{"192.0.2.1":{}},"hosts":["a.example","b.example","c.example"]}`, `the list "hosts" and not "ips"`,
		},
	} {
		targets, notices := readWithNotices(t, c.text)
		assert.Equal(t, strings.Fields(hosts), targets, name)
		if assert.Contains(t, notices, c.notice, name); c.notice == "" {
			assert.Empty(t, notices, name)
		}
	}
}

func TestOneRowNeverRefusesAFile(t *testing.T) {
	for layout, oddRows := range map[string][]string{
		"%s":                  {"N/A", "b\xfccher.example", "no host", "url: x.example", "<b>x.example</b>", "-----"},
		"%s,mastodon":         {"N/A,micro.blog", ",micro.blog", "unknown,micro.blog", "b..example,micro.blog"},
		"%s\tann@x.example":   {"N/A\tbob@x.example", "unknown\tbob@x.example"},
		"%s 60 IN NS x.test.": {"\t60 IN NS x.test.", "www 60 IN NS x.test.", "; a remark on x.test."},
		`{"domain":"%s"}`:     {`{"domain":"N/A"}`, `{"domain":null}`, `{"domain":"b.exa`, "null", "xrdscan: a message"},
	} {
		good := fmt.Sprintf(layout, "a.example") + "\n"
		for _, odd := range oddRows {
			for _, before := range []int{2, 99, 150} {
				targets, _ := readWithNotices(t, strings.Repeat(good, before)+odd+"\n"+good+good)
				require.Len(t, targets, before+3, odd)
				assert.Empty(t, HostOf(targets[before]), "%q is a bad entry", odd)
				assert.Equal(t, []string{"a.example"}, slices.Compact(slices.Delete(targets, before, before+1)), odd)
			}
		}
	}
	targets, _ := readWithNotices(t, strings.Repeat("a.example,mastodon\n", 150)+"b.example,micro.blog")
	assert.Equal(t, "b.example", targets[150])
	targets, _ = readWithNotices(t, "My list\na.example,192.0.2.1")
	assert.Equal(t, []string{"My list", "a.example"}, targets)
	targets, _ = readWithNotices(t, `{"domain":"b.exa`+"\n"+`{"domain":"a.example"}`)
	assert.Equal(t, []string{"", "a.example"}, []string{HostOf(targets[0]), targets[1]})
}

func TestBadEntriesAreReadWithANotice(t *testing.T) {
	for text, want := range map[string]int{
		"not a host": 1, "bad host": 1, "N/A": 1, "42": 1, "Sorry, not found": 1, "foo,bar": 1, "[null]": 1,
		"N/A\nN/A\na.example\nN/A\nb.example": 5, "name,city\nAnn,Oslo\nBob,Rome": 2,
		"domain,mx\nN/A,x.example\nN/A,y.example\na.example,z.example": 3,
	} {
		targets, notices := readWithNotices(t, text)
		assert.Len(t, targets, want, text)
		assert.Empty(t, HostOf(targets[0]), text)
		assert.Contains(t, notices, "no host is named by", text)
	}
	_, notices := readWithNotices(t, "a.example\nb\xfccher.example\nm\xfcller.example")
	assert.Equal(t, 1, strings.Count(notices, "save the list as UTF-8"))
}

func TestAFileWhoseHostsWouldBeMissedIsRefusedAndSaidWhatItSeems(t *testing.T) {
	for text, want := range map[string]string{
		"- url: a.example\n  langs: [en]":                              "seems to be YAML",
		"<html>\n<body>Not found</body>":                               "seems to be HTML or XML",
		"<hosts><host>a.example</host></hosts>":                        "seems to be HTML or XML",
		"$ORIGIN a.example.\n@ IN NS x.example.\nwww IN A 192.0.2.1":   "seems to be a zone file",
		"address=/a.example/0.0.0.0\naddress=/b.example/0.0.0.0":       "seems to be a program's settings",
		"['a.example', 'b.example']":                                   "seems to be code",
		"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR":                          "seems to be binary",
		"# exported\n[\"a.example\"]\n":                                "seems to be JSON after other text",
		"a.example,b.example,c.example":                                "all its hosts on one line",
		"DOMAIN,a.example":                                             "headings or an entry",
		`[{"node":{"domain":"a.example"}}]`:                            `the columns are ["node"]`,
		`{"server":"x.example","to":["a.example"]}`:                    `["server" "to"]`,
		`{"url":"https://x.example/1","data":["a.example"]} {}`:        `its hosts in "data"`,
		`{"1":{"domain":"a.example","tags":[]}}`:                       `"domain"`,
		`{"error":"no such list","data":[]}`:                           "no list of hosts",
		`{"servers":["alpha"],"items":[]}`:                             "no list of hosts",
		`{"header":["#pos","#host_rev"],"rows":[["1","example.a"]]}`:   "reversed names",
		`{"rows":[["1","example.a"]],"columns":[{"name":"host_rev"}]}`: "reversed names",
		`[["#pos","#host_rev"],["1","example.a"]]`:                     "reversed names",
		`{"columns":["POS","HOST_REV"],"data":[["1","example.a"]]}`:    "reversed names",
		`{"host_rev":["example.a"]}`:                                   "reversed names",
	} {
		targets, err := read(text)
		require.ErrorContains(t, err, want, text)
		assert.Empty(t, targets, text)
	}
}

func TestHostColumn(t *testing.T) {
	for text, column := range map[string]string{
		"domain,Base URL\nx.example,a.example\ny.example,b.example":            "base_url",
		"A title\nsoftware.name;base\nx.example;a.example\n;b.example":         "base",
		"url,URL\nx.example,a.example\ny.example,b.example":                    "URL",
		"name base\nx.example a.example\ny.example b.example":                  "base",
		"base\na.example\nb.example":                                           "base",
		"#pos\t#host_rev\n1\texample.a\n2\texample.b":                          "#host_rev",
		"x.example,a.example\n2,b.example":                                     "2",
		"name,base\nx.example,a.example\n,b.example":                           "2",
		"domain,base\nx.example,a.example\n,b.example":                         "2",
		`[["x.example","a.example"],[2,"b.example"]]`:                          "2",
		`[{"domain":"x.example","jid":"a.example"},{"jid":"b.example"}]`:       "jid",
		`{"jid":"a.example"} {"node":{"jid":"b.example"}}`:                     "jid",
		`{"jid":"x.example","data":[{"jid":"a.example"},{"jid":"b.example"}]}`: "jid",
		`{"1":{"base":"a.example"},"X.example":{"base":"b.example"}}`:          "base",
		`{"allowed":["x.example"],"blocked":["a.example","b.example"]}`:        "blocked",
		`{"allowed":{"x.example":1},"blocked":{"a.example":1,"b.example":1}}`:  "blocked",
	} {
		targets, err := readColumn(text, column)
		require.NoError(t, err, text)
		assert.Equal(t, []string{"a.example", "b.example"}, targets, text)

		targets, err = readColumn(text, "absent")
		require.ErrorIs(t, err, ErrHostColumn, text)
		assert.Empty(t, targets, text)
	}
	_, err := readColumn("#domain,#severity\na.example,silence", "host")
	assert.ErrorContains(t, err, `there is no column "host"; the columns are ["#domain" "#severity"]`)
	for _, column := range []string{"2", "rows"} {
		_, err = readColumn(`{"header":["#pos","#host_rev"],"rows":[["1","example.a"]]}`, column)
		assert.ErrorContains(t, err, "reversed names")
	}
	_, err = readColumn("a.example,mastodon", "2")
	assert.ErrorContains(t, err, `column "2" has no host`)
}

func TestPublishedLayouts(t *testing.T) {
	const dir = "../testdata/lists/"
	_, rows, _ := strings.Cut(string(testenv.File(t, dir+"EXPECTED.tsv")), "\n")
	for row := range strings.Lines(rows) {
		cells := strings.Split(strings.TrimSpace(row), "\t")
		text, want, mayBeRefused := string(testenv.File(t, dir+cells[0])), strings.Fields(cells[1]), cells[2] == "yes"
		targets, err := read(text)
		if mayBeRefused && err != nil {
			assert.Empty(t, targets, cells[0])
			continue
		}
		require.NoError(t, err, cells[0])
		assert.Equal(t, want, targets, cells[0])
	}
}

func TestTargetsFromAPipeComeBeforeItEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, host := range []string{"a.example", "intranet"} {
			r, w := io.Pipe()
			go func() { _, _ = io.WriteString(w, host+"\n") }()
			next, stop := iter.Pull(NewList(r).All())
			first, _ := next()
			assert.Equal(t, host, first)
			stop()
			require.NoError(t, w.Close())
		}
	})
}

func TestHeadingsFromAPipeWaitForTheirRows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		go func() {
			for line := range strings.Lines("Our list\nsoftware,base\nmastodon,a.example\nmicro.blog,b.example\n") {
				_, _ = io.WriteString(w, line)
				time.Sleep(time.Minute)
			}
			_ = w.Close()
		}()
		assert.Equal(t, []string{"a.example", "b.example"}, slices.Collect(NewList(r).All()))
	})
}

func TestADamagedListGivesWhatItHasAndAnError(t *testing.T) {
	packed := testenv.Compress("a.example\nb.example", "gzip")
	for text, want := range map[string][]string{
		`["a.example","b.exa`:                    {"a.example"},
		`["a.example"`:                           {"a.example"},
		`["a.example"] b.example`:                {"a.example"},
		`{"error":"no such list"}`:               nil,
		packed[:len(packed)-8]:                   {"a.example"},
		zipped(t, "a.txt", "a.example")[:40]:     nil,
		zipped(t):                                nil,
		zipped(t, "[Content_Types].xml", "<a/>"): nil,
		"\xFD7zXZ\x00a.example":                  nil,
	} {
		targets, err := read(text)
		require.Error(t, err, text)
		assert.Equal(t, want, targets, text)
	}
	broken := errors.New("broken")
	list := NewList(io.MultiReader(strings.NewReader("a.example\nb.exa"), iotest.ErrReader(broken)))
	assert.Equal(t, []string{"a.example"}, slices.Collect(list.All()))
	assert.Equal(t, broken, list.Err())
}

func TestAStrayQuoteDoesNotBreakTheNextQuotedCell(t *testing.T) {
	targets, err := read("a.example\t\"never closed\nb.example,\"see\nx.example\",1")
	require.NoError(t, err)
	assert.Equal(t, []string{"a.example", "b.example"}, targets)
}
