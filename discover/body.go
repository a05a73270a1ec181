package discover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"

	"github.com/xrdscan/xrdscan/internal/body/coding"
)

// A decompressor and a parser can need many times the memory of a body. If they read from the
// network, a slow server would decide how long that memory is held. So a lookup buffers the raw
// bytes, and parses what has arrived so far. If the parser runs out of input, the lookup releases
// it, waits for more bytes, and parses again from the start.

// maxParsers is how many bodies a client parses at once. Parsing never blocks, so a few are enough
// to keep up with a crawl.
const maxParsers = 4

// A payload is the part of a successful response that has arrived so far.
type payload struct {
	url     url.URL
	status  int
	charset string
	codings []string // the values of Content-Encoding
	data    []byte   // the raw body, not yet decompressed
	end     error    // what follows data: io.EOF, another error, or nil if that is not known yet
}

// A download is a payload that is still arriving.
type download struct {
	payload
	body   io.ReadCloser // nil once it is closed
	length int64         // Content-Length, or -1
}

func newDownload(resp *http.Response) *download {
	return &download{body: resp.Body, length: resp.ContentLength, payload: payload{
		url: *resp.Request.URL, status: resp.StatusCode,
		charset: charsetOf(resp.Header), codings: resp.Header["Content-Encoding"],
	}}
}

func (d *download) close() {
	if d.body != nil {
		_ = d.body.Close()
		d.body, d.end = nil, cmp.Or(d.end, errNotArrived)
	}
}

// receive waits for more of the body, and closes it when it ends.
func (l *lookup) receive(d *download) {
	const firstBuffer, framing = 2 << 10, 64 << 10
	limit := int(min(l.options.MaxBodyBytes, math.MaxInt/4)) + framing
	have := len(d.data)
	if have == cap(d.data) {
		d.data = append(make([]byte, 0, min(max(2*have, firstBuffer), limit+1)), d.data...)
	}
	n, err := d.body.Read(d.data[have:cap(d.data)])
	d.data, d.end = d.data[:have+n], err
	switch {
	case len(d.data) > limit:
		d.end = fmt.Errorf("the body is %w", coding.ErrTooLarge)
	case l.ctx.Err() != nil && err != io.EOF && !errors.Is(err, l.ctx.Err()) && !errors.Is(err, context.DeadlineExceeded):
		d.end = contextError{context.Cause(l.ctx), l.ctx.Err()}
	}
	if d.end != nil {
		d.close()
	}
}

// A contextError has the message of a context's Cause, and matches both that and the context's
// Err.
type contextError struct{ cause, err error }

func (g contextError) Error() string   { return g.cause.Error() }
func (g contextError) Unwrap() []error { return []error{g.cause, g.err} }

// parseAsItArrives calls use on the bytes that have arrived, and again from the start whenever use
// needs more. use must overwrite the results of its earlier calls, since only the last call
// counts.
//
// It parses after every read, so that an HTML page is rejected early. For a large or slow body it
// parses less often, which keeps the total work linear in the body's size.
func (l *lookup) parseAsItArrives(d *download, use func(*content)) {
	const freeWork, workPerTry = 256 << 10, 2 << 10
	// Over HTTP/2, EOF comes in a separate read. Wait for it, so that a whole body is parsed only
	// once.
	for d.end == nil && (len(d.data) == 0 || int64(len(d.data)) == d.length) {
		l.receive(d)
	}
	for work := 0; ; {
		c := l.parse(&d.payload, use)
		if !c.needsMore {
			return
		}
		work += workPerTry + c.size
		for l.receive(d); d.end == nil && work > freeWork+len(d.data)/4; {
			l.receive(d)
		}
	}
}

// parse calls use with a payload's content, when one of the client's parsers is free.
func (l *lookup) parse(p *payload, use func(*content)) *content {
	l.parsers <- struct{}{}
	defer func() { <-l.parsers }()
	c := &content{replay: replay{rest: p.data, end: p.end}}
	c.decoder = coding.NewReader(&c.replay, p.codings, l.options.MaxBodyBytes)
	defer c.decoder.Return()
	use(c)
	return c
}

// A content is a reader of a payload's decompressed bytes.
type content struct {
	replay
	decoder *coding.Reader
	size    int // how many bytes have been read
}

func (c *content) Read(p []byte) (int, error) {
	n, err := c.decoder.Read(p)
	c.size += n
	return n, err
}

// BrokeOff reports whether err means that the body ended early. With Return it implements
// lease.Loan, through which a scanner asks that.
func (c *content) BrokeOff(err error) bool { return c.decoder.BrokeOff(err) }

// Return does nothing, since parse returns the decoder.
func (*content) Return() {}

// A replay is a reader of a payload's raw bytes. It fails instead of waiting for more.
type replay struct {
	rest      []byte
	end       error
	needsMore bool // a read has asked for bytes that have not arrived yet
}

var errNotArrived = errors.New("the rest of the body has not arrived")

func (r *replay) Read(p []byte) (int, error) {
	if len(r.rest) > 0 {
		n := copy(p, r.rest)
		r.rest = r.rest[n:]
		return n, nil
	}
	if r.needsMore = r.end == nil; r.needsMore {
		return 0, errNotArrived
	}
	return 0, r.end
}
