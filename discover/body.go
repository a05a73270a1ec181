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

	"github.com/xrdscan/xrdscan/internal/coding"
)

// Decompressors and parsers can need many times the memory of a body, and a slow server
// decides how long they keep it. So a lookup never waits for the network while it has
// any. It saves the bytes as they were sent, and parses what it has so far from the
// start. If that turns out to be too little, it drops the parser and waits for more.

// maxParsers is how many bodies a client parses at once. Parsing waits for nothing, so
// more would help only with more processors than a crawl keeps busy.
const maxParsers = 4

// A payload is as much of a successful response as has arrived.
type payload struct {
	url     url.URL
	status  int
	charset string
	codings []string // the values of Content-Encoding
	data    []byte   // still in those codings
	end     error    // what follows data: io.EOF, another error, or nil if that is not known yet
}

// A download is a payload that is still arriving.
type download struct {
	payload
	body   io.ReadCloser // nil once it is closed
	length int64         // as the response has announced it, or -1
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
		d.end = givenUp{context.Cause(l.ctx), l.ctx.Err()}
	}
	if d.end != nil {
		d.close()
	}
}

// givenUp is the cause of a context's end, which also matches the context's error.
type givenUp struct{ cause, err error }

func (g givenUp) Error() string   { return g.cause.Error() }
func (g givenUp) Unwrap() []error { return []error{g.cause, g.err} }

// parseAsItArrives calls use with ever more of a download's content, until a call does
// not read past what has arrived. Only that last call's findings count.
//
// It tries after every read, and so stops early on a page. But when a body is large or
// drips in, it tries less often, to keep the work in proportion to the body.
func (l *lookup) parseAsItArrives(d *download, use func(*content)) {
	const freeWork, workPerTry = 256 << 10, 2 << 10
	// Over HTTP/2 the end comes in a read of its own, for which a whole body is not to be parsed again.
	for d.end == nil && (len(d.data) == 0 || int64(len(d.data)) == d.length) {
		l.receive(d)
	}
	for work := 0; ; {
		c := l.parse(&d.payload, use)
		if !c.starved {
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

// A content reads a payload with its content codings undone.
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

// BrokeOff and Return make a content a lease.Loan, which is how a scanner learns of
// a body that breaks off.
func (c *content) BrokeOff(err error) bool { return c.decoder.BrokeOff(err) }

// Return does nothing, since parse returns the decoder.
func (*content) Return() {}

// A replay reads the bytes of a payload.
type replay struct {
	rest    []byte
	end     error
	starved bool // a read has asked for bytes that have not arrived yet
}

var errNotArrived = errors.New("the rest of the body has not arrived")

func (r *replay) Read(p []byte) (int, error) {
	if len(r.rest) > 0 {
		n := copy(p, r.rest)
		r.rest = r.rest[n:]
		return n, nil
	}
	if r.starved = r.end == nil; r.starved {
		return 0, errNotArrived
	}
	return 0, r.end
}
