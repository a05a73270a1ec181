package crawl

import (
	"archive/tar"
	"archive/zip"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/xrdscan/xrdscan/internal/testenv"
)

func read(text string) ([]string, error) {
	list := NewList(iotest.OneByteReader(strings.NewReader(text)))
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
		"name,users\na.example,3\nB.example,4",
		"# blocked\n0.0.0.0 a.example # spam\n127.0.0.1\tB.example",
		":: a.example B.example",
		`{"server":"x.example","instances":["a.example","B.example"]}`,
		`{"url":"https://x.example/api","data":{"nodes":[{"domain":"a.example"},{"domain":"B.example"}]}}`,
		"{\"domain\":\"a.example\",\"urls\":[\"x.example\"]}\n{\"domain\":\"B.example\"}\n",
		`["a.example","B.example"]`,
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
		"":                         nil,
		"[]":                       nil,
		"not a host":               {"not a host"},
		"a":                        {"a"},
		"[2001:db8::1]:8443\n\xff": {"[2001:db8::1]:8443", "\uFFFD"},
		`["a.example",7,null,{"mail":"ann@x.example"}]`: {
			"a.example", "JSON 7", "JSON null", `JSON {"mail":"ann\u0040x.example"}`,
		},
		`[12, "a.example"]`:                     {"JSON 12", "a.example"},
		`{"host":null} {"host":"a.example"} {}`: {`JSON {"host":null}`, "a.example", "JSON {}"},
		"1,nothing\n127.0.0.1 up":               {"1,nothing", "127.0.0.1"},
		"admin,domain\nann@x.example,\n":        {""},
		"a title\norigin,rank\nhttps://a.example/x,y#z\n2,https://b.example/\n" +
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
