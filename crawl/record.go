package crawl

import (
	"errors"
	"net/http"
	"slices"

	"github.com/xrdscan/xrdscan/internal/network/status"
)

// maxRecord bounds the bytes that are kept of one lookup's responses.
const maxRecord = 8 << 10

// A record holds the responses that a lookup has received so far. A lookup that must wait can
// then be shelved: its goroutine ends, and later it is run again from the start, with the recorded
// responses replayed so that no request is sent twice. That takes a tenth of the memory of a
// goroutine, so thousands of lookups can wait for one host.
type record []*recorded

// A recorded is a response or an error, as the lookup has seen it.
type recorded struct {
	request  string
	err      error // of the request or, if there is a status, of the body's last read
	status   int
	header   http.Header
	body     []byte // only as far as the lookup has read it
	size     int    // an estimate of the bytes that it takes
	room     int    // the most that it may take
	isLost   bool   // it cannot be replayed, so the request would be sent again
	replayed bool   // the current run of the lookup has already been given it
}

// isWhole reports whether the lookup can be run again without repeating a request.
func (r record) isWhole() bool {
	return !slices.ContainsFunc(r, func(a *recorded) bool { return a.isLost })
}

func (r record) size() (n int) {
	for _, a := range r {
		n += a.size
	}
	return n
}

// rewind prepares for another run of the lookup.
func (r *record) rewind() {
	*r = slices.DeleteFunc(*r, func(a *recorded) bool { return a.isLost })
	for _, a := range *r {
		a.replayed = false
	}
}

// add records the result of a request, and any body as it is read.
func (r *record) add(req *http.Request, resp *http.Response, err error) {
	const perResponse, perField = 400, 64
	a := &recorded{request: keyOf(req), err: err, room: maxRecord - r.size(), replayed: true}
	size := perResponse + len(a.request) + status.ErrorSize(err)
	if err == nil {
		a.status, a.header = resp.StatusCode, resp.Header
		for name, values := range resp.Header {
			for _, value := range values {
				size += perField + len(name) + len(value)
			}
		}
		if b, ok := resp.Body.(*body); ok {
			b.recorded = a
		}
	}
	a.grow(size)
	*r = append(*r, a)
}

func (a *recorded) addBody(read []byte, err error) {
	if a != nil && a.grow(len(read)) {
		a.body, a.err, a.isLost = append(a.body, read...), err, errors.Is(err, errInterrupted)
	}
}

func (a *recorded) grow(n int) (fits bool) {
	if a.size += n; a.isLost || a.size > a.room {
		*a = recorded{isLost: true, replayed: true}
	}
	return !a.isLost
}

// replay returns what a request got in an earlier run. It returns two nils if there was none.
func (v *visit) replay(req *http.Request) (*http.Response, error) {
	i := slices.IndexFunc(v.record, func(a *recorded) bool { return !a.replayed && a.request == keyOf(req) })
	if i < 0 {
		return nil, nil
	}
	a := v.record[i]
	if a.replayed = true; a.status == 0 {
		return nil, a.err
	}
	return &http.Response{StatusCode: a.status, Header: a.header, Request: req, Body: &replayedBody{a.body, a, v}, ContentLength: -1}, nil
}

type replayedBody struct {
	rest     []byte
	response *recorded
	visit    *visit
}

func (b *replayedBody) Read(p []byte) (int, error) {
	n := copy(p, b.rest)
	if b.rest = b.rest[n:]; len(b.rest) > 0 {
		return n, nil
	}
	if n == 0 && len(p) > 0 && b.response.err == nil {
		b.response.isLost = true // the lookup reads further than it did before, so it must have the real response
		return 0, b.visit.interrupt(runAgain)
	}
	return n, b.response.err
}

func (*replayedBody) Close() error { return nil }
