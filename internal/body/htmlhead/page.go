package htmlhead

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/valyala/bytebufferpool"

	"github.com/xrdscan/xrdscan/internal/format/charset"
)

// A page is as much of a body as has been read.
type page struct {
	body  io.Reader
	label string
	limit int64
	start *bytebufferpool.ByteBuffer // the bytes read so far
	err   error                      // the error that has ended the body; also io.EOF when the limit is reached

	reworked   int // how many bytes have been processed again after a read, because the head had not ended
	transcoded int // how many bytes the last call of skimmable has turned into UTF-8
}

const (
	readSize      = 8 << 10
	maxEmptyReads = 100
)

// pageBuffers is a sync.Pool because a bytebufferpool.Pool learns to drop buffers with more
// capacity than their usual content, and these always have spare capacity for the next read.
var pageBuffers = sync.Pool{New: func() any { return new(bytebufferpool.ByteBuffer) }}

func openPage(body io.Reader, label string, limit int64) page {
	const enoughToSniff = 4
	start := pageBuffers.Get().(*bytebufferpool.ByteBuffer) //nolint:errcheck // The pool holds nothing else.
	p := page{body: body, label: label, limit: limit, start: start}
	for p.start.Len() < enoughToSniff && p.err == nil {
		p.read()
	}
	return p
}

func (p *page) close() {
	const maxPooled = 512 << 10
	if cap(p.start.B) <= maxPooled {
		p.start.Reset()
		pageBuffers.Put(p.start)
	}
}

func (p *page) failure() error {
	if p.err == io.EOF { //nolint:errorlint // An error that wraps it is no clean end.
		return nil
	}
	return p.err
}

func (p *page) read() {
	have := p.start.Len()
	want := int(min(readSize, p.limit-int64(have)))
	if want <= 0 {
		p.err = io.EOF
		return
	}
	b := slices.Grow(p.start.B, want)
	for range maxEmptyReads {
		n, err := p.body.Read(b[have : have+want])
		if n > 0 || err != nil {
			p.start.B, p.err = b[:have+n], err
			return
		}
	}
	p.err = io.ErrNoProgress
}

// more reads more of the body, and reports whether the page has grown. The caller will then
// process rework bytes a second time. Usually one read is enough. But if the page arrives in
// tiny pieces, it keeps reading until the total rework is within a few times the page's size,
// so that the time stays linear.
func (p *page) more(rework int) bool {
	const free = 64 << 10
	p.reworked += rework
	have := p.start.Len()
	for p.err == nil && (p.start.Len() == have || p.reworked > free+4*p.start.Len()) {
		p.read()
	}
	return p.start.Len() > have
}

// text returns the page in UTF-8.
func (p *page) text() []byte {
	text, unsupported := charset.ToUTF8(p.start.B, p.label)
	if unsupported != nil { // use the raw bytes, since the tags and URLs are most likely ASCII
		text = p.start.B
	}
	const halfACharacter = "\xE1" // what package charset writes for a character that is cut off
	return bytes.TrimSuffix(text, []byte(halfACharacter))
}

// skimmable returns the page in an encoding in which a byte below 128 always means its ASCII
// character. As a rule the page has come in one, and is not converted.
func (p *page) skimmable() []byte {
	start := p.start.B
	encoding, mark, sniffed := charset.Sniff(start)
	if sniffed && encoding.IsUTF8() {
		return start[mark:]
	}
	if !sniffed && (extendsASCII(p.label) || p.label == "" && !mayDeclareEncoding(start)) {
		return start
	}
	p.transcoded = len(start)
	return p.text()
}

// extendsASCII reports whether label is one of the commonest charsets that are supersets of ASCII.
// It is only a fast path, and returns false for the others.
func extendsASCII(label string) bool {
	for _, known := range [...]string{"utf-8", "utf8", "iso-8859-1", "windows-1251", "windows-1252", "us-ascii"} {
		if strings.EqualFold(label, known) {
			return true
		}
	}
	return false
}

// mayDeclareEncoding reports whether a page may start with an XML declaration.
func mayDeclareEncoding(start []byte) bool {
	const declaration = "<?xml"
	start = start[skipSpace(start, 0):]
	n := min(len(start), len(declaration))
	return string(start[:n]) == declaration[:n]
}
