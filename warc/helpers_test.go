package warc_test

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/warc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	site  = "https://example.com/"
	aHref = site + "a"
	aDoc  = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Link rel="a" href="` + aHref + `"/></XRD>`
)

func response(name, headers, body string) []byte { return testenv.Response(site+name, headers, body) }

// record returns a record without a digest. Each of its own fields ends in CR LF.
func record(kind, name, fields, block string) []byte {
	const format = "WARC/1.0\r\nWARC-Type: %s\r\nWARC-Target-URI: %s%s\r\n%sContent-Length: %d\r\n\r\n%s\r\n\r\n"
	return fmt.Appendf(nil, format, kind, site, name, fields, len(block), block)
}

const ok = "HTTP/1.1 200 OK\r\n\r\n"

func replace(text []byte, old, replacement string) []byte {
	return bytes.Replace(text, []byte(old), []byte(replacement), 1)
}

// contents lists what Find gives: "!" for an error, and otherwise the URL within the
// site, then any location, then "~" for a damaged descriptor or "?" for an unreadable body.
func contents(file io.Reader) (found string, last error) {
	var all []string
	for c, err := range warc.Find(file) {
		if err != nil {
			all, last = append(all, "!"), err
			continue
		}
		entry := strings.TrimPrefix(c.URL.String(), site) + c.Location
		if c.Err != nil {
			entry, last = entry+map[warc.Kind]string{warc.Descriptor: "~", warc.Unreadable: "?"}[c.Kind], c.Err
		}
		all = append(all, entry)
	}
	return strings.Join(all, " "), last
}

func list(file []byte) string {
	found, _ := contents(bytes.NewReader(file))
	return found
}

// hrefs returns the href of every link, and the errors as text.
func hrefs(file io.Reader) (all []string) {
	for c, err := range warc.Find(file) {
		if err != nil {
			all = append(all, err.Error())
			continue
		}
		for _, d := range c.Document.Descriptors {
			for _, link := range d.Links {
				all = append(all, link.Href.String())
			}
		}
		if c.Err != nil {
			all = append(all, c.Err.Error())
		}
	}
	return all
}

// pipe hides that a reader can seek.
func pipe(file []byte) io.Reader { return bytes.NewBuffer(file) }

func zstdFrames(parts ...[]byte) (file []byte) {
	for _, part := range parts {
		file = append(file, testenv.Compress(string(part), "zstd")...)
	}
	return file
}
