package warc_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/nlnwa/gowarc/v3"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/warc"
)

// transcript is all that an archive gives, as text.
func transcript(t *testing.T, file io.Reader) (lines []string) {
	t.Helper()
	for c, err := range warc.All(file) {
		if err != nil {
			_, typed := errors.AsType[*warc.Error](err)
			require.True(t, typed && c == nil)
			lines = append(lines, "!")
			continue
		}
		require.True(t, c.Kind == warc.Descriptor || len(c.Document.Descriptors) == 0)
		require.True(t, c.Kind == warc.Descriptor || (c.Kind == warc.Unreadable) == (c.Err != nil))
		lines = append(lines, fmt.Sprint(c.URL, " ", c.Kind, c.Status, c.Location))
	}
	return lines
}

// FuzzArchive gives any bytes as an archive. Nothing may panic or hang, and a plain
// file gives the same however it arrives.
func FuzzArchive(f *testing.F) {
	for _, file := range testenv.Files(f, "../testdata/archives/*.wa*") {
		f.Add(file)
	}
	records, _ := numbered(3)
	f.Add(testenv.Gzip(records...))
	f.Fuzz(func(t *testing.T, file []byte) {
		whole := transcript(t, bytes.NewReader(file))
		dripped := transcript(t, iotest.OneByteReader(pipe(file)))
		if bytes.HasPrefix(file, []byte("WARC/")) {
			require.Equal(t, whole, dripped)
			require.Equal(t, whole, transcript(t, pipe(zstdFrames(file))))
		}
	})
}

// FuzzFraming has another implementation write records with any content, and read
// them back. We must find the same, whatever in a block looks like framing.
func FuzzFraming(f *testing.F) {
	inner := response("inner", "", aDoc)
	f.Add([]byte(aDoc), []byte("<html>"), uint8(0))
	f.Add(slices.Concat([]byte("\r\n\r\n"), inner), testenv.Gzip(inner, inner), uint8(0b100111))
	f.Add([]byte{}, []byte("WARC/1.1\r\n"), uint8(0b011110))
	f.Fuzz(func(t *testing.T, a, b []byte, kinds uint8) {
		var records [][]byte
		for i, body := range [][]byte{a, b, []byte(aDoc)} {
			kind := []gowarc.RecordType{gowarc.Response, gowarc.Resource, gowarc.Conversion,
				gowarc.Response}[kinds>>(2*i)&3]
			records = append(records, judgesRecord(t, kind, fmt.Sprint(site, i), body))
		}
		plain := slices.Concat(records...)
		want := judgesCaptures(t, plain)
		for _, file := range [][]byte{plain, testenv.Gzip(records...), zstdFrames(records...)} {
			var got []string
			for _, line := range transcript(t, pipe(file)) {
				got = append(got, strings.Fields(line)[0])
			}
			require.Equal(t, want, got)
		}
	})
}

func judgesRecord(t *testing.T, kind gowarc.RecordType, url string, body []byte) []byte {
	t.Helper()
	builder := gowarc.NewRecordBuilder(kind, gowarc.WithSkipParseBlock(), gowarc.WithAddMissingDigest(true),
		gowarc.WithAddMissingContentLength(true), gowarc.WithAddMissingRecordId(true))
	builder.AddWarcHeader(gowarc.WarcTargetURI, url)
	builder.AddWarcHeader(gowarc.WarcDate, "2031-05-01T12:00:00Z")
	if kind == gowarc.Response {
		builder.AddWarcHeader(gowarc.ContentType, "application/http;msgtype=response")
		body = slices.Concat([]byte(ok), body)
	} else {
		builder.AddWarcHeader(gowarc.ContentType, "application/octet-stream")
	}
	_, err := builder.Write(body)
	require.NoError(t, err)
	built, _, err := builder.Build()
	require.NoError(t, err)
	defer built.Close()
	var text bytes.Buffer
	_, _, err = gowarc.NewMarshaler().Marshal(&text, built, 0)
	require.NoError(t, err)
	require.Contains(t, text.String(), gowarc.WarcBlockDigest)
	return text.Bytes()
}

// judgesCaptures returns the URL of each response and resource.
func judgesCaptures(t *testing.T, file []byte) (urls []string) {
	t.Helper()
	reader, err := gowarc.NewWarcFileReaderFromStream(bytes.NewReader(file), 0, gowarc.WithSkipParseBlock())
	require.NoError(t, err)
	for r, err := range reader.Records() {
		require.NoError(t, err)
		if kind := r.WarcRecord.Type(); kind == gowarc.Response || kind == gowarc.Resource {
			urls = append(urls, r.WarcRecord.WarcHeader().Get(gowarc.WarcTargetURI))
		}
		require.NoError(t, r.WarcRecord.Close())
	}
	require.NoError(t, reader.Close())
	return urls
}
