package bench

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"testing"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/net/html"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// BenchmarkGzipBody compares reading the events of compressed bodies with only
// inflating them. Its MB/s count compressed bytes.
func BenchmarkGzipBody(b *testing.B) {
	servers := workload{name: "servers"}
	for _, doc := range testenv.ServerDocuments(b, "../testdata") {
		servers.docs = append(servers.docs, []byte(testenv.Compress(string(doc), "gzip")))
	}
	compare(b, []workload{servers}, []peer{{"xrdscan", responseEvents}, {"klauspost", inflateOnly}})
}

func responseEvents() reader {
	header := http.Header{"Content-Encoding": {"gzip"}, "Content-Type": {"application/xrd+xml; charset=utf-8"}}
	var r bytes.Reader
	return func(body []byte) (events int, err error) {
		r.Reset(body)
		s := discover.NewScanner(header, &r)
		defer s.Release()
		for s.Next() {
			events++
		}
		return events, s.Err()
	}
}

func inflateOnly() reader {
	var r bytes.Reader
	var z gzip.Reader
	buffer := make([]byte, 32<<10)
	return func(body []byte) (size int, err error) {
		r.Reset(body)
		for err = z.Reset(&r); err == nil; {
			var n int
			n, err = z.Read(buffer)
			size += n
		}
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return size, err
	}
}

// BenchmarkYadisLocation reads pages of 50 KB that name none. The head of "article"
// has inline style and scripts, that of "application" nothing but tags.
func BenchmarkYadisLocation(b *testing.B) {
	var pages []workload
	for _, name := range []string{"article", "application"} {
		pages = append(pages, workload{name, [][]byte{sample(b, "pages/"+name+".html")}})
	}
	compare(b, pages, []peer{{"xrdscan", yadisLocation}, {"html.Tokenizer", tokensUpToBody}})
}

func yadisLocation() reader {
	header := http.Header{"Content-Type": {"text/html; charset=UTF-8"}}
	var r bytes.Reader
	return func(page []byte) (int, error) {
		r.Reset(page)
		location, err := discover.YadisLocation(header, &r)
		return len(location), err
	}
}

// tokensUpToBody does the least that finding a location with x/net/html takes: it
// looks at the name of each tag, and at the attributes of meta alone.
func tokensUpToBody() reader {
	var r bytes.Reader
	return func(page []byte) (equivs int, err error) {
		r.Reset(page)
		z := html.NewTokenizer(&r) // which cannot be reused
		for z.Next() != html.ErrorToken {
			name, more := z.TagName()
			if string(name) == "body" {
				return equivs, nil
			}
			for more && string(name) == "meta" {
				var key []byte
				if key, _, more = z.TagAttr(); string(key) == "http-equiv" {
					equivs++
				}
			}
		}
		return equivs, z.Err()
	}
}
