package crawl

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"slices"

	"github.com/xrdscan/xrdscan/internal/conns"
)

// maxRecord bounds the bytes that are kept of one lookup's responses.
const maxRecord = 8 << 10

// A record holds the responses that a lookup has received so far. A lookup that must wait can
// then be shelved: its goroutine ends, and later it is run again from the start, with the recorded
// responses replayed so that no request is sent twice. That takes a tenth of the memory of a
// goroutine, so thousands of lookups can wait for one host.
type record struct {
	responses []*recordedResponse
	gap       bool // the responses have been dropped, because they passed maxRecord
}

// A recordedResponse is a response or an error, as the lookup has seen it.
type recordedResponse struct {
	method, url string
	err         error // of the request or, if there is a status, of the body's last read
	status      int
	header      []byte // the name and the value of each field, as appendSized writes them
	body        []byte // only as far as the lookup has read it
	whole       bool   // nothing that the lookup has read is missing
	replayed    bool   // the current run of the lookup has already been given it
}

// isWhole reports whether the lookup can be run again without repeating a request.
func (r *record) isWhole() bool {
	return !r.gap && !slices.ContainsFunc(r.responses, func(a *recordedResponse) bool { return !a.whole })
}

func (r *record) size() (n int) {
	for _, a := range r.responses {
		n += 200 + len(a.url) + cap(a.header) + len(a.body) + errorSize(a.err)
	}
	return n
}

// errorSize estimates the bytes that an error takes. It may hold whole certificates.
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

// rewind prepares for another run of the lookup, which requests again whatever was not kept whole.
func (r *record) rewind() {
	r.responses, r.gap = slices.DeleteFunc(r.responses, func(a *recordedResponse) bool { return !a.whole }), false
	for _, a := range r.responses {
		a.replayed = false
	}
}

// addError notes that a request has had no response.
func (r *record) addError(req *http.Request, err error) {
	r.add(req, &recordedResponse{err: err, whole: true})
}

// addResponse records a response. If the status is 2xx, it also records the body as it is read.
func (r *record) addResponse(req *http.Request, resp *http.Response) {
	header := make([]byte, 0, 256)
	for name, values := range resp.Header {
		for _, value := range values {
			header = appendSized(appendSized(header, name), value)
		}
	}
	a := &recordedResponse{status: resp.StatusCode, header: header, whole: true}
	if r.add(req, a) && resp.StatusCode/100 == 2 {
		resp.Body = &recordedBody{resp.Body, a, maxRecord - r.size()}
	}
}

func (r *record) add(req *http.Request, a *recordedResponse) (kept bool) {
	a.method, a.url, a.replayed = req.Method, req.URL.String(), true
	r.responses = append(r.responses, a)
	if r.gap || r.size() > maxRecord {
		*r = record{gap: true}
	}
	return !r.gap
}

// find returns the response that a request got in an earlier run, or nil.
func (r *record) find(req *http.Request) *recordedResponse {
	for _, a := range r.responses {
		if !a.replayed && a.method == req.Method && a.url == req.URL.String() {
			a.replayed = true
			return a
		}
	}
	return nil
}

func (a *recordedResponse) replay(req *http.Request, v *visit) (*http.Response, error) {
	if a.status == 0 {
		return nil, a.err
	}
	header := http.Header{}
	for rest := a.header; len(rest) > 0; {
		name := cutSized(&rest)
		header[name] = append(header[name], cutSized(&rest))
	}
	return &http.Response{
		StatusCode: a.status, Header: header, Request: req,
		Body: &replayedBody{rest: a.body, response: a, visit: v}, ContentLength: -1,
	}, nil
}

// appendSized appends the length of a string, and then its bytes.
func appendSized(b []byte, s string) []byte {
	return append(binary.BigEndian.AppendUint32(b, uint32(len(s))), s...)
}

// cutSized removes the first string that appendSized has put in *b, and returns it.
func cutSized(b *[]byte) string {
	end := 4 + binary.BigEndian.Uint32(*b)
	s := string((*b)[4:end])
	*b = (*b)[end:]
	return s
}

type recordedBody struct {
	io.ReadCloser
	response *recordedResponse
	room     int
}

func (b *recordedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.room -= n
	if a := b.response; b.room < 0 || errors.Is(err, errInterrupted) {
		a.body, a.whole = nil, false
	} else {
		a.body, a.err = append(a.body, p[:n]...), err
	}
	return n, err
}

// Discard implements [call.Discarder].
func (b *recordedBody) Discard() { conns.Discard(b.ReadCloser) }

type replayedBody struct {
	rest     []byte
	response *recordedResponse
	visit    *visit
}

func (b *replayedBody) Read(p []byte) (int, error) {
	n := copy(p, b.rest)
	b.rest = b.rest[n:]
	if len(b.rest) > 0 {
		return n, nil
	}
	if n == 0 && len(p) > 0 && b.response.err == nil {
		// The lookup reads further than it did before, so it must have the real response.
		b.response.whole = false
		b.visit.interrupt(func(context.Context) { b.visit.frontier.launch(b.visit.job) })
		return 0, errInterrupted
	}
	return n, b.response.err
}

func (*replayedBody) Close() error { return nil }

// Discard implements [call.Discarder].
func (*replayedBody) Discard() {}
