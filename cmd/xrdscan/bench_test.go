package main

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const usualHeaders = "Server: nginx\r\nDate: Thu, 01 May 2031 12:00:00 GMT\r\n" +
	"Content-Type: %s; charset=utf-8\r\nContent-Length: %d\r\n"

func archived(url, mediaType string, body []byte) []byte {
	return testenv.Response(url, fmt.Sprintf(usualHeaders, mediaType, len(body)), string(body))
}

// descriptorArchive has the documents of today's servers in turn, a gzip member each.
func descriptorArchive(b *testing.B, count int) []byte {
	b.Helper()
	docs := testenv.ServerDocuments(b, data)
	records := make([][]byte, count)
	for i := range records {
		doc, name, mediaType := docs[i%len(docs)], "host-meta", "application/xrd+xml"
		if bytes.HasPrefix(doc, []byte("{")) {
			name, mediaType = "webfinger", "application/jrd+json"
		}
		records[i] = archived(fmt.Sprintf("https://host%d.example.com/.well-known/%s", i, name), mediaType, doc)
	}
	return testenv.Gzip(records...)
}

// pageArchive has a request and a response for each URL. One response in twenty is a
// descriptor; the others are pages of about 40 KB.
func pageArchive(b *testing.B, count int) []byte {
	b.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	word := rand.NewZipf(random, 1.2, 2, 20000)
	var records [][]byte
	for i := range count {
		url, body := fmt.Sprintf("https://host%d.example.com/", i), testenv.File(b, data+"host-meta.xml")
		if i%20 != 0 {
			var page strings.Builder
			page.WriteString(`<!DOCTYPE html><html><head><meta charset="utf-8"><title>A page</title>`)
			for n := range 20 {
				fmt.Fprintf(&page, `<link rel="stylesheet" href="/assets/%d-%x.css">`, n, random.Uint32())
			}
			page.WriteString("</head><body>")
			for size := 5000 + random.IntN(70000); page.Len() < size; {
				fmt.Fprintf(&page, `<p class="c%d"><a href="/%x">%x</a> %x %x</p>`,
					word.Uint64()%9, word.Uint64()*7919, word.Uint64()*104729, word.Uint64()*31337, word.Uint64())
			}
			body = []byte(page.String())
		}
		records = append(records, testenv.Record("request", url, "GET / HTTP/1.1\r\n\r\n"),
			archived(url, "text/html", body))
	}
	return testenv.Gzip(records...)
}

// BenchmarkWarc reports the command's time, with all events printed, as a multiple of
// the time of gzip -dc. Both write to the null device.
func BenchmarkWarc(b *testing.B) {
	gzip := testenv.Program(b, "gzip")
	for _, c := range []struct {
		name  string
		make  func(*testing.B, int) []byte
		count int
	}{{"descriptors", descriptorArchive, 50_000}, {"pages", pageArchive, 2000}} {
		b.Run(c.name, func(b *testing.B) {
			if testing.Short() {
				c.count /= 10
			}
			path := filepath.Join(b.TempDir(), "a.warc.gz")
			require.NoError(b, os.WriteFile(path, c.make(b, c.count), 0o600))
			null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
			require.NoError(b, err)
			defer null.Close()

			var ours, theirs time.Duration
			for b.Loop() {
				start := time.Now()
				require.Equal(b, exitDone, run(b.Context(), []string{"warc", path}, nil, null, io.Discard))
				between := time.Now()
				require.NoError(b, exec.CommandContext(b.Context(), gzip, "-dc", path).Run())
				ours, theirs = ours+between.Sub(start), theirs+time.Since(between)
			}
			b.ReportMetric(float64(ours)/float64(theirs), "x-gzip")
			b.ReportMetric(float64(ours)/float64(b.N*c.count), "ns/response")
		})
	}
}
