package bench

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/xrdscan/xrdscan/scan"
)

// numbered repeats format with the numbers from 0 to n-1.
func numbered(format string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func fill(piece string, size int) string { return strings.Repeat(piece, size/len(piece)) }

// shapes make the content of awkward documents of about a given size.
var shapes = map[string]func(size int) string{
	"links": func(n int) string { return fill(`<Link rel="a" href="https://example.com/"/>`, n) },
	"namespaces": func(n int) string {
		return fill("<a"+numbered(` xmlns:p%d="u"`, 250)+">"+numbered("<p%d:b/>", 250)+"</a>", n)
	},
	"attributes": func(n int) string { return fill("<Link"+numbered(` a%d=""`, 256)+"/>", n) },
	"references": func(n int) string { return fill(`<Link href="`+fill("&amp;&#65;", 1000)+`"/>`, n) },
	"comment":    func(n int) string { return "<!--" + fill("a-<", n) + "-->" },
	"repairs":    func(n int) string { return fill("<Link rel=a href='?a&b\xE9' rel='&nbsp;'></link>\n", n) },
	"unclosed":   func(n int) string { return fill(`<Link rel="a">`+"\n", n) },
	"deep":       func(n int) string { return fill(strings.Repeat("<a>", 120)+strings.Repeat("</a>", 120), n) },
}

// BenchmarkScaling reads each shape, and in a large run also at ten times the size. Time is
// linear if the speed is the same for both, and memory is flat if the scanner holds as much.
func BenchmarkScaling(b *testing.B) {
	factors := []int{1}
	if large {
		factors = append(factors, 10)
	}
	for _, name := range slices.Sorted(maps.Keys(shapes)) {
		for _, n := range factors {
			scaling(b, fmt.Sprintf("%s,%dMB", name, n), shapes[name](n<<20), func(r io.Reader) io.Reader { return r })
		}
	}
	for _, n := range factors {
		size := n * 50 << 10
		element := `<Link href="` + fill("a&amp;", size/2) + `"><Title>` + fill("é<!---->", size/2) + "</Title></Link>"
		scaling(b, fmt.Sprintf("one-byte-reads,%dKB", size>>10), element, iotest.OneByteReader)
	}
}

func scaling(b *testing.B, name, content string, wrap func(io.Reader) io.Reader) {
	b.Helper()
	doc := []byte(xrdStart + content + xrdEnd)
	read := func(s *scan.Scanner) {
		s.Reset(wrap(bytes.NewReader(doc)))
		for s.Next() {
		}
		if s.Err() != nil {
			b.Fatal(s.Err())
		}
	}
	b.Run(benchmarkName(name, "xrdscan"), func(b *testing.B) {
		var s scan.Scanner
		before := liveHeap()
		read(&s)
		held := liveHeap() - before
		b.SetBytes(int64(len(doc)))
		for b.Loop() {
			read(&s)
		}
		b.ReportMetric(held/1e3, "held-KB")
	})
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
