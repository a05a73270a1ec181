package archive_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/xrdscan/xrdscan/internal/archive"
	"github.com/xrdscan/xrdscan/internal/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const aDoc = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Link rel="a"/></XRD>`

func response(name, headers, body string) []byte {
	return testenv.Response("https://example.com/"+name, headers, body)
}

// contents lists what an archive gives: a name, with its location if any, or "!" for an error.
func contents(file io.Reader) (found string, last error) {
	var c archive.Content
	var all []string
	for r, err := range archive.Responses(file) {
		if err != nil {
			all, last = append(all, "!"), err
		} else if c.Examine(r); c.IsDescriptor || c.Location != "" {
			all = append(all, strings.TrimPrefix(r.URL, "https://example.com/")+c.Location)
		}
	}
	return strings.Join(all, " "), last
}

func TestDescriptorsAreFoundByContent(t *testing.T) {
	zipped := string(testenv.Gzip([]byte(aDoc)))
	const chunked = "Transfer-Encoding: chunked\r\n"
	records := [][]byte{
		testenv.Record("request", "https://example.com/request", "GET / HTTP/1.1\r\n\r\n"),
		testenv.Record("response", "dns:example.com", "20310501120000"),
		testenv.Record("response", "https://example.com/404", "HTTP/1.1 404 Not Found\r\n\r\n"+aDoc),
		testenv.Record("response", "<https://example.com/h2>", "HTTP/2 200\r\n\r\n"+aDoc),
		testenv.Record("response", "https://example.com/interim", "HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\nbad line\r\n\r\n"+aDoc),
		response("a.png", "Content-Type: image/png\r\n", aDoc),
		response("chunked", chunked+"Content-Encoding: gzip\r\n", fmt.Sprintf("5\r\n%s\r\n%x\r\n%s\r\n0\r\n\r\n", zipped[:5], len(zipped)-5, zipped[5:])),
		response("undone", chunked+"Content-Encoding: gzip\r\n", aDoc),
		response("jrd", "", `{"links":[{"rel":"a"}]}`),
		response("api", "", `{"links":{"self":"/api"},"properties":{}}`),
		response("page", "", "<html><p>"+strings.Repeat("large ", 1<<19)),
		response("meta", "Content-Encoding: gzip\r\n", string(testenv.Gzip([]byte(`<html><meta http-equiv="X-XRDS-Location" content="=m">`)))),
		response("header", "X-XRDS-Location: =h\r\n", ""),
	}
	whole := slices.Concat(records...)
	for name, file := range map[string][]byte{"plain": whole, "gzip by record": testenv.Gzip(records...), "gzip as a whole": testenv.Gzip(whole)} {
		got, _ := contents(bytes.NewReader(file))
		assert.Equal(t, "h2 interim a.png chunked undone jrd meta=m header=h", got, name)
	}
}

func TestABadRecordIsReportedAndPassedOver(t *testing.T) {
	first, middle, last := response("1", "", aDoc), response("2", "", aDoc), response("3", "", aDoc)
	change := func(old, replacement string) []byte {
		return bytes.Replace(middle, []byte(old), []byte(replacement), 1)
	}
	for name, bad := range map[string][]byte{
		"junk":                []byte("junk \x1f\x8b WARC/x\r\n"),
		"altered":             change(`rel="a"`, `rel="b"`),
		"no length":           change("Content-Length: ", "Content-Length: x"),
		"longer than stated":  change("</XRD>", "and more</XRD>"),
		"shorter than stated": change("Content-Length: ", "Content-Length: 500"),
		"a negative length":   change("Content-Length: ", "Content-Length: -"),
		"an endless header":   change("WARC-Date", strings.Repeat("x", 1<<20)),
		"no HTTP":             testenv.Record("response", "https://example.com/2", "nonsense"),
	} {
		got, _ := contents(bytes.NewReader(slices.Concat(first, bad, last)))
		assert.Equal(t, "1 ! 3", got, name)
		got, _ = contents(bytes.NewBuffer(testenv.Gzip(first, bad, last)))
		assert.Equal(t, "1 ! 3", got, "%s, compressed", name)
	}
	for at := 12; at < len(testenv.Gzip(middle))-12; at++ {
		corrupt := testenv.Gzip(middle)
		corrupt[at] ^= 0x55
		got, _ := contents(bytes.NewReader(slices.Concat(testenv.Gzip(first), corrupt, testenv.Gzip(last))))
		require.Regexp(t, `(?s)^1 .*! 3$`, got, "byte %d", at) // a checksum comes only after its data
	}
}

func TestACutArchiveGivesWhatItHad(t *testing.T) {
	first, second := response("1", "", aDoc), response("2", "", aDoc)
	for _, parts := range [][2][]byte{{first, second[:len(second)-len("\r\n\r\n")]}, {testenv.Gzip(first), testenv.Gzip(second)}} {
		for n := 1; n < len(parts[1]); n++ {
			got, err := contents(bytes.NewBuffer(slices.Concat(parts[0], parts[1][:n])))
			require.Regexp(t, `^1 (2 )?!$`, got, "cut at %d", n)
			if n > len("WARC/1.") {
				require.ErrorIs(t, err, archive.ErrCutOff, "cut at %d", n)
			}
		}
	}
}

func TestWhatIsNoArchive(t *testing.T) {
	for _, text := range []string{"", aDoc} {
		_, err := contents(strings.NewReader(text))
		assert.ErrorContains(t, err, "not a WARC file")
	}
	broken := errors.New("broken")
	for _, start := range [][]byte{response("1", "", aDoc), testenv.Gzip(response("1", "", aDoc))} {
		got, err := contents(io.MultiReader(bytes.NewReader(start), iotest.ErrReader(broken)))
		assert.Equal(t, "1 !", got)
		assert.ErrorIs(t, err, broken)
	}
}
