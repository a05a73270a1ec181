// Package coding undoes the content codings of an HTTP body: gzip, deflate,
// Brotli and Zstandard, alone or on top of each other.
//
//	body := coding.NewReader(resp.Body, resp.Header["Content-Encoding"], limit)
//	defer body.Return()
//	text, err := io.ReadAll(io.LimitReader(body, limit))
//
// Servers, proxies and archivers often get Content-Encoding (the "label") wrong, so the coding is
// detected from the bytes. The label says which coding to try first, lowers the evidence that is
// needed for that coding, and says which to name in an error.
//
// Gzip, zlib and Zstandard have signatures. Brotli and bare deflate have none, so they are
// found by a trial: the start of the body is decompressed, and if the output does not look
// like text or like another coding, the body is rewound.
package coding

import (
	"errors"
	"fmt"
	"io"
	"math"
	"sync"

	"github.com/xrdscan/xrdscan/internal/body/lease"
)

// Accept is the value of Accept-Encoding that asks for every coding that a [Reader] undoes.
const Accept = "gzip, deflate, br, zstd"

const maxCodings = 5 // on top of each other

// The causes of an [Error], besides those of the decompressors.
var (
	ErrUnsupported = errors.New("not supported")
	ErrTooLarge    = errors.New("far larger than its content may be")
	ErrTooDeep     = fmt.Errorf("more than %d codings on top of each other", maxCodings)
)

// Error says that a coding could not be undone. An error of the body itself is
// passed on as it is.
type Error struct {
	Coding string
	Err    error
}

func (e *Error) Error() string { return fmt.Sprintf("content coding %q: %v", e.Coding, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Reader reads a body with its codings undone. What follows a compressed stream
// is ignored.
type Reader struct {
	labels  labels
	allowed int64 // how many bytes each decompressor may take in

	// layers[0] reads the body, and each further layer reads the output of the
	// decompressor of the one before it. layers[:depth+1] are in use.
	layers  [maxCodings + 1]layer
	depth   int
	decided bool // layers[depth] has no coding left to undo
	err     error

	lent lease.Reader
}

var readers = sync.Pool{New: func() any {
	r := new(Reader)
	r.lent.Loan = r
	return r
}}

// NewReader returns a pooled reader of body, whose Content-Encoding has the given
// values. It reads nothing before the first Read.
//
// Nothing is decompressed far ahead of Read, so the caller must stop reading after limit
// bytes. The reader uses limit to bound each decompressor's input, and Brotli's window.
func NewReader(body io.Reader, contentEncoding []string, limit int64) *Reader {
	const framing = 64 << 10
	r := readers.Get().(*Reader) //nolint:errcheck // The pool holds nothing else.
	r.labels = parseLabels(contentEncoding)
	r.allowed = 2*min(limit, math.MaxInt64/4) + framing
	r.layers[0].source = body
	return r
}

// Return gives the reader back to its pool, without closing the body. It must be
// the reader's last use, and no Read may be under way.
func (r *Reader) Return() {
	for i := range r.depth + 1 {
		r.layers[i].clear()
	}
	r.depth, r.decided, r.err = 0, false, nil
	readers.Put(r)
}

// Lend returns a reader that passes the ownership of r to a scanner. The scanner then
// calls Return, when it is released or reset.
func (r *Reader) Lend() io.Reader { return &r.lent }

func (r *Reader) Read(p []byte) (int, error) {
	for !r.decided && r.err == nil && len(p) > 0 {
		l := &r.layers[r.depth]
		if len(l.ahead) == 0 { // the first read usually shows plain text, which then needs no copy
			n := l.receive(p)
			if n > 0 && r.labels.rulesOutCoding(p[:n]) {
				r.decided = true
				return n, nil
			}
			l.ahead = append(l.ahead, p[:n]...)
		}
		r.err = r.detect(l)
	}
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.layers[r.depth].Read(p)
	if err != nil && !isEOF(err) {
		r.err = r.blame(r.depth, err)
		return n, r.err
	}
	return n, err
}
