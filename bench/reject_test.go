package bench

import (
	"bytes"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"testing"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
)

// BenchmarkReject turns away what is no descriptor. The peer "document" is the unit: it ignores
// the workload, and reads the documents of testdata/servers, one in each operation. The scanner
// is not run on the JSON, which it takes for JRD and reads to its end.
func BenchmarkReject(b *testing.B) {
	docs, bodies := slices.Concat(servers(b, false).docs, servers(b, true).docs), testenv.OtherBodies(b, "../testdata")
	bodies["minified-css"] = bytes.Repeat([]byte(".m-4{margin:4px!important}.r-0{right:0}.w{max-width:90px}"+
		".ring{box-shadow:0 0 2px rgba(0,0,0,.1)}"), 200)
	u, header := &url.URL{Path: "/static/assets/a-name"}, http.Header{"Content-Type": {"text/plain; charset=utf-8"}}
	for _, name := range slices.Sorted(maps.Keys(bodies)) {
		body, read := bodies[name], xrdscanEvents()
		b.Run(benchmarkName(name, "document"), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				if i == len(docs) {
					i = 0
				}
				if _, err := read(docs[i]); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(benchmarkName(name, "IsDescriptor"), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if discover.IsDescriptor(u, header, body) {
					b.Fatal("it is taken for a descriptor")
				}
			}
		})
		if body[0] == '{' {
			continue
		}
		b.Run(benchmarkName(name, "scanner"), func(b *testing.B) {
			for b.Loop() {
				if _, err := read(body); !errors.Is(err, scan.ErrNotDescriptor) {
					b.Fatal(err)
				}
			}
		})
	}
}
