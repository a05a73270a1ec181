package bench

import (
	"encoding/json"
	"encoding/xml"
	"testing"

	"github.com/xrdscan/xrdscan/bench/internal/samples"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// The Decode benchmarks fill a reused document, with positions.

func BenchmarkDecodeXML(b *testing.B) {
	compare(b, usual(b, false), []peer{{"xrdscan", decodeReused}, {"gosax", gosaxTokens}})
}

func BenchmarkDecodeJRD(b *testing.B) {
	compare(b, usual(b, true), []peer{{"xrdscan", decodeReused}, {"fastjson", fastjsonLinks}})
}

func decodeReused() reader {
	var r paddedReader
	var doc model.Document
	return func(text []byte) (int, error) {
		r.Reset(text)
		s := scan.New(&r.Reader)
		defer s.Release()
		err := s.Decode(&doc)
		return len(doc.Descriptors), err
	}
}

// The Parse benchmarks make a new value for each document. The module in bench/peers has more peers.

func BenchmarkParseXML(b *testing.B) {
	samples.LiveHeap(b)
	compare(b, usual(b, false), []peer{{"xrdscan", parseNew}, {"xml.Unmarshal", unmarshalNew[xmlDescriptor](xml.Unmarshal)}})
}

func BenchmarkParseJRD(b *testing.B) {
	samples.LiveHeap(b)
	compare(b, usual(b, true), []peer{{"xrdscan", parseNew}, {"json.Unmarshal", unmarshalNew[samples.JRD](json.Unmarshal)}})
}

func parseNew() reader {
	return func(text []byte) (int, error) {
		doc, err := scan.Parse(text)
		return len(doc.Descriptors), err
	}
}

func unmarshalNew[T any](unmarshal func([]byte, any) error) func() reader {
	return func() reader {
		return func(text []byte) (int, error) { return 1, unmarshal(text, new(T)) }
	}
}
