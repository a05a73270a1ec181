package testenv

import (
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
)

// A FlushWriter is the writing end of a compressed stream.
type FlushWriter interface {
	io.WriteCloser
	Flush() error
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

// Compress applies codings to text in turn: those of [Compressor], or "identity".
func Compress(text string, codings ...string) string {
	for _, coding := range codings {
		if coding == "identity" {
			continue
		}
		var b strings.Builder
		w := Compressor(&b, coding)
		_, _ = io.WriteString(w, text)
		_ = w.Close()
		text = b.String()
	}
	return text
}
