package discover_test

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	"github.com/xrdscan/xrdscan/warc"
)

const smallXRD = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Link rel="a"/></XRD>`

func isDescriptorAt(path, contentType, body string) bool {
	return discover.IsDescriptor(&url.URL{Path: path}, http.Header{"Content-Type": {contentType}}, []byte(body))
}

func TestIsDescriptorSaysYesToXMLHoweverItComes(t *testing.T) {
	wide, err := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(smallXRD)
	require.NoError(t, err)
	ebcdic, err := charmap.CodePage037.NewEncoder().String(smallXRD)
	require.NoError(t, err)
	for name, body := range map[string]string{
		"in lower case":          "\uFEFF <x:xrds/>",
		"cut off":                `<?xml version="1.0"?><XR`,
		"after a notice":         strings.Repeat("<br />\n<b>Notice</b>: x\n", 150) + smallXRD,
		"after a whole image":    "<svg><g/></svg>" + smallXRD,
		"after much white space": "x" + strings.Repeat("\n", 20000) + smallXRD,
		"after a long comment":   "x<!--" + strings.Repeat("text ", 2000) + "-->" + smallXRD,
		"after quoted JSON":      "<!-- <html> -->x\n<!--\n{\"a\":1}-->" + smallXRD,
		"with a long prefix":     strings.Repeat("x", 4000) + "<" + strings.Repeat("p", 3000) + ":XRD/>",
		"in UTF-16":              wide,
		"declared as EBCDIC":     `<?xml version="1.0" encoding="IBM037"?>` + ebcdic,
		"in Shift_JIS":           "<?xml version='1.0' encoding='Shift_JIS'?><\x83\\:XRD/>", // a letter that ends in a backslash
		"in gzip":                testenv.Compress(smallXRD, "gzip"),
		"in Zstandard":           testenv.Compress(smallXRD, "zstd"),
		"in deflate":             testenv.Compress(smallXRD, "deflate"),
	} {
		assert.True(t, isDescriptorAt("/a.png", "image/png", body), name)
		assert.True(t, discover.IsDescriptor(nil, nil, []byte(body)), name)
		assert.True(t, isDescriptorAt("/a.png", "image/png", body[:min(len(body), 8<<10)]), "8 KiB, %s", name)
		assert.True(t, isDescriptorAt("/.well-known/host-meta", "", body[:min(len(body), 1<<10)]), "1 KiB, %s", name)
	}
	assert.True(t, isDescriptorAt("/", "text/plain; charset=IBM037", ebcdic))
	assert.True(t, discover.IsDescriptor(nil, http.Header{"Content-Encoding": {"br"}}, []byte(testenv.Compress(smallXRD, "br"))))
	assert.True(t, discover.IsDescriptor(nil, nil, []byte("<!-- the start of a long comment")))
	assert.True(t, discover.IsDescriptor(nil, nil, []byte("<?the start of an instruction with a > in it")))
}

func TestIsDescriptorSaysNoToTheRestOfTheWebAndAllocatesNothing(t *testing.T) {
	bodies := testenv.OtherBodies(t, "../testdata")
	bodies["nothing"], bodies["a quotation"] = nil, []byte("<feed><entry>"+smallXRD+"</entry></feed>")
	bodies["a page with JSON"] = []byte("<!doctype html><title>a</title><script>\n{\"subject\":\"a:b\"}</script>")
	bodies["an array"] = []byte("[\n{\"subject\":\"acct:ann@example.com\"}]")
	u := &url.URL{Path: "/xrd/host-meta"}
	for _, header := range []http.Header{nil, {"Content-Type": {"text/xml; charset=ISO-8859-1"}, "Content-Encoding": {"gzip"}}} {
		for name, body := range bodies {
			for _, size := range []int{2 << 10, 8 << 10, len(body)} {
				start := body[:min(size, len(body))]
				assert.Zero(t, testing.AllocsPerRun(1, func() {
					if discover.IsDescriptor(u, header, start) {
						t.Errorf("yes to %d bytes of %s", size, name)
					}
				}), name)
			}
		}
	}
}

func TestIsDescriptorJudgesJSONAsAnArchiveDoes(t *testing.T) {
	const links = `"links":[{"rel":"self","href":"/a"}]`
	for _, members := range []string{
		links, `"links":[]`, `"error":"not found"`, `"type":"Feature","properties":{"subject":"a:b"}`,
		`"subject":"acct:ann lee@example.com"`, `"id":1,` + links + `, "Subject" : " https:\/\/example.com "`,
		`"subject":"ann"`, `"subject":"ann",` + links, links + `,"subject":"Re: \"order\""`, `"subject":null,` + links,
		`"subject":"ann","data":{"rel":"x"}`, `"subject":"acct\u003aann@example.com"`,
	} {
		for _, path := range []string{"/api", "/.well-known/webfinger", "/blog/.well-known/nodeinfo/", "/.well-known/other"} {
			for _, contentType := range []string{"application/json", "Application/JRD+JSON; charset=utf-8"} {
				for _, body := range []string{"{" + members + "}", "<b>Notice</b>: x\n{ " + members + " }\n"} {
					record := testenv.Response("https://example.com"+path, "Content-Type: "+contentType+"\r\n", body)
					for c, err := range warc.All(bytes.NewReader(record)) {
						require.NoError(t, err)
						assert.Equal(t, c.Kind == warc.Descriptor, isDescriptorAt(path, contentType, body), "%s at %s as %s", body, path, contentType)
					}
				}
			}
		}
	}
	late := `{"links":[` + strings.Repeat(`{"rel":"self"},`, 1000) + `{}],"subject":"acct:ann@example.com"}`
	assert.True(t, isDescriptorAt("/api", "", late), "the subject may be yet to come")
	assert.True(t, isDescriptorAt("/.well-known/webfinger", "", `{"\u006cinks":[]}`), "a name may be escaped")
}

// FuzzIsDescriptor holds IsDescriptor, and the scanner's own skim, against the scanner's search
// for a root. The skim cannot conclude under a limit of 4 KiB on input that ends in an error, so
// such a scanner reads token by token.
func FuzzIsDescriptor(f *testing.F) {
	for _, doc := range testenv.Files(f, "../testdata/cases/*.*ml", "../testdata/servers/*.xrds") {
		f.Add([]byte(nil), uint16(0), doc, "")
	}
	for _, junk := range []string{"a b\n", "<a>x</a> ", "<!-- c -->x", "<?p q?>x", "<br>", "<a><!--", "x<!DOCTYPE a 'b'>", "<a b='>'/>", "\xff<", "\n{ "} {
		for _, size := range []int{len(junk), 4000, 5000} {
			f.Add([]byte(junk), uint16(size), []byte("<p:XRD/>"), "latin1")
			f.Add([]byte(junk), uint16(size), []byte("\n{\"links\":[]}"), "")
		}
	}
	// This is the most junk that the scanner passes over, in lines that the slow scanner can hold.
	f.Add([]byte(";;;;;;;;\n"), uint16(512*9), []byte("<XRD/>"), "")
	f.Fuzz(func(t *testing.T, junk []byte, size uint16, rest []byte, label string) {
		body := slices.Concat(bytes.Repeat(junk, int(size)%20000/max(len(junk), 1)), rest)
		label = strings.Map(func(r rune) rune { return min(max(r, '-'), 'z') }, strings.ReplaceAll(label, ";", ""))
		before := bytes.Clone(body)
		header := http.Header{"Content-Type": {"image/png; charset=" + label}}
		yes := discover.IsDescriptor(nil, header, body) && discover.IsDescriptor(nil, header, body[:min(len(body), 8<<10)])
		require.Equal(t, before, body)

		slow := scan.Options{Charset: label, MaxElementBytes: 4 << 10}.New(io.MultiReader(bytes.NewReader(body), iotest.ErrReader(io.ErrClosedPipe)))
		defer slow.Release()
		s := scan.Options{Charset: label}.NewBytes(body)
		defer s.Release()
		found := s.Next()
		require.True(t, found || !slow.Next(), "the skim has missed a root: %v", s.Err())
		if found && s.Event().Descriptor.Dialect != model.DialectJRD {
			require.True(t, yes, "IsDescriptor has missed a root")
		}
	})
}
