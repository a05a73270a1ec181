//go:build !race

package scan_test

import (
	"bytes"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// The race detector makes sync.Pool drop items at random, so these tests run without it.

//go:noinline
func readAll(s *scan.Scanner) error {
	for s.Next() {
	}
	return s.Err()
}

func TestNoAllocation(t *testing.T) {
	docs := testenv.Files(t, "../testdata/*.xml", "../testdata/*.json", "../testdata/cases/references-*", "../testdata/cases/foreign-*",
		"../testdata/servers/*.json", "../testdata/servers/*.x*", "../testdata/cases/jrd-link-priorities.json")
	docs["prolog"] = []byte("\uFEFF<?xml version='1.0' standalone='yes'?><!-- c --><?p i?><!DOCTYPE XRD>" + xrd(`<a xmlns="u">1<b/>2</a>`) + "<!---->")
	docs["latin1"] = []byte("<?xml version='1.0' encoding='ISO-8859-1'?>" + xrd("<Alias>caf\xe9</Alias>"))
	docs["large"] = []byte(xrd(strings.Repeat(aLink, 20000)))
	var (
		r      bytes.Reader
		reused scan.Scanner
		owned  model.Document
	)
	for path, doc := range docs {
		for way, run := range map[string]func() error{
			"New": func() error {
				r.Reset(doc)
				s := scan.New(&r)
				defer s.Release()
				for s.Next() {
				}
				return s.Err()
			},
			"Options.New, and a function that takes the scanner": func() error {
				r.Reset(doc)
				s := scan.Options{MaxDepth: 20}.New(&r)
				defer s.Release()
				return readAll(s)
			},
			"NewBytes and Decode": func() error {
				s := scan.NewBytes(doc)
				defer s.Release()
				return s.Decode(&owned)
			},
			"NewBytes and All": func() error {
				s := scan.Options{Charset: "UTF-8"}.NewBytes(doc)
				defer s.Release()
				for e := range s.All() {
					_, _ = e.Expires.Value.Time()
				}
				return s.Err()
			},
			"a charset that is ignored": func() error {
				s := scan.Options{Charset: "utf8mb4"}.NewBytes(doc)
				defer s.Release()
				return readAll(s)
			},
			"Reset and Decode": func() error {
				r.Reset(doc)
				reused.Reset(&r)
				return reused.Decode(&owned)
			},
		} {
			require.NoError(t, run())
			assert.Zero(t, testing.AllocsPerRun(5, func() { _ = run() }), "%s: %s", path, way)
		}
	}
}

func TestAFreshDocumentIsSizedOnce(t *testing.T) {
	for name, want := range map[string]float64{
		"mastodon-host-meta.xml":  2, // the document with its descriptor and its links, and its text
		"mastodon-webfinger.json": 3, // and its aliases
		"friendica-webfinger.xml": 4, // and many links
	} {
		doc := sample(t, "servers/"+name)
		assert.Equal(t, want, testing.AllocsPerRun(5, func() { _, _ = scan.Parse(doc) }), name)
	}
}

func TestNoAllocationAfterManyDocumentsOfMixedSizes(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // which would empty the pool
	small := [][]byte{sample(t, "host-meta.xml"), sample(t, "account.json"), sample(t, "yadis.xml"), sample(t, "references.xml"),
		[]byte(xrd(`<Link><a xmlns="urn:declared-inside-an-event"/></Link>`))}
	large := []byte(xrd(strings.Repeat(aLink, 5000) + "<Alias>" + strings.Repeat("a&amp;", 20000) + "</Alias>"))
	assert.Zero(t, testing.AllocsPerRun(1, func() {
		for i := range 200000 {
			doc := small[i%len(small)]
			if i%5000 == 0 {
				doc = large
			}
			s := scan.NewBytes(doc)
			for s.Next() {
			}
			s.Release()
		}
	}))
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMemoryFollowsTheLargestElementAndIsNotPinned(t *testing.T) {
	long := []byte(xrd(strings.Repeat(`<Link><a xmlns="urn:e" b="&amp;"/></Link><!-- c -->`, 300000) + "<!--" + strings.Repeat("c", 5<<20) + "-->"))
	wide := []byte(xrd("<Link>" + strings.Repeat("<Title/>", 100000) + "</Link>"))
	liveHeap()
	before := liveHeap()

	s := scan.NewBytes(long)
	for s.Next() {
	}
	require.NoError(t, s.Err())
	assert.Less(t, liveHeap()-before, int64(256<<10))

	s.ResetBytes(wide)
	require.NoError(t, s.Decode(s.Scratch()))
	assert.Greater(t, liveHeap()-before, int64(8<<20))
	s.Release()
	assert.Less(t, liveHeap()-before, int64(256<<10)) // a pool's items survive one collection
	runtime.KeepAlive([][]byte{long, wide})
}

func TestAReleasedScannerHoldsNothingOfTheCallers(t *testing.T) {
	doc, r := sample(t, "account.xml"), bytes.NewReader(sample(t, "cases/latin-1.xml"))
	docRef, readerRef := weak.Make(&doc[0]), weak.Make(r)
	a, b := scan.NewBytes(doc), scan.New(r)
	require.True(t, a.Next() && b.Next())
	a.Release()
	b.Release()
	runtime.GC()
	assert.Nil(t, docRef.Value())
	assert.Nil(t, readerRef.Value())
}
