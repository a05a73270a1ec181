package discover

import (
	"io"
	"net/http"
	"time"

	"github.com/xrdscan/xrdscan/internal/body/coding"
	"github.com/xrdscan/xrdscan/internal/format/mediatype"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/scan"
)

const defaultMaxBody = 1 << 20

// Stream is a scanner on the body of a response.
type Stream struct {
	*scan.Scanner
	body io.ReadCloser
}

// Open starts scanning a response that the caller has fetched, and takes over its
// body. For a status other than success it returns an [*Error] with the outcome.
func Open(resp *http.Response) (*Stream, error) {
	if err := checkStatus(resp, time.Now()); err != nil {
		conns.Discard(resp.Body)
		return nil, err
	}
	return &Stream{NewScanner(resp.Header, resp.Body), resp.Body}, nil
}

// Close releases the scanner and closes the body. After an early stop it first drains what is left
// of a short body, so that the connection can be reused.
func (s *Stream) Close() {
	s.Release()
	conns.Discard(s.body)
}

// NewScanner returns a scanner for a response's body. It undoes gzip, deflate,
// Brotli and Zstandard, passes the charset on, ignores the media type, and reads
// at most 1 MiB of what they hold.
func NewScanner(header http.Header, body io.Reader) *scan.Scanner {
	s := new(scan.Scanner) // on the caller's stack, for as long as this function is inlined
	startScanner(s, header, body)
	return s
}

func startScanner(s *scan.Scanner, header http.Header, body io.Reader) {
	options := scan.Options{Charset: charsetOf(header), MaxDocumentBytes: defaultMaxBody}
	*s = *options.New(decodeUpTo(header, body, defaultMaxBody).Lend())
}

func charsetOf(h http.Header) string { return mediatype.Charset(firstValue(h, "Content-Type")) }

// firstValue is Header.Get for a key that is known to be canonical.
func firstValue(h http.Header, key string) string {
	if values := h[key]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// decodeUpTo undoes a body's content codings, for a caller who reads at most limit bytes.
func decodeUpTo(h http.Header, body io.Reader, limit int64) *coding.Reader {
	return coding.NewReader(body, h["Content-Encoding"], limit)
}
