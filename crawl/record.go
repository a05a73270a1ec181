package crawl

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"net/textproto"
	"slices"
)

// maxRecord bounds the bytes that are kept of one lookup's answers.
const maxRecord = 8 << 10

// A record has the answers that a lookup has had so far. With them it can be shelved,
// at a tenth of the cost of its goroutine, and later run again up to the same point
// without one request more. So thousands can wait for one host.
type record struct {
	answers []*answer
	gap     bool // an answer is missing
}

type answer struct {
	method, url  string
	err          error
	status       int
	header, body []byte
	whole        bool
	replayed     bool // in this run of the lookup
}

// isWhole reports whether the lookup can be run again.
func (r *record) isWhole() bool {
	return !r.gap && !slices.ContainsFunc(r.answers, func(a *answer) bool { return !a.whole })
}

func (r *record) size() (n int) {
	for _, a := range r.answers {
		n += 200 + len(a.url) + len(a.header) + len(a.body)
	}
	return n
}

// rewind prepares for another run.
func (r *record) rewind() {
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
	a := &answer{status: resp.StatusCode, header: header.Bytes()}
	a.whole = resp.StatusCode/100 != 2 || req.Method == http.MethodHead
	if r.add(req, a) && !a.whole {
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
		if a.whole && !a.replayed && a.method == req.Method && a.url == req.URL.String() {
			a.replayed = true
			return a
		}
	}
	return nil
}

func (a *answer) replay(req *http.Request) (*http.Response, error) {
	if a.err != nil {
		return nil, a.err
	}
	header, err := textproto.NewReader(bufio.NewReaderSize(bytes.NewReader(a.header), 512)).ReadMIMEHeader()
	if err != nil {
		return nil, err
	}
	return &http.Response{
		StatusCode: a.status, Header: http.Header(header), Request: req,
		Body: io.NopCloser(bytes.NewReader(a.body)), ContentLength: -1,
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
	if b.room >= 0 {
		b.answer.body = append(b.answer.body, p[:n]...)
		b.answer.whole = b.answer.whole || err == io.EOF
	}
	return n, err
}
