//go:build cpp

package bench

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/bench/internal/cpp"
	"github.com/xrdscan/xrdscan/scan"
)

func init() {
	foreignPeers = map[string][]foreignPeer{
		"BenchmarkXML":       {cppPeer("RapidXml", cpp.RapidXML), cppPeer("pugixml", cpp.PugiXML)},
		"BenchmarkDecodeXML": {cppPeer("RapidXml", cpp.RapidXML), cppPeer("pugixml", cpp.PugiXML)},
		"BenchmarkJRD":       {cppPeer("simdjson", cpp.Simdjson)},
		"BenchmarkFirstSelf": {cppPeer("simdjson", cpp.FirstSelf)},
		"BenchmarkDecodeJRD": {cppPeer("simdjson.DOM", cpp.SimdjsonDOM)},
	}
}

func cppPeer(name string, p cpp.Peer) foreignPeer {
	return foreignPeer{name, func(tb testing.TB, w workload) func() (int, error) {
		tb.Helper()
		corpus := cpp.NewCorpus(w.docs)
		tb.Cleanup(corpus.Close)
		return func() (int, error) { return corpus.Read(p) }
	}}
}

// The peers must do the same job to be compared.
func TestCppPeersReadTheSameValues(t *testing.T) {
	allLinks := func(text []byte) (n int, err error) {
		s := scan.Options{Strict: true}.NewBytes(text)
		defer s.Release()
		for e := range s.All() {
			n += len(e.Link.Rel) + len(e.Link.Href)
		}
		return n, s.Err()
	}
	xml := workload{docs: [][]byte{sample(t, "account.xml"), sample(t, "references.xml"), sample(t, "host-meta.xml")}}
	for p, c := range map[cpp.Peer]struct {
		workload
		ours reader
	}{
		cpp.RapidXML: {xml, allLinks}, cpp.PugiXML: {xml, allLinks},
		cpp.Simdjson: {servers(t, true), allLinks}, cpp.SimdjsonDOM: {servers(t, true), allLinks},
		cpp.FirstSelf: {withSelfLinks(t)[0], firstLink("self")()},
	} {
		want := 0
		for _, doc := range c.docs {
			n, err := c.ours(doc)
			require.NoError(t, err)
			want += n
		}
		got, err := cppPeer("", p).prepare(t, c.workload)()
		require.NoError(t, err, p)
		require.Equal(t, want, got, p)

		_, err = cppPeer("", p).prepare(t, workload{docs: [][]byte{[]byte(`<a b="`)}})()
		require.Error(t, err, p)
	}
}
