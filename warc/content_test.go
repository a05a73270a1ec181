package warc_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
	"github.com/xrdscan/xrdscan/warc"
)

func TestTheSampleArchivesGiveWhatIsExpected(t *testing.T) {
	const dir = "../testdata/archives/"
	rows := strings.Split(strings.TrimSpace(string(testenv.File(t, dir+"EXPECTED.tsv"))), "\n")[1:]
	require.Len(t, rows, len(testenv.Files(t, dir+"*.wa*")))
	for _, row := range rows {
		columns := strings.Split(row, "\t")
		urls := []string{}
		for c, err := range warc.Find(pipe(testenv.File(t, dir+columns[0]))) {
			require.NoError(t, err, columns[2])
			require.NoError(t, c.Err, columns[2])
			require.Equal(t, aHref, c.Document.Descriptors[0].Links[0].Href.String(), columns[2])
			urls = append(urls, c.URL.String())
		}
		assert.Equal(t, strings.Fields(columns[1]), urls, columns[2])
	}
}

func TestDescriptorsAndLocationsAreFoundByContent(t *testing.T) {
	const meta = `<html><meta http-equiv="X-XRDS-Location" content="=m">`
	records := [][]byte{
		testenv.Record("warcinfo", "", "software: none\r\n"),
		testenv.Record("request", site+"request", "GET / HTTP/1.1\r\n\r\n"+aDoc),
		testenv.Record("response", "dns:example.com", "20310501120000"),
		testenv.Record("resource", "metadata://example.com/log", aDoc),
		record("response", "404", "", "HTTP/1.1 404 Not Found\r\n\r\n"+aDoc),
		testenv.Record("response", "<"+site+"h2>", "HTTP/2 200\r\n\r\n"+aDoc),
		record("response", "interim", "", "HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\nbad line\r\n\r\n"+aDoc),
		record("response", "continue", "", "HTTP/1.1 100 Continue\r\n\r\n"),
		record("response", "socket", "", "HTTP/1.1 101 Switching Protocols\r\n\r\n\x81\x02hi"),
		record("response", "lf", "", "HTTP/1.0 200\ncontent-encoding:\n  br\n\n"+testenv.Compress(aDoc, "br")),
		record("resource", "resource", "Content-Type: text/xml; charset=UTF-16LE\r\n",
			strings.Join(strings.Split(aDoc, ""), "\x00")+"\x00"),
		record("resource", "page-resource", "Content-Type: text/html\r\n", meta),
		response("a.png", "Content-Type: image/png\r\n", aDoc),
		response("cookies", strings.Repeat("Set-Cookie: a=b\r\n", 5000), aDoc),
		response("page", "", "<html><p>"+strings.Repeat("large ", 1<<18)),
		response("meta", "Content-Type: text/html; charset=None\r\n", testenv.Compress(meta, "zstd")),
		response("late", "Content-Encoding: br\r\n",
			testenv.Compress("<style>"+strings.Repeat("a{}", 50000)+"</style>"+meta, "br")),
		response("header", "x-yadis-location: =y\r\nX-XRDS-Location: =h\r\n", ""),
	}
	whole := slices.Concat(records...)
	for name, file := range map[string][]byte{"plain": whole, "by record": testenv.Gzip(records...),
		"as a whole": testenv.Gzip(whole)} {
		assert.Equal(t, "h2 interim lf resource page-resource=m a.png cookies meta=m late=m header=h", list(file), name)
	}
}

func TestAllGivesEveryCapture(t *testing.T) {
	file := slices.Concat(response("a", "", aDoc), response("b", "", "<html>"),
		testenv.Record("request", site, "GET /"),
		record("response", "c", "", "HTTP/1.1 301 Moved\r\n\r\n"), testenv.Record("revisit", site+"a", ok))
	var got []string
	for c, err := range warc.All(pipe(file)) {
		require.NoError(t, err)
		got = append(got, fmt.Sprint(c.Kind, c.Status, len(c.Document.Descriptors), c.Err, " ", c.Date))
	}
	const date = " 2031-05-01T12:00:00Z"
	assert.Equal(t, []string{
		fmt.Sprint(warc.Descriptor, 200, 1, nil, date), fmt.Sprint(warc.Other, 200, 0, nil, date),
		fmt.Sprint(warc.Other, 301, 0, nil, " "), fmt.Sprint(warc.Revisit, 0, 0, nil, date),
	}, got)
}

