package discover

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"net/http"
	"net/url"
	"time"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

// fetched is a response that holds a whole descriptor. It is never modified.
type fetched struct {
	url     url.URL
	status  int
	charset string
	body    []byte
	expires time.Time // the document's own, or zero
}

// fetch gets a descriptor. It also returns the last response's header, if any.
func (l *lookup) fetch(r request) (*fetched, http.Header, error) {
	resp, err := l.do(r) //nolint:bodyclose // discard closes it.
	if e, ok := errors.AsType[*Error](err); ok {
		return nil, e.header, err
	}
	defer discard(resp.Body)
	f, err := l.read(resp, decode(resp.Header, resp.Body))
	return f, resp.Header, err
}

// read checks that body is a descriptor while it copies it, and so stops early
// on anything else. With an error, the result holds what has been read.
func (l *lookup) read(resp *http.Response, body io.Reader) (*fetched, error) {
	f := &fetched{url: *resp.Request.URL, status: resp.StatusCode, charset: charsetOf(resp.Header)}
	var text bytes.Buffer
	s := scan.Options{Charset: f.charset, MaxDocumentBytes: l.options.MaxBodyBytes}.New(io.TeeReader(body, &text))
	defer s.Release()
	events := 0
	for e := range s.All() {
		if t, ok := e.Expires.Value.Time(); ok && (f.expires.IsZero() || t.Before(f.expires)) {
			f.expires = t
		}
		events++
	}
	if f.body = text.Bytes(); s.Err() == nil {
		return f, nil
	}
	e := failure(resp.Request.URL, f.status, s.Err())
	if events > 0 {
		e.Partial = f.result().Document
	}
	return f, e
}

// result decodes the document afresh, for one caller to own.
func (f *fetched) result() *Result {
	u := f.url
	r := &Result{Document: new(model.Document), URL: &u, Status: f.status}
	s := scan.Options{Charset: f.charset, MaxDocumentBytes: int64(len(f.body))}.NewBytes(f.body)
	defer s.Release()
	_ = s.Decode(r.Document) // read has reported any error
	r.Warnings = s.Warnings()

	base := selector.Resolver{Base: r.URL}
	resolve := func(href *model.Text) {
		if absolute, err := base.AppendTarget(nil, &model.Link{Href: *href}); err == nil {
			*href = absolute
		}
	}
	for link := range r.links() {
		resolve(&link.Href)
		for i := range link.URIs {
			if u := &link.URIs[i]; !u.Template {
				resolve(&u.Value)
			}
		}
	}
	return r
}

// links iterates over the document's own links, in document order.
func (r *Result) links() iter.Seq[*model.Link] {
	return func(yield func(*model.Link) bool) {
		for _, d := range r.Document.Descriptors {
			for i := range d.Links {
				if !yield(&d.Links[i]) {
					return
				}
			}
		}
	}
}

// get is fetch for a document that is not cached.
func (l *lookup) get(r request) (*Result, error) {
	f, _, err := l.fetch(r)
	if err != nil {
		return nil, err
	}
	return f.result(), nil
}

// getLinked gets the descriptor that a resolved link points to.
func (l *lookup) getLinked(link *model.Link) (*Result, error) {
	u, err := url.Parse(link.Href.String())
	if err != nil {
		return nil, failure(nil, 0, err)
	}
	r := request{target: target{URL: u}, exact: typeXRD, others: anyDescriptor}
	for _, known := range []string{typeJRD, typeJSON} {
		if selector.MediaType(known)(link) {
			r.exact = known
		}
	}
	return l.get(r)
}
