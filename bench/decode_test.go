package bench

import (
	"testing"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// The Decode benchmarks fill a whole document, with positions. Their peers build nothing.

func BenchmarkDecodeXML(b *testing.B) {
	workloads := append([]workload{servers(b, false)}, directory(b, false)...)
	compare(b, workloads, []peer{{"xrdscan", decodeReused}, {"gosax", gosaxTokens}, {"fresh", decodeFresh}})
}

func BenchmarkDecodeJRD(b *testing.B) {
	compare(b, jrdWorkloads(b), []peer{{"xrdscan", decodeReused}, {"fastjson", fastjsonLinks}, {"fresh", decodeFresh}})
}

func decodeReused() reader {
	var doc model.Document
	return decodeInto(func() *model.Document { return &doc })
}

func decodeFresh() reader { return decodeInto(func() *model.Document { return new(model.Document) }) }

func decodeInto(document func() *model.Document) reader {
	var r paddedReader
	return func(text []byte) (int, error) {
		r.Reset(text)
		s, doc := scan.New(&r.Reader), document()
		defer s.Release()
		err := s.Decode(doc)
		return len(doc.Descriptors), err
	}
}