func chunked(body, sizeFormat, lineEnd string) (coded string) {
	for chunk := range slices.Chunk([]byte(body), 27) {
		coded += fmt.Sprintf(sizeFormat, len(chunk)) + lineEnd + string(chunk) + lineEnd
	}
	return coded + "0" + lineEnd + lineEnd
}

func TestNoChunkSizeEndsUpInADocument(t *testing.T) {
	const label = "Transfer-Encoding: chunked\r\n"
	usual := chunked(aDoc, "%x", "\r\n")
	for name, c := range map[string]struct{ headers, body string }{
		"as it should be":      {label, usual},
		"bare line feeds":      {label, chunked(aDoc, "%x", "\n")},
		"padded, upper case":   {label, chunked(aDoc, " %08X \t", "\r\n")},
		"with long extensions": {label, chunked(aDoc, "%x;a="+strings.Repeat("b", 300), "\r\n")},
		"after an empty line":  {label, "\r\n" + usual},
		"with a trailer":       {label, strings.TrimSuffix(usual, "\r\n") + "Server-Timing: a\r\n\r\n"},
		"without the last":     {label, strings.TrimSuffix(usual, "0\r\n\r\n")},
		"without its label":    {"", usual},
		"sizes as in C":        {label, chunked(aDoc, "0x%x", "\r\n")},
		"twice":                {label, chunked(usual, "%x", "\r\n")},
		"under a coding":       {"Content-Encoding: gzip\r\n", testenv.Compress(usual, "gzip")},
		"twice over a coding":  {label, chunked(chunked(testenv.Compress(aDoc, "gzip"), "%x", "\r\n"), "%x", "\n")},
		"undone, after a zero": {label, "0\n" + aDoc},
		"none, after a number": {"", "1\n" + aDoc},
		"undone, label kept":   {label + "Content-Encoding: gzip\r\n", aDoc},
		"over a content coding": {label + "Content-Encoding: br\r\n",
			chunked(testenv.Compress(aDoc, "br"), "%x", "\r\n")},
		"over a transfer one": {"transfer-encoding: deflate, Chunked\r\n",
			chunked(testenv.Compress(aDoc, "deflate"), "%x", "\r\n")},
		"across many reads": {label,
			chunked(strings.Replace(aDoc, "><", ">"+strings.Repeat(" ", 9000)+"<", 1), "%x;"+strings.Repeat("b", 999),
				"\r\n")},
	} {
		assert.Equal(t, []string{aHref}, hrefs(pipe(response("", c.headers, c.body))), name)
	}

	for _, wrong := range []struct{ headers, old, size string }{
		{label, "\r\n1b\r\n", "\r\n2b\r\n"},
		{label, "\r\n1b\r\n", "\r\nfff\r\n"},
		{"", strings.Fields(usual)[0], "3"},
	} {
		got := hrefs(pipe(response("", wrong.headers, strings.Replace(usual, wrong.old, wrong.size, 1))))
		require.Len(t, got, 1, wrong)
		assert.Contains(t, got[0], "the chunked coding is corrupt")
	}
}

func TestAnotherAPIsLinksAreNoJRD(t *testing.T) {
	const links, json, jrd = `"links":[{"rel":"self","href":"/a"}]}`, "application/json",
		"Application/JRD+JSON; charset=utf-8"
	for _, c := range []struct {
		path, mediaType, body string
		isJRD                 bool
	}{
		{"api", json, `{"subject":"acct:ann@example.com"}`, true},
		{"api", json, `{"subject":"ann@example.com",` + links, true},
		{"api", json, `{"subject":"ann",` + links, true},
		{"api", json, `{"subject":"acct:ann lee@example.com"}`, true},
		{"api", json, `{"subject":"Hello"}`, false},
		{"api", jrd, `{` + links, true},
		{".well-known/nodeinfo", json, `{` + links, true},
		{".well-known/host-meta.json?a=b", "text/plain", `{"links":[]}`, true},
		{"blog/.well-known/x-nodeinfo2", json, `{` + links, true},
		{"api", json, `{` + links, false},
		{"api?next=/.well-known/webfinger", json, `{` + links, false},
		{"tickets/1", json, `{"subject":"Re: your order",` + links, false},
		{".well-known/other", json, `{"links":{"self":"/api"},"properties":{}}`, false},
		{"api", json, `{"links":[{"rel":"self"},{"rel":`, false},
	} {
		found := list(response(c.path, "Content-Type: "+c.mediaType+"\r\n", c.body))
		assert.Equal(t, c.isJRD, found == c.path, "%s at %s gives %q", c.body, c.path, found)
		assert.Equal(t, c.isJRD, found != "")
	}
}

