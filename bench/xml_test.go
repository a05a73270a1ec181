package bench

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/orisano/gosax"
	"github.com/stretchr/testify/require"
	"github.com/tdewolff/parse/v2"
	tdxml "github.com/tdewolff/parse/v2/xml"
	"golang.org/x/sync/errgroup"

	"github.com/xrdscan/xrdscan/bench/internal/samples"
	"github.com/xrdscan/xrdscan/scan"
)

var xmlPeers = []peer{
	{"xrdscan", xrdscanEvents},
	{"gosax", gosaxTokens},
	{"tdewolff", tdewolffTokens},
	{"xml.Token", stdTokens},
	{"xml.Unmarshal", stdUnmarshal},
}

func BenchmarkXML(b *testing.B) { compare(b, xmlWorkloads(b), xmlPeers) }

// BenchmarkEachFile compares the XML documents of XRDSCAN_BENCH_DIR one by one.
func BenchmarkEachFile(b *testing.B) {
	if !large {
		b.Skip("this needs XRDSCAN_BENCH_LARGE")
	}
	compare(b, workloadsOf(samples.Files(b, false)), xmlPeers[:2])
}

// BenchmarkParallel reports how many times as much all cores read as one does: the
// median over bursts, taken in turn. The readers of gosax share nothing, so
// they show what the machine allows.
func BenchmarkParallel(b *testing.B) {
	w := mix(b)
	for _, p := range xmlPeers[:2] {
		b.Run(benchmarkName(w.name, p.name), func(b *testing.B) {
			speed := func(cores int) float64 {
				var readers errgroup.Group
				start := time.Now()
				for range cores {
					readers.Go(func() error { return w.repeat(p.make(), 1+(200<<20)/w.size()) })
				}
				require.NoError(b, readers.Wait())
				return float64(cores) / time.Since(start).Seconds()
			}
			var ratios []float64
			for b.Loop() {
				ratios = append(ratios, speed(runtime.GOMAXPROCS(0))/speed(1))
			}
			slices.Sort(ratios)
			b.ReportMetric(ratios[len(ratios)/2], "x-one-core")
		})
	}
}

// The lexers must do the same job to be compared.
func TestLexersSplitTheSameAttributes(t *testing.T) {
	doc := sample(t, "host-meta.xml")
	for _, makeReader := range []func() reader{gosaxTokens, tdewolffTokens, stdTokens} {
		n, err := makeReader()(doc)
		require.NoError(t, err)
		require.Equal(t, 6, n)
	}
}

// paddedReader keeps the readers of two goroutines off one cache line.
type paddedReader struct {
	bytes.Reader
	_ [128]byte
}

func xrdscanEvents() reader {
	var r paddedReader
	return func(doc []byte) (events int, err error) {
		r.Reset(doc)
		s := scan.New(&r.Reader)
		defer s.Release()
		for s.Next() {
			if s.Event().Kind != 0 {
				events++
			}
		}
		return events, s.Err()
	}
}

func gosaxTokens() reader {
	var r paddedReader
	sax := gosax.NewReaderSize(&r.Reader, 64<<10)
	return func(doc []byte) (attrs int, err error) {
		r.Reset(doc)
		sax.Reset(&r.Reader)
		for {
			e, err := sax.Event()
			if err != nil || e.Type() == gosax.EventEOF {
				return attrs, err
			}
			if e.Type() != gosax.EventStart {
				continue
			}
			for _, rest := gosax.Name(e.Bytes); len(rest) > 0; {
				var a gosax.Attribute
				if a, rest, err = gosax.NextAttribute(rest); err != nil {
					return attrs, err
				}
				if len(a.Key) > 0 {
					attrs++
				}
			}
		}
	}
}

func tdewolffTokens() reader {
	var private []byte // the lexer writes into its input, and one byte past it
	return func(doc []byte) (attrs int, err error) {
		private = append(append(private[:0], doc...), 0)
		lexer := tdxml.NewLexer(parse.NewInputBytes(private[:len(doc)]))
		for inTag := false; ; {
			switch token, _ := lexer.Next(); token {
			case tdxml.ErrorToken:
				return attrs, unlessEOF(lexer.Err())
			case tdxml.AttributeToken:
				if inTag {
					attrs++
				}
			default:
				inTag = token == tdxml.StartTagToken
			}
		}
	}
}

func stdTokens() reader {
	var r bytes.Reader // an io.ByteReader, which spares the decoder its bufio
	return func(doc []byte) (attrs int, err error) {
		r.Reset(doc)
		for d := xml.NewDecoder(&r); ; {
			token, err := d.Token()
			if err != nil {
				return attrs, unlessEOF(err)
			}
			if start, ok := token.(xml.StartElement); ok {
				attrs += len(start.Attr)
			}
		}
	}
}

func unlessEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// xmlDescriptor is what a program would declare to unmarshal XRD and XRDS.
type xmlDescriptor struct {
	Subject    string
	Expires    string
	Aliases    []string      `xml:"Alias"`
	Properties []xmlProperty `xml:"Property"`
	Links      []struct {
		Rel      string   `xml:"rel,attr"`
		Type     string   `xml:"type,attr"`
		Href     string   `xml:"href,attr"`
		Template string   `xml:"template,attr"`
		Titles   []string `xml:"Title"`
	} `xml:"Link"`
	Services []struct {
		Priority string   `xml:"priority,attr"`
		Types    []string `xml:"Type"`
		URIs     []string `xml:"URI"`
	} `xml:"Service"`
	Descriptors []xmlDescriptor `xml:"XRD"`
}

type xmlProperty struct {
	Type  string `xml:"type,attr"`
	Value string `xml:",chardata"`
}

func stdUnmarshal() reader {
	var d xmlDescriptor
	return func(doc []byte) (int, error) {
		d = xmlDescriptor{Aliases: d.Aliases[:0], Links: d.Links[:0]}
		err := xml.Unmarshal(doc, &d)
		return 1 + len(d.Links), err
	}
}
