package discover

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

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
		discard(resp.Body)
		return nil, err
	}
	return &Stream{NewScanner(resp.Header, resp.Body), resp.Body}, nil
}

// Close releases the scanner and closes the body. After an early stop it first
// reads a short rest, so that the connection can be used again.
func (s *Stream) Close() {
	s.Release()
	discard(s.body)
}

// NewScanner returns a scanner for a response's body. It undoes gzip and deflate,
// passes the charset on, ignores the media type, and reads at most 1 MiB.
func NewScanner(header http.Header, body io.Reader) *scan.Scanner {
	return scan.Options{Charset: charsetOf(header), MaxDocumentBytes: defaultMaxBody}.New(decode(header, body))
}

// discard closes a body. Its connection survives only if it is read to the end,
// which is worth a few bytes and a moment.
func discard(body io.ReadCloser) {
	const fewBytes, moment = 64 << 10, 200 * time.Millisecond
	timer := time.AfterFunc(moment, func() { _ = body.Close() })
	_, _ = io.CopyN(io.Discard, body, fewBytes)
	if timer.Stop() {
		_ = body.Close()
	}
}

// charsetOf is more forgiving than mime.ParseMediaType, which gives up on the
// whole header for one bad parameter.
func charsetOf(h http.Header) string {
	for parameter := range strings.SplitSeq(h.Get("Content-Type"), ";") {
		if name, value, _ := strings.Cut(parameter, "="); strings.EqualFold(strings.TrimSpace(name), "charset") {
			value, _, _ = strings.Cut(value, ",")
			return strings.Trim(value, " \t\"'")
		}
	}
	return ""
}

// decode undoes a body's Content-Encoding.
func decode(h http.Header, body io.Reader) io.Reader {
	coding := strings.ToLower(h.Get("Content-Encoding"))
	switch coding {
	case "gzip", "x-gzip", "deflate", "br", "zstd", "compress":
		return &decoder{coding: coding, source: body}
	}
	return body // servers also say "identity", "none" and "UTF-8"
}

// decoder opens its stream on the first read.
type decoder struct {
	coding string
	source io.Reader
	stream io.Reader
	err    error
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.stream == nil && d.err == nil {
		d.stream, d.err = d.open()
	}
	if d.err != nil {
		return 0, d.err
	}
	return d.stream.Read(p)
}

func (d *decoder) open() (io.Reader, error) {
	source := bufio.NewReader(d.source)
	magic, err := source.Peek(2)
	switch {
	case len(magic) == 0:
		return nil, err
	case string(magic) == "\x1f\x8b":
		return gzip.NewReader(source)
	case strings.HasSuffix(d.coding, "gzip") || strings.ContainsRune("<{", rune(magic[0])): // a crawler has undone it and kept the header
		return source, nil
	case d.coding != "deflate":
		return nil, fmt.Errorf("content coding %q is not supported", d.coding)
	case magic[0]&0x0F == 8:
		return zlib.NewReader(source)
	}
	return flate.NewReader(source), nil
}