func TestADescriptorThatCannotBeReadIsNoPage(t *testing.T) {
	const segment, declaration = "WARC-Segment-Number: 1\r\n", `<?xml version="1.0" encoding="UTF-7"?>`
	const dtd = `<!DOCTYPE XRD [<!ENTITY a "<b/>"><!ATTLIST Link type CDATA "b">]>`
	zipped := testenv.Compress(aDoc, "gzip")
	for name, c := range map[string]struct {
		file  []byte
		want  string
		cause error
	}{
		"an unsupported encoding": {response("a", "", declaration+aDoc), "a~", scan.ErrUnsupported},
		"a DTD that changes it": {response("a", "", dtd+aDoc), "a~",
			scan.ErrUnsupported},
		"a DTD in UTF-16": {response("a", "", strings.ReplaceAll(dtd+aDoc, "", "\x00")[1:]), "a~", scan.ErrUnsupported},
		"JRD in such a charset": {response("a", "Content-Type: text/plain; charset=utf-7\r\n", "{\"subject\":\"acct:\xE9\"}"),
			"a~", scan.ErrUnsupported},
		"known by its media type": {response("a", "Content-Type: application/jrd+json\r\n", `{"a":"b`), "a~",
			scan.ErrTruncated},
		"cut within its first tag": {response("a", "", aDoc[:20]), "a~", scan.ErrTruncated},
		"too large": {response("a", "", aDoc[:len(aDoc)-6]+strings.Repeat(" ", 1<<20)), "a~",
			scan.ErrLimit},
		"an unsupported coding": {response("a", "Content-Encoding: compress\r\n", "\x1f\x9d\x90\x3c"), "a?",
			scan.ErrIO},
		"a corrupt coding":        {response("a", "", zipped[:10]+"\xff"+zipped[11:]), "a?", scan.ErrIO},
		"segmented":               {record("response", "a", segment, ok+aDoc[:70]), "a~", warc.ErrSegmented},
		"segmented in its coding": {record("response", "a", segment, ok+zipped[:12]), "a?", warc.ErrSegmented},
		"segmented before a body": {record("response", "a", segment, ok), "a?", warc.ErrSegmented},
		"segmented in its head":   {record("response", "a", segment, "HTTP/1"), "a?", warc.ErrSegmented},
		"segmented in its status": {record("response", "a", segment, "HTTP/1.1 20"), "a?", warc.ErrSegmented},
		"segmented after an interim response": {record("response", "a", segment, "HTTP/1.1 103 Early Hints\r\n\r\n"),
			"a?", warc.ErrSegmented},
		"after a comment with a tag": {response("a", "", declaration+"<!-- <b> -->"+aDoc), "a~", scan.ErrUnsupported},
		"with a subject of any scheme": {
			response("a", "Content-Type: text/plain; charset=utf-7\r\n", "{\"subject\":\"urn:\xE9\"}"), "a~",
			scan.ErrUnsupported},

		"a feed that mentions one": {file: response("a", "", declaration+"<!-- <XRD> --><rss/>")},
		"a page at a descriptor's URL": {
			file: response(".well-known/host-meta", "Content-Type: text/html; charset=utf-7\r\n",
				"<!doctype html><meta http-equiv=X-XRDS-Location content=!x>"),
			want: ".well-known/host-meta!x"},
		"a feed in that encoding": {file: response("a", "", declaration+"<rss/>")},
		"a decoded image": {file: response("a", "Content-Type: image/png\r\nContent-Encoding: br\r\n",
			"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR")},
		"a segmented page": {file: record("response", "a", segment,
			ok+"<html><body>"+strings.Repeat("<p>text", 200))},
	} {
		rest := record("continuation", "a", "WARC-Segment-Number: 2\r\n", aDoc[70:])
		got, err := contents(bytes.NewReader(slices.Concat(c.file, rest)))
		assert.Equal(t, c.want, got, name)
		assert.ErrorIs(t, err, c.cause, name)
	}
}
