package testenv

import (
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
)

// OtherBodies returns, by name, bodies of the kinds that make up most of a web crawl, none of
// which is a descriptor. Each has about 20 KB or more, except the small answer of an API.
func OtherBodies(tb testing.TB, testdata string) map[string][]byte {
	tb.Helper()
	const size = 20000
	noise := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // which never fails
	fill := func(start, piece, end string) []byte {
		return []byte(start + strings.Repeat(piece, size/len(piece)) + end)
	}
	return map[string][]byte{
		"png":  append([]byte("\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"), noise...),
		"avif": append([]byte("\x00\x00\x00\x1cftypavif"), noise...),
		"html": File(tb, filepath.Join(testdata, "pages", "article.html")),
		"css":  fill("", "nav > a:hover {\n  color: #333;\n  margin: 0 4px;\n}\n\n", ""),
		"script": fill("'use strict';\n", "function collect(items, out) {\n  for (let i = 0; i < items.length; i++) {\n"+
			"    out.push({\"name\": items[i].name, index: i});\n  }\n  return out;\n}\n", ""),
		"feed": fill(`<?xml version="1.0" encoding="UTF-8"?>`+"\n<rss version=\"2.0\">\n<channel>\n",
			"  <item>\n    <title>A post</title>\n    <link>https://example.com/a-post</link>\n"+
				"    <description><![CDATA[<p>The first lines of the post.</p>]]></description>\n  </item>\n", "</channel>\n</rss>\n"),
		"svg": fill(`<?xml version="1.0" standalone="no"?>`+"\n"+
			`<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "http://www.w3.org/Graphics/SVG/1.1/DTD/svg11.dtd">`+"\n"+
			`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">`, `<path d="M0 0h24v24H0z" fill="none"/>`, "</svg>"),
		"geojson": fill(`{"type":"Feature","properties":{"name":"A walk"},"geometry":{"coordinates":[`, "[13.4,52.5],", "[0,0]]}}"),
		"order":   []byte(`{"links":[{"rel":"self","href":"/orders/7"}]}`),
	}
}
