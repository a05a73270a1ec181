package bench

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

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
	all := []workload{servers(tb, false)}
	var mix [][]byte
	for _, name := range []string{"host-meta", "account", "yadis", "titles", "references"} {
		doc := sample(tb, name+".xml")
		all, mix = append(all, workload{name, [][]byte{doc}}), append(mix, doc)
	}
	mix = append(mix, mix[0], sample(tb, "draft.xml"), mix[0], sample(tb, "xri.xml"), mix[0])
	all = append(all, workload{"10MB", [][]byte{manyLinks("", 10<<20)}}, workload{"mix", mix})
	return append(all, directory(tb, false)...)
}

// servers returns the JRD, or else the XML, in the layouts of today's server programs.
func servers(tb testing.TB, jrd bool) workload {
	tb.Helper()
	patterns := []string{"../testdata/servers/*.xml", "../testdata/servers/*.xrds"}
	if jrd {
		patterns = []string{"../testdata/servers/*.json"}
	}
	w, docs := workload{name: "servers"}, testenv.Files(tb, patterns...)
	for _, path := range slices.Sorted(maps.Keys(docs)) {
		w.docs = append(w.docs, docs[path])
	}
	return w
}

// directory returns the documents under XRDSCAN_BENCH_DIR that every peer can
// read: those in UTF-8 that strict mode accepts, as JRD or else as XML.
func directory(tb testing.TB, jrd bool) []workload {
	tb.Helper()
	root := os.Getenv("XRDSCAN_BENCH_DIR")
	if root == "" {
		return nil
	}
	w := workload{name: "dir"}
	require.NoError(tb, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		s := scan.Options{Strict: true}.NewBytes(text)
		defer s.Release()
		var doc model.Document
		if utf8.Valid(text) && s.Decode(&doc) == nil && jrd == bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
			w.docs = append(w.docs, text)
		}
		return err
	}))
	if len(w.docs) == 0 {
		return nil
	}
	return []workload{w}
}

// A reader reads one document and returns how many things it has seen.
type reader func(doc []byte) (int, error)

// A peer makes readers, each with all the reusable state that its API offers.
type peer struct {
	name string
	make func() reader
}

// compare runs every peer on every workload.
func compare(b *testing.B, workloads []workload, peers []peer) {
	b.Helper()
	for _, w := range workloads {
		for _, p := range peers {
			b.Run(w.name+"/"+p.name, func(b *testing.B) {
				read := p.make()
				require.NoError(b, w.repeat(read, 1)) // fills the pools
				b.SetBytes(w.size())
				b.ReportAllocs()
				for b.Loop() {
					if err := w.repeat(read, 1); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
