package main

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestWarcReadsEverySampleArchive(t *testing.T) {
	const dir = data + "archives/"
	for _, row := range strings.Split(strings.TrimSpace(string(testenv.File(t, dir+"EXPECTED.tsv"))), "\n")[1:] {
		columns := strings.Split(row, "\t")
		links := len(strings.Fields(columns[1]))
		status := exitDone
		if links == 0 {
			status = exitNegative
		}
		for _, o := range []output{
			execute("", "warc", "--urls", dir+columns[0]),
			execute(string(testenv.File(t, dir+columns[0])), "warc", "--urls", "-"),
		} {
			assert.Equal(t, strings.Repeat("https://example.com/a\n", links), o.stdout, columns[2])
			assert.Equal(t, status, o.status, columns[2])
		}
	}
}

func TestWarcReportsWhatItCannotRead(t *testing.T) {
	file := tempFile(t, slices.Concat(
		testenv.Response("https://example.com/a", "", `<?xml version="1.0" encoding="UTF-7"?>`+xrd("")),
		testenv.Response("https://example.com/b", "Content-Encoding: compress\r\n", "\x1f\x9d\x90\x3c"),
		testenv.Record("revisit", "https://example.com/c", "HTTP/1.1 200 OK\r\n\r\n")))
	o := execute("", "warc", file)
	assert.Equal(t, []any{"error", "warning"}, o.members(t, "kind"))
	assert.Equal(t, []any{"unsupported", "unreadable"}, o.members(t, "class"))
	assert.Regexp(t, `(?s)3 responses.*1  failed.*1  revisit.*1  unreadable`, o.stderr)
	assert.Equal(t, exitError, o.status)

	o = execute("", "warc", "--urls", file)
	assert.Empty(t, o.stdout)
	assert.Contains(t, o.stderr, `https://example.com/b: unreadable: content coding "compress": not supported`)

	o = execute("\x04\x22\x4d\x18\x64\x40\xa7", "warc", "-")
	assert.Contains(t, o.stderr, `decompress it with "lz4 -dc"`)
	assert.Equal(t, exitError, o.status)
}

func TestWarcCountsNoBadRecordAsAResponse(t *testing.T) {
	good := testenv.Response("https://example.com/a", "", xrd(""))
	altered := bytes.Replace(good, []byte("XRD"), []byte("xrd"), 1)
	request := []byte("WARC/1.1\r\nWARC-Type: request\r\nContent-Length: x\r\n\r\nGET /\r\n\r\n")
	o := execute(string(slices.Concat(good, request, good, []byte("stray\r\n"), good, altered)), "warc", "-")
	assert.Regexp(t, `(?m)^3 responses in `, o.stderr)
	assert.Contains(t, o.stderr, "3  bad record")
	assert.Equal(t, exitError, o.status)
}

func TestWarcProgressCountsNoByteTwice(t *testing.T) {
	page := testenv.Response("https://example.com/", "", strings.Repeat("text ", 1<<19))
	file := slices.Concat([]byte("WARC/1.1\r\nContent-Length: 99999999\r\n\r\n"), page)
	s := newSummary("responses")
	a := &app{stdout: bufio.NewWriter(io.Discard), stderr: io.Discard}
	a.scanArchive(input{Reader: bytes.NewReader(file)}, filter{bare: true}, s)
	require.Equal(t, 1, s.count, "the page that the bad record has swallowed")
	assert.EqualValues(t, len(file), s.bytesRead.Load())
}
