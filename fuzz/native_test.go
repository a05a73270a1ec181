package fuzz_test

import (
	"fmt"
	"testing"

	"github.com/xrdscan/xrdscan/fuzz"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func run(f *testing.F, target func([]byte) int) {
	f.Helper()
	for _, doc := range testenv.Files(f, "../testdata/*.xml", "../testdata/*.json", "../testdata/cases/*.*ml", "../testdata/cases/*.json",
		"../testdata/servers/*.xml", "../testdata/servers/*.json") {
		f.Add(doc)
	}
	for _, links := range []string{`{}`, `{"0":{},"":{"href":""}}`, `{"-1":{}}`, `{"type":"t"}`, `{"a":1,"Rel":"r"}`} {
		f.Add([]byte(`{"links":` + links + `}`))
	}
	for _, doc := range fuzz.Generate(20) {
		f.Add(doc)
	}
	f.Fuzz(func(_ *testing.T, data []byte) { target(data) })
}

func FuzzStrict(f *testing.F)  { run(f, fuzz.FuzzStrict) }
func FuzzJRD(f *testing.F)     { run(f, fuzz.FuzzJRD) }
func FuzzLenient(f *testing.F) { run(f, fuzz.FuzzLenient) }
func FuzzPaths(f *testing.F)   { run(f, fuzz.FuzzPaths) }
func FuzzSelect(f *testing.F)  { run(f, fuzz.FuzzSelect) }
func FuzzWrite(f *testing.F)   { run(f, fuzz.FuzzWrite) }

func FuzzGenerated(f *testing.F) {
	for seed := range 500 {
		f.Add(fmt.Append(nil, seed))
	}
	f.Fuzz(func(_ *testing.T, seed []byte) { fuzz.FuzzGenerated(seed) })
}
