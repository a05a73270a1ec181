package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	fastgzip "github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testenv"
)

// generatedArchive has a request and a response for each URL. One in descriptorsIn
// responses is a descriptor; the others are pages of about 40 KB.
func generatedArchive(b *testing.B, urls, descriptorsIn int) []byte {
	b.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	word := rand.NewZipf(random, 1.2, 2, 20000)
	var records [][]byte
	for i := range urls {
		url, body := fmt.Sprintf("https://host%d.example.com/", i), string(testenv.File(b, data+"host-meta.xml"))
		if i%descriptorsIn != 0 {
			var page strings.Builder
			page.WriteString(`<!DOCTYPE html><html><head><meta charset="utf-8"><title>A page</title>`)
			for n := range 20 {
				fmt.Fprintf(&page, `<link rel="stylesheet" href="/assets/%d-%x.css">`, n, random.Uint32())
			}
			page.WriteString("</head><body>")
			for size := 5000 + random.IntN(70000); page.Len() < size; {
				fmt.Fprintf(&page, `<p class="c%d"><a href="/%x">%x</a> %x %x</p>`, word.Uint64()%9, word.Uint64()*7919, word.Uint64()*104729, word.Uint64()*31337, word.Uint64())
			}
			body = page.String()
		}
		records = append(records, testenv.Record("request", url, "GET / HTTP/1.1\r\n\r\n"), testenv.Response(url, "Content-Type: text/html\r\n", body))
	}
	return testenv.Gzip(records...)
}

// BenchmarkWarc reports the command's time as a multiple of the time that only
// decompressing the archive takes, with either gzip reader.
func BenchmarkWarc(b *testing.B) {
	for name, archive := range map[string][]byte{"pages": generatedArchive(b, 2000, 20), "descriptors": generatedArchive(b, 10000, 1)} {
		b.Run(name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "a.warc.gz")
			require.NoError(b, os.WriteFile(path, archive, 0o600))
			var ours, standard, fast time.Duration
			timed := func(total *time.Duration, work func()) {
				start := time.Now()
				work()
				*total += time.Since(start)
			}
			inflate := func(r io.Reader, err error) {
				require.NoError(b, err)
				_, err = io.Copy(io.Discard, r)
				require.NoError(b, err)
			}
			for b.Loop() {
				timed(&ours, func() {
					require.Equal(b, exitDone, run(b.Context(), []string{"warc", path}, nil, io.Discard, io.Discard))
				})
				timed(&standard, func() { inflate(gzip.NewReader(bytes.NewReader(archive))) })
				timed(&fast, func() { inflate(fastgzip.NewReader(bytes.NewReader(archive))) })
			}
			b.ReportMetric(float64(ours)/float64(standard), "x-compress/gzip")
			b.ReportMetric(float64(ours)/float64(fast), "x-klauspost/gzip")
		})
	}
}
