package bench

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"github.com/valyala/fastjson"
)

func jrdWorkloads(tb testing.TB) []workload {
	tb.Helper()
	all := []workload{servers(tb, true), {"indented", indented(tb, servers(tb, true).docs)}}
	return append(all, directory(tb, true)...)
}

func BenchmarkJRD(b *testing.B) {
	compare(b, jrdWorkloads(b), []peer{{"xrdscan", xrdscanEvents}, {"fastjson", fastjsonLinks}, {"json.Unmarshal", jsonUnmarshal}})
}

// BenchmarkFirstSelf finds the href of the first self link in each JRD that has one.
func BenchmarkFirstSelf(b *testing.B) {
	compare(b, withSelfLinks(b), []peer{{"xrdscan", firstLink("self")}, {"gjson", gjsonFirstSelf}})
}

func withSelfLinks(tb testing.TB) []workload {
	tb.Helper()
	workloads := jrdWorkloads(tb)
	for i := range workloads {
		workloads[i].docs = slices.DeleteFunc(workloads[i].docs, func(doc []byte) bool {
			_, err := gjsonFirstSelf()(doc)
			return err != nil
		})
	}
	return workloads
}

// The peers must do the same job to be compared.
func TestJSONReadersFindTheSameLinks(t *testing.T) {
	doc := sample(t, "servers/nextcloud-webfinger.json")
	n, err := fastjsonLinks()(doc)
	require.NoError(t, err)
	require.Equal(t, len("self"+"https://example.com/apps/social/@alice"+"http://webfinger.net/rel/profile-page"+
		"https://example.com/u/alice"+"http://ostatus.org/schema/1.0/subscribe"), n)
	for _, read := range []reader{firstLink("self")(), gjsonFirstSelf()} {
		n, err := read(doc)
		require.NoError(t, err)
		require.Equal(t, len("https://example.com/apps/social/@alice"), n)
	}
}

// indented returns documents as they are published: with two spaces, four or a tab, in turn.
func indented(tb testing.TB, docs [][]byte) (all [][]byte) {
	tb.Helper()
	for i, doc := range docs {
		var out bytes.Buffer
		require.NoError(tb, json.Indent(&out, doc, "", []string{"  ", "    ", "\t"}[i%3]))
		all = append(all, out.Bytes())
	}
	return all
}

// fastjsonLinks reads each link's rel and href. fastjson checks no escapes and no UTF-8,
// and unescapes only the strings that are asked for.
func fastjsonLinks() reader {
	var p fastjson.Parser
	return func(doc []byte) (n int, err error) {
		v, err := p.ParseBytes(doc)
		for _, link := range v.GetArray("links") {
			n += len(link.GetStringBytes("rel")) + len(link.GetStringBytes("href"))
		}
		return n, err
	}
}

var errNoLink = errors.New("no such link")

// gjsonFirstSelf checks nothing. It is given a string that shares the document's bytes,
// which spares it the copies that GetBytes makes.
func gjsonFirstSelf() reader {
	return func(doc []byte) (int, error) {
		href := gjson.Get(unsafe.String(unsafe.SliceData(doc), len(doc)), `links.#(rel=="self").href`)
		if !href.Exists() {
			return 0, errNoLink
		}
		return len(href.Str), nil
	}
}

func jsonUnmarshal() reader {
	var jrd struct {
		Subject, Expires string
		Aliases          []string
		Properties       map[string]*string
		Links            []struct {
			Rel, Type, Href, Template string
			Titles                    map[string]string
			Properties                map[string]*string
		}
	}
	return func(doc []byte) (int, error) {
		clear(jrd.Links)
		clear(jrd.Properties)
		err := json.Unmarshal(doc, &jrd)
		return 1 + len(jrd.Links), err
	}
}
