package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/bench/internal/samples"
)

// large is set if the long runs are asked for.
var large = os.Getenv("XRDSCAN_BENCH_LARGE") != ""

// A workload is the documents that one benchmark operation reads.
type workload struct {
	name string
	docs [][]byte
}

func (w workload) size() (n int64) {
	for _, doc := range w.docs {
		n += int64(len(doc))
	}
	return n
}

// repeat reads the documents n times.
func (w workload) repeat(read reader, n int64) error {
	for range n {
		for _, doc := range w.docs {
			if _, err := read(doc); err != nil {
				return err
			}
		}
	}
	return nil
}

func sample(tb testing.TB, name string) []byte {
	tb.Helper()
	doc, err := os.ReadFile(filepath.Join("..", "testdata", name))
	require.NoError(tb, err)
	return doc
}

const (
	xrdStart = `<?xml version="1.0" encoding="UTF-8"?>` + "\n" + `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">` + "\n"
	xrdEnd   = "</XRD>\n"
)

// manyLinks returns an XRD of about the given size that starts with first.
func manyLinks(first string, size int) []byte {
	doc := []byte(xrdStart + first)
	for i := 0; len(doc) < size; i++ {
		doc = fmt.Appendf(doc, `  <Link rel="https://example.com/rel/%d" type="text/html" href="https://example.com/items/%d"/>`+"\n", i%97, i)
	}
	return append(doc, xrdEnd...)
}

func xmlWorkloads(tb testing.TB) []workload {
	tb.Helper()
	all := usual(tb, false)
	for _, name := range []string{"host-meta", "yadis", "titles", "references"} {
		all = append(all, workload{name, [][]byte{sample(tb, name+".xml")}})
	}
	all = append(all, mix(tb))
	if large {
		all = append(all, workload{"10MB", [][]byte{manyLinks("", 10<<20)}})
	}
	return all
}

// mix returns one document of each kind, with a host-meta for every second or third.
func mix(tb testing.TB) workload {
	tb.Helper()
	w := workload{name: "mix"}
	for _, name := range strings.Fields("host-meta account yadis titles references host-meta draft host-meta xri host-meta") {
		w.docs = append(w.docs, sample(tb, name+".xml"))
	}
	return w
}

// usual returns the workloads of JRD, or else of XML, that every comparison uses.
func usual(tb testing.TB, jrd bool) []workload {
	tb.Helper()
	return workloadsOf(samples.Sets(tb, "../testdata", jrd))
}

func workloadsOf(sets []samples.Set) (all []workload) {
	for _, set := range sets {
		all = append(all, workload{set.Name, set.Docs})
	}
	return all
}

func servers(tb testing.TB, jrd bool) workload {
	tb.Helper()
	return workload{"servers", samples.Servers(tb, "../testdata", jrd).Docs}
}

// A reader reads one document and returns how many things it has seen.
type reader func(doc []byte) (int, error)

// A peer makes readers, each with all the reusable state that its API offers.
type peer struct {
	name string
	make func() reader
}

// A foreignPeer is written in another language. It reads a whole workload in one call, so that
// the cost of calling it does not count.
type foreignPeer struct {
	name    string
	prepare func(tb testing.TB, w workload) (readAll func() (int, error))
}

// foreignPeers holds them by the name of their benchmark. Only the build tag cpp fills it.
var foreignPeers map[string][]foreignPeer

// benchmarkName is in the form that benchstat takes apart, as with -col /peer.
func benchmarkName(workload, peer string) string { return "workload=" + workload + "/peer=" + peer }

// compare runs every peer on every workload, and the foreign ones on those of many documents.
func compare(b *testing.B, workloads []workload, peers []peer) {
	b.Helper()
	for _, w := range workloads {
		for _, p := range peers {
			read := p.make()
			measure(b, w, p.name, func() (int, error) { return 0, w.repeat(read, 1) })
		}
		if len(w.docs) == 1 {
			continue
		}
		for _, p := range foreignPeers[b.Name()] {
			measure(b, w, p.name, p.prepare(b, w))
		}
	}
}

func measure(b *testing.B, w workload, peer string, readAll func() (int, error)) {
	b.Helper()
	b.Run(benchmarkName(w.name, peer), func(b *testing.B) {
		_, err := readAll() // fills the pools
		require.NoError(b, err)
		b.SetBytes(w.size())
		b.ReportAllocs()
		for b.Loop() {
			if _, err := readAll(); err != nil {
				b.Fatal(err)
			}
		}
	})
}
