package bench

import (
	"bytes"
	"encoding/xml"
	"testing"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

// BenchmarkFirstLink finds the lrdd link that comes first in each document.
func BenchmarkFirstLink(b *testing.B) {
	const lrdd = `  <Link rel="lrdd" template="https://example.com/lookup?uri={uri}"/>` + "\n"
	peers := []peer{{"xrdscan", firstLink("lrdd")}, {"xml.Unmarshal", unmarshalAndFilter}}
	compare(b, []workload{{"host-meta", [][]byte{sample(b, "host-meta.xml")}}}, peers)
	compare(b, []workload{{"10KB", [][]byte{manyLinks(lrdd, 10<<10)}}}, peers[:1])
	if large {
		compare(b, []workload{{"10MB", [][]byte{manyLinks(lrdd, 10<<20)}}}, peers[:1])
	}
}

func firstLink(rel string) func() reader {
	return func() reader { return (&linkFinder{wanted: selector.Rel(rel)}).read }
}

type linkFinder struct {
	body   bytes.Reader
	wanted selector.Predicate[model.Link]
}

func (f *linkFinder) read(doc []byte) (int, error) {
	f.body.Reset(doc)
	s := scan.New(&f.body)
	defer s.Release()
	link, err := selector.FirstLink(s, f.wanted)
	if err != nil {
		return 0, err
	}
	return len(link.Href), nil
}

func unmarshalAndFilter() reader {
	var d xmlDescriptor
	return func(doc []byte) (int, error) {
		d.Links = d.Links[:0]
		if err := xml.Unmarshal(doc, &d); err != nil {
			return 0, err
		}
		for _, l := range d.Links {
			if l.Rel == "lrdd" {
				return 1, nil
			}
		}
		return 0, selector.ErrNoMatch
	}
}
