package bench

import (
	"encoding/json"
	"errors"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"github.com/valyala/fastjson"

	"github.com/xrdscan/xrdscan/bench/internal/samples"
)

func BenchmarkJRD(b *testing.B) {
	compare(b, usual(b, true), []peer{{"xrdscan", xrdscanEvents}, {"fastjson", fastjsonLinks}, {"json.Unmarshal", jsonUnmarshal}})
}

// BenchmarkFirstSelf finds the href of the first self link in each JRD that has one.
func BenchmarkFirstSelf(b *testing.B) {
	compare(b, withSelfLinks(b), []peer{{"xrdscan", firstLink("self")}, {"gjson", gjsonFirstSelf}})
}

func withSelfLinks(tb testing.TB) []workload {
	tb.Helper()
	workloads := usual(tb, true)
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
	var jrd samples.JRD
	return func(doc []byte) (int, error) {
		clear(jrd.Links)
		clear(jrd.Properties)
		err := json.Unmarshal(doc, &jrd)
		return 1 + len(jrd.Links), err
	}
}
