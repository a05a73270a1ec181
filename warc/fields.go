package warc

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// fields reads the lines of a header, of WARC or of HTTP. They may end in a bare line
// feed, and go on in the next if that is indented.
type fields struct {
	rest        []byte
	name, value []byte // a line without a colon is all value
	whole       bool   // the empty line has been read
}

// line returns the next line with its end, or nothing if that has not arrived.
func (f *fields) line() []byte {
	size := bytes.IndexByte(f.rest, '\n') + 1
	line := f.rest[:size]
	f.rest = f.rest[size:]
	return line
}

func (f *fields) next() bool {
	line := f.line()
	if len(line) <= len("\r\r\n") && len(trimSpace(line)) == 0 {
		f.whole = len(line) > 0
		return false
	}
	if f.goesOn() {
		line = f.unfold(line)
	}
	f.name, f.value = nil, trimSpace(line)
	if colon := bytes.IndexByte(line, ':'); colon >= 0 {
		f.name, f.value = trimSpace(line[:colon]), trimSpace(line[colon+1:])
	}
	return true
}

func (f *fields) goesOn() bool { return len(f.rest) > 0 && (f.rest[0] == ' ' || f.rest[0] == '\t') }

// unfold joins a line and those that go on with it by one space each (RFC 9112 5.2).
func (f *fields) unfold(first []byte) []byte {
	joined := bytes.Clone(trimSpace(first))
	for f.goesOn() {
		line := f.line()
		if len(line) == 0 {
			break
		}
		joined = append(append(joined, ' '), trimSpace(line)...)
	}
	return joined
}

func (f *fields) is(name string) bool {
	return len(f.name) == len(name) && (string(f.name) == name || xmlspec.EqualFold(f.name, name))
}

// trimSpace leaves alone the spaces of Unicode, which a URL may end with.
func trimSpace(text []byte) []byte {
	for len(text) > 0 && text[0] <= ' ' {
		text = text[1:]
	}
	for len(text) > 0 && text[len(text)-1] <= ' ' {
		text = text[:len(text)-1]
	}
	return text
}
