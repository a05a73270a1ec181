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
	var r paddedReader
	var doc model.Document
	return func(text []byte) (int, error) { return decode(&r, text, &doc) }
}

func decodeFresh() reader {
	var r paddedReader
	return func(text []byte) (int, error) { return decode(&r, text, new(model.Document)) }
}

func decode(r *paddedReader, text []byte, doc *model.Document) (int, error) {
	r.Reset(text)
	s := scan.New(&r.Reader)
	defer s.Release()
	err := s.Decode(doc)
	return len(doc.Descriptors), err
}
