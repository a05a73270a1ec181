package crawl

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net/http"
	"net/textproto"
	"slices"

	"github.com/xrdscan/xrdscan/internal/conns"
)

// maxRecord bounds the bytes that are kept of one lookup's responses.
const maxRecord = 8 << 10

// A record has the responses that a lookup has had so far. With them it can be shelved,
// at a tenth of the cost of its goroutine, and later run again up to the same point
// without one request more. So thousands can wait for one host.
type record struct {
	answers []*answer
	gap     bool // a response is missing
}

// An answer is a response or an error, as the lookup has seen it.
type answer struct {
	method, url  string
	err          error // of the request or, if there is a status, of the body's last read
	status       int
	header, body []byte // the body only as far as the lookup has read it
	whole        bool   // nothing that the lookup has read is missing
	replayed     bool   // in this run of the lookup
}

// isWhole reports whether the lookup can be run again without repeating a request.
func (r *record) isWhole() bool {
	return !r.gap && !slices.ContainsFunc(r.answers, func(a *answer) bool { return !a.whole })
}

func (r *record) size() (n int) {
	for _, a := range r.answers {
		n += 200 + len(a.url) + len(a.header) + len(a.body) + errorSize(a.err)
	}
	return n
}

// errorSize is about what it costs to keep an error, which may hold whole certificates.
func errorSize(err error) (n int) {
	if err == nil || err == io.EOF { //nolint:errorlint // It is never wrapped.
		return 0
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		for _, certificate := range untrusted.UnverifiedCertificates {
			n += 4 * len(certificate.Raw)
		}
	}
	return n + 300 + len(err.Error())
}

// rewind prepares for another run, which asks again for what has not been kept.
func (r *record) rewind() {
	r.answers, r.gap = slices.DeleteFunc(r.answers, func(a *answer) bool { return !a.whole }), false
	for _, a := range r.answers {
		a.replayed = false
	}
}

// addError notes that a request has had no response.
func (r *record) addError(req *http.Request, err error) {
	r.add(req, &answer{err: err, whole: true})
}

// addResponse notes a response, and its body as it is read. Only that of a success matters.
func (r *record) addResponse(req *http.Request, resp *http.Response) {
	var header bytes.Buffer
	_ = resp.Header.Write(&header) // a buffer takes all
	header.WriteString("\r\n")
	a := &answer{status: resp.StatusCode, header: header.Bytes(), whole: true}
	if r.add(req, a) && resp.StatusCode/100 == 2 {
		resp.Body = &recordedBody{resp.Body, a, maxRecord - r.size()}
	}
}

func (r *record) add(req *http.Request, a *answer) (kept bool) {
	a.method, a.url, a.replayed = req.Method, req.URL.String(), true
	r.answers = append(r.answers, a)
	if r.gap || r.size() > maxRecord {
		*r = record{gap: true}
	}
	return !r.gap
}

// find returns the answer that a request has had in an earlier run, or nil.
func (r *record) find(req *http.Request) *answer {
	for _, a := range r.answers {
		if !a.replayed && a.method == req.Method && a.url == req.URL.String() {
			a.replayed = true
			return a
		}
	}
	return nil
}

func (a *answer) replay(req *http.Request, v *visit) (*http.Response, error) {
	if a.status == 0 {
		return nil, a.err
	}
	header, err := textproto.NewReader(bufio.NewReaderSize(bytes.NewReader(a.header), 512)).ReadMIMEHeader()
	if err != nil {
		return nil, err
	}
	return &http.Response{
		StatusCode: a.status, Header: http.Header(header), Request: req,
		Body: &replayedBody{rest: a.body, answer: a, visit: v}, ContentLength: -1,
	}, nil
}

type recordedBody struct {
	io.ReadCloser
	answer *answer
	room   int
}

func (b *recordedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.room -= n
	if a := b.answer; b.room < 0 || errors.Is(err, errInterrupted) {
		a.body, a.whole = nil, false
	} else {
		a.body, a.err = append(a.body, p[:n]...), err
	}
	return n, err
}

// Discard implements [call.Discarder].
func (b *recordedBody) Discard() { conns.Discard(b.ReadCloser) }

type replayedBody struct {
	rest   []byte
	answer *answer
	visit  *visit
}

func (b *replayedBody) Read(p []byte) (int, error) {
	n := copy(p, b.rest)
	b.rest = b.rest[n:]
	if len(b.rest) > 0 {
		return n, nil
	}
	if n == 0 && len(p) > 0 && b.answer.err == nil {
		// The lookup reads further than it did before, so it must have the real response.
		b.answer.whole = false
		b.visit.interrupt(func(context.Context) { b.visit.frontier.launch(b.visit.job) })
		return 0, errInterrupted
	}
	return n, b.answer.err
}

func (*replayedBody) Close() error { return nil }

// Discard implements [call.Discarder].
func (*replayedBody) Discard() {}
