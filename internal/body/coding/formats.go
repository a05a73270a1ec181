package coding

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
)

// A coding is a compression format, with a pool of idle decompressors for it.
type coding struct {
	name string
	pool sync.Pool
}

// A decompressor ends with io.EOF where its stream does, whatever follows.
type decompressor interface {
	io.Reader
	// reset switches to a new source without reading it. A nil source releases the old one.
	reset(source io.Reader)
}

var (
	gzipCoding    = &coding{"gzip", sync.Pool{New: func() any { return new(gzipStream) }}}
	zlibCoding    = &coding{"deflate", sync.Pool{New: func() any { return new(zlibStream) }}}
	deflateCoding = &coding{"deflate", sync.Pool{New: func() any { return new(deflateStream) }}}
	brotliCoding  = &coding{"br", sync.Pool{New: func() any { return new(brotliStream) }}}
	zstdCoding    = &coding{"zstd", sync.Pool{New: func() any { return new(zstdStream) }}}
)

// buffered is a decompressor's input, buffered so that the bytes after a stream can be
// examined. The deflate decoder is also fastest on a bufio.Reader, and does not read past
// its stream there.
type buffered struct {
	input   bufio.Reader
	started bool
}

func (b *buffered) reset(source io.Reader) {
	b.input.Reset(source)
	b.started = false
}

// gzipStream reads consecutive gzip members (RFC 1952 2.2), and ends at anything else.
type gzipStream struct {
	buffered
	member gzip.Reader
}

func (s *gzipStream) Read(p []byte) (int, error) {
	for {
		if !s.started {
			if err := s.start(); err != nil {
				return 0, err
			}
		}
		n, err := s.member.Read(p)
		if isEOF(err) {
			s.started, err = false, nil
		}
		if n > 0 || err != nil {
			return n, err
		}
	}
}

func (s *gzipStream) start() error {
	if magic, err := s.input.Peek(len(gzipMagic)); string(magic) != gzipMagic {
		return cmp.Or(err, io.EOF)
	}
	if err := s.member.Reset(&s.input); err != nil {
		return cutOff(err)
	}
	s.member.Multistream(false)
	s.started = true
	return nil
}

// cutOff turns io.EOF into io.ErrUnexpectedEOF, for an input that must not end here.
func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// zlibStream is what HTTP calls deflate (RFC 9110 8.4.1.2).
type zlibStream struct {
	buffered
	stream io.Reader
}

func (s *zlibStream) Read(p []byte) (n int, err error) {
	if !s.started {
		if used, ok := s.stream.(zlib.Resetter); ok {
			err = used.Reset(&s.input, nil)
		} else {
			s.stream, err = zlib.NewReader(&s.input)
		}
		if err != nil {
			s.stream = nil
			return 0, err
		}
		s.started = true
	}
	return s.stream.Read(p)
}

// deflateStream is bare deflate, without zlib's header and checksum. Some servers send that
// under the name deflate.
type deflateStream struct {
	buffered
	stream io.Reader
}

func (s *deflateStream) Read(p []byte) (int, error) {
	if !s.started {
		if used, ok := s.stream.(flate.Resetter); ok {
			_ = used.Reset(&s.input, nil) // it reads nothing, and so cannot fail
		} else {
			s.stream = flate.NewReader(&s.input)
		}
		s.started = true
	}
	return s.stream.Read(p)
}

// brotliStream has a window of at most 16 MiB, as the format does (RFC 7932 9.1).
// The decoder fills the window before it gives anything out.
type brotliStream struct {
	stream brotli.Reader
	input  windowCap
}

func (s *brotliStream) reset(source io.Reader) {
	s.input = windowCap{source: source}
	_ = s.stream.Reset(&s.input)
}

// A windowCap reads a Brotli stream, and lowers the size of the window in its first byte
// (RFC 7932 9.1), so that the decoder allocates and decompresses less. The output is the same
// until the smaller window is full, and the caller stops reading before that.
type windowCap struct {
	source io.Reader
	bits   int // the window is to be at most 2^bits bytes; 0 once the first byte has passed
}

func (w *windowCap) Read(p []byte) (int, error) {
	n, err := w.source.Read(p)
	if n > 0 && w.bits > 0 {
		// Sizes from 2^18 up are written as a 1, and then the exponent less 17 in three bits.
		const field, least = 7 << 1, 18
		if most := max(w.bits, least) - 17; p[0]&1 == 1 && int(p[0]&field>>1) > most {
			p[0] = p[0]&^field | byte(most<<1)
		}
		w.bits = 0
	}
	return n, err
}

func (s *brotliStream) Read(p []byte) (int, error) {
	n, err := s.stream.Read(p)
	if err != nil && err.Error() == "brotli: excessive input" { // the package does not export this error
		err = io.EOF
	}
	return n, err
}

// maxZstdWindow is what RFC 9659 allows in HTTP.
const maxZstdWindow = 8 << 20

// zstdStream reads consecutive Zstandard frames (RFC 8878 3), and ends at anything else.
type zstdStream struct {
	buffered
	frame *ZstdFrame
}

func (s *zstdStream) Read(p []byte) (int, error) {
	if s.frame == nil {
		s.frame, _ = NewZstdFrame(zstd.WithDecoderMaxWindow(maxZstdWindow)) // it fails only for an invalid option
	}
	for {
		if !s.started {
			if magic, err := s.input.Peek(len(zstdMagic)); !IsZstd(magic) {
				return 0, cmp.Or(err, io.EOF)
			}
			s.frame.Open(&s.input)
			s.started = true
		}
		n, err := s.frame.Read(p)
		if isEOF(err) {
			s.started, err = false, nil
		}
		if n > 0 || err != nil {
			return n, err
		}
	}
}
