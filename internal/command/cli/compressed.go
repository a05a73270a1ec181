package cli

import (
	"bytes"
	"io"
	"math"
	"strings"

	"github.com/xrdscan/xrdscan/internal/body/coding"
)

// Decompressed returns a reader of a file's content. It knows gzip and Zstandard
// by their first bytes, and Brotli, which has no signature, by the name.
func Decompressed(name string, file io.Reader) io.Reader {
	if strings.HasSuffix(name, ".br") {
		return coding.NewReader(file, []string{"br"}, math.MaxInt64)
	}
	return &sniffing{Reader: file}
}

// sniffing is a reader that decompresses its source if the first byte shows that it may
// be compressed. It waits for no more, so that text from a pipe is passed on at once.
type sniffing struct {
	io.Reader
	decided bool
}

func (s *sniffing) Read(p []byte) (int, error) {
	const gzipStart, zstdStart = 0x1F, 0x28
	n, err := s.Reader.Read(p)
	if s.decided || n == 0 {
		return n, err
	}
	s.decided = true
	if p[0] != gzipStart && p[0] != zstdStart && !coding.IsZstd(p[:n]) {
		return n, err
	}
	rest := s.Reader
	if err != nil {
		rest = Failing{err}
	}
	s.Reader = coding.NewReader(io.MultiReader(bytes.NewReader(bytes.Clone(p[:n])), rest), nil, math.MaxInt64)
	return s.Reader.Read(p)
}

// Failing is a reader whose every Read returns Err.
type Failing struct{ Err error }

func (f Failing) Read([]byte) (int, error) { return 0, f.Err }
