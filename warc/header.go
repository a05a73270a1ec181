package warc

import (
	"bytes"
	"strconv"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/warc/internal/unpack"
)

// A header is what matters of a record's named fields (WARC 1.1, section 5). Its
// memory is reused.
type header struct {
	kind                           recordKind
	url, date, contentType, digest []byte
	length                         int64
	segmented                      bool
}

type recordKind int

const (
	otherRecord recordKind = iota
	responseRecord
	resourceRecord
	revisitRecord
)

const maxHeader = 64 << 10

// read consumes the header that the file is at, or at least its first byte.
func (h *header) read(file *unpack.Window) error {
	for text := file.Buffered(); ; {
		size, whole := h.parse(text[:min(len(text), maxHeader)])
		switch {
		case whole && h.length < 0:
			return errNoLength
		case whole:
			file.Skip(size)
			return nil
		case len(text) >= maxHeader || size > 0:
			return errNoHeaderEnd
		case file.Err() != nil:
			return file.Err()
		}
		// A long header that drips in must not be parsed again for every byte.
		text = file.Peek(len(text) + 1 + len(text)/4096*1024)
	}
}

// parse returns the size of the header that text starts with. If that is not whole,
// the size is 0, unless it has been broken off for another record.
func (h *header) parse(text []byte) (size int, whole bool) {
	*h = header{url: h.url[:0], date: h.date[:0], contentType: h.contentType[:0], digest: h.digest[:0], length: -1}
	f := fields{rest: text}
	if first := f.line(); len(first) > len(versionLine+"0\r\n") && hasVersionLine(first[1:]) {
		return len(first), false
	}
	typed := false
	for f.next() {
		switch {
		case f.is("WARC-Type"):
			if size := len(text) - len(f.rest); typed && hasVersionLine(text[1:size]) {
				return size, false
			}
			h.kind, typed = kindOf(f.value), true
		case f.is("WARC-Target-URI"):
			h.url = append(h.url[:0], withoutBrackets(f.value)...)
		case f.is("WARC-Date"):
			h.date = append(h.date[:0], f.value...)
		case f.is("WARC-Block-Digest"):
			h.digest = append(h.digest[:0], f.value...)
		case f.is("WARC-Segment-Number"):
			h.segmented = true
		case f.is("Content-Type"):
			h.contentType = append(h.contentType[:0], f.value...)
		case f.is("Content-Length"):
			h.length = parseLength(f.value)
		case f.name == nil && len(f.value) >= len(versionLine) && startsAsRecord(f.value):
			return len(text) - len(f.rest), false
		}
	}
	if !f.whole {
		return 0, false
	}
	return len(text) - len(f.rest), true
}

// hasVersionLine reports whether a line of text ends as the first of a record does. A writer
// that has stopped within a line, and later appended to its file, leaves such.
func hasVersionLine(text []byte) bool {
	for line := range bytes.Lines(text) {
		line = trimSpace(line)
		if len(line) >= len(versionLine) && startsAsRecord(line[len(line)-len(versionLine):]) {
			return true
		}
	}
	return false
}

func kindOf(name []byte) recordKind {
	switch {
	case xmlspec.EqualFold(name, "response"):
		return responseRecord
	case xmlspec.EqualFold(name, "resource"):
		return resourceRecord
	case xmlspec.EqualFold(name, "revisit"):
		return revisitRecord
	}
	return otherRecord
}

// withoutBrackets takes off what the grammar of WARC 1.0 asks for, and wget writes.
func withoutBrackets(url []byte) []byte {
	if len(url) >= 2 && url[0] == '<' && url[len(url)-1] == '>' {
		return trimSpace(url[1 : len(url)-1])
	}
	return url
}

// parseLength returns a negative number for what is no length.
func parseLength(text []byte) int64 {
	n, err := strconv.ParseInt(string(text), 10, 64)
	if err != nil {
		return -1
	}
	return n
}

// isCapture leaves out what archivers record beside the web: their DNS queries, their
// logs and their screenshots.
func (h *header) isCapture() bool {
	switch h.kind {
	case responseRecord, revisitRecord:
		return len(h.url) == 0 || hasPrefixFold(h.url, "http")
	case resourceRecord:
		return !hasPrefixFold(h.url, "metadata:") && !hasPrefixFold(h.url, "urn:") && !hasPrefixFold(h.url, "dns:")
	}
	return false
}

func hasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && xmlspec.EqualFold(text[:len(prefix)], prefix)
}
