package warc

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/xrdscan/xrdscan/warc/internal/unpack"
)

// A response is what matters of the head of an HTTP response. It is read more
// forgivingly than by net/http, since archives hold whatever servers have sent.
type response struct {
	status      int
	contentType string
	codings     []string // of the content and of the transfer
	chunked     bool
	location    string

	known map[string]string // header values, which recur
}

var (
	errNoResponse    = errors.New("a response record holds no HTTP response")
	errNoStatus      = errors.New("a response has no status")
	errNoResponseEnd = errors.New("a response's header has no end")
)

// resource makes up the response for a block that is a body and nothing else.
func (r *response) resource(contentType []byte) {
	const ok = 200
	*r = response{status: ok, contentType: r.intern(contentType), codings: r.codings[:0], known: r.known}
}

// read consumes the head of the final response in a block.
func (r *response) read(b *block) error {
	const switchingProtocols, ok = 101, 200
	b.take(unpack.MaxPeek)
	for {
		f := fields{rest: bytes.TrimLeft(b.taken, "\r\n")}
		if err := r.parse(&f); err != nil {
			return err
		}
		if !f.whole && b.left > 0 {
			return errNoResponseEnd
		}
		b.taken = f.rest
		if !f.whole {
			b.taken = nil
		}
		if interim := r.status < ok && r.status != switchingProtocols; !interim || len(trimSpace(b.taken)) == 0 {
			return nil
		}
	}
}

func (r *response) parse(f *fields) (err error) {
	*r = response{codings: r.codings[:0], known: r.known}
	line := f.line()
	if len(line) == 0 {
		line = f.rest
	}
	if r.status, err = parseStatus(line); err != nil {
		return err
	}
	var xrds, yadis []byte
	for f.next() {
		switch {
		case f.is("Content-Type") && r.contentType == "":
			r.contentType = r.intern(f.value)
		case f.is("Content-Encoding"):
			r.codings = append(r.codings, r.intern(f.value))
		case f.is("Transfer-Encoding"):
			r.codings = append(r.codings, r.intern(f.value))
			r.chunked = r.chunked || containsFold(f.value, "chunked")
		case f.is("X-XRDS-Location") && len(xrds) == 0:
			xrds = f.value
		case f.is("X-YADIS-Location") && len(yadis) == 0:
			yadis = f.value
		}
	}
	r.location = string(xrds)
	if len(xrds) == 0 {
		r.location = string(yadis)
	}
	return nil
}

func parseStatus(line []byte) (int, error) {
	line = trimSpace(line)
	space := bytes.IndexAny(line, " \t")
	if !hasPrefixFold(line, "HTTP/") || space < 0 {
		return 0, errNoResponse
	}
	code := trimSpace(line[space:])
	digits := 0
	for digits < len(code) && '0' <= code[digits] && code[digits] <= '9' {
		digits++
	}
	status, err := strconv.Atoi(string(code[:digits]))
	if err != nil {
		return 0, errNoStatus
	}
	return status, nil
}

// intern allocates only for a value that it has not seen lately.
func (r *response) intern(value []byte) string {
	const maxKnown, maxLength = 1000, 200
	if s, ok := r.known[string(value)]; ok {
		return s
	}
	if r.known == nil || len(r.known) == maxKnown {
		r.known = map[string]string{}
	}
	s := string(value)
	if len(s) <= maxLength {
		r.known[s] = s
	}
	return s
}

func containsFold(text []byte, word string) bool {
	for i := range text {
		if hasPrefixFold(text[i:], word) {
			return true
		}
	}
	return false
}
