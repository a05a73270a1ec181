package testenv

import (
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"strings"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
)

// A FlushWriter is the writing end of a compressed stream.
type FlushWriter interface {
	io.WriteCloser
	Flush() error
	Reset(io.Writer)
}

// Compressor returns a writer of "gzip", "deflate", "bare deflate", "br" or "zstd".
func Compressor(w io.Writer, coding string) FlushWriter {
	switch coding {
	case "gzip":
		return gzip.NewWriter(w)
	case "deflate":
		return zlib.NewWriter(w)
	case "bare deflate":
		bare, _ := flate.NewWriter(w, flate.DefaultCompression)
		return bare
	case "br":
		return brotli.NewWriterLevel(w, 4)
	case "zstd":
		z, _ := zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<17), zstd.WithZeroFrames(true))
		return z
	}
	panic("no such coding: " + coding)
}

// compressors are kept, since making one takes far longer than using it.
var compressors = struct {
	sync.Mutex
	byCoding map[string]FlushWriter
}{byCoding: map[string]FlushWriter{}}

// Compress applies codings to text in turn: those of [Compressor], or "identity".
func Compress(text string, codings ...string) string {
	compressors.Lock()
	defer compressors.Unlock()
	for _, coding := range codings {
		if coding == "identity" {
			continue
		}
		if compressors.byCoding[coding] == nil {
			compressors.byCoding[coding] = Compressor(nil, coding)
		}
		var b strings.Builder
		w := compressors.byCoding[coding]
		w.Reset(&b)
		_, _ = io.WriteString(w, text)
		_ = w.Close()
		text = b.String()
	}
	return text
}
