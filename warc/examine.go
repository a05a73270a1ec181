package warc

import (
	"bytes"
	"cmp"
	"io"

	"github.com/xrdscan/xrdscan/internal/body/coding"
	"github.com/xrdscan/xrdscan/internal/body/htmlhead"
	"github.com/xrdscan/xrdscan/internal/format/detect"
	"github.com/xrdscan/xrdscan/internal/format/mediatype"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// maxBody is how much of a body is looked at, as in a lookup.
const maxBody = 1 << 20

// An examiner finds out what a record holds. All its memory is reused.
type examiner struct {
	capture  Capture
	document model.Document
	response response
	chunks   chunks
	body     replay
}

// examine fills the capture. It returns an error if the block is not what it should be.
func (e *examiner) examine(h *header, b *block) error {
	e.document.Reset()
	e.capture = Capture{URL: h.url, Date: h.date, Document: &e.document}
	if h.kind == revisitRecord { // whose digests are of what is not there
		e.capture.Kind = Revisit
		return nil
	}
	b.digest.start(h.digest)

	const firstFinal = 200 // of the statuses
	body, err := e.openBody(h, b)
	switch {
	case h.segmented && (err != nil || e.response.status < firstFinal):
		e.capture.Kind, e.capture.Err = Unreadable, segmentedError()
	case err != nil:
		return err
	default:
		e.capture.Status = e.response.status
		if success := e.response.status/100 == 2; success {
			e.examineBody(body, h.segmented)
		}
	}
	return nil
}

// openBody reads the response up to its body, whose chunking it undoes.
func (e *examiner) openBody(h *header, b *block) (io.Reader, error) {
	if h.kind == resourceRecord && !hasPrefixFold(h.contentType, "application/http") {
		e.response.resource(h.contentType)
		return b, nil
	}
	if err := e.response.read(b); err != nil {
		return nil, err
	}
	if isChunked(b.taken, e.response.chunked) {
		e.chunks = chunks{block: b}
		return &e.chunks, nil
	}
	return b, nil
}

// examineBody decodes a body once, for the scanner and then for its head as a page.
func (e *examiner) examineBody(body io.Reader, segmented bool) {
	c := &e.capture
	content := coding.NewReader(body, e.response.codings, maxBody)
	defer content.Return()
	e.body.reset(content)
	if inner := e.innerChunks(); inner != nil {
		content := coding.NewReader(inner, nil, maxBody)
		defer content.Return()
		e.body.reset(content)
	}

	label := mediatype.Charset(e.response.contentType)
	if !detect.IsPage(e.body.kept) { // which spares the scanner making an error to say the same
		e.scan(label, segmented)
	}
	c.Location = e.response.location
	if c.Location == "" && c.Kind != Descriptor {
		e.body.rewind()
		c.Location, _ = htmlhead.Location(&e.body, label, maxBody) // a page that cannot be read names none
	}
}

// innerChunks returns the content of a decoded body that is still in chunks, or nil. A proxy
// that relays a response as it has come leaves it so.
func (e *examiner) innerChunks() io.Reader {
	if _, _, ok := cutSizeLine(e.body.kept); !ok {
		return nil
	}
	_, err := io.CopyN(io.Discard, &e.body, maxBody) // which keeps the bytes
	e.body.read = 0
	if !isChunked(e.body.kept, false) {
		return nil
	}
	inner := &chunks{block: &block{taken: bytes.Clone(e.body.kept)}}
	return io.MultiReader(inner, &replay{err: cmp.Or(err, io.EOF)})
}

// scan tries the body as a descriptor.
func (e *examiner) scan(label string, segmented bool) {
	c := &e.capture
	s := scan.Options{Charset: label, MaxDocumentBytes: maxBody}.New(&e.body)
	defer s.Release()
	c.Err = s.Decode(&e.document)
	c.Kind = e.judge()
	if segmented && c.Err != nil && e.body.err != nil {
		e.blameSegments()
	}
	switch c.Kind {
	case Descriptor:
		c.Warnings = s.Warnings()
	case Unreadable:
		e.document.Reset()
	default:
		e.document.Reset()
		c.Err = nil
	}
}

// blameSegments is for a body whose first segment has ended before the scanner was
// done with it. Only a segment of some length can have shown it to be a page.
func (e *examiner) blameSegments() {
	const tellingStart = 512
	c := &e.capture
	if c.Kind == Other && len(e.body.kept) >= tellingStart && len(e.document.Descriptors) == 0 {
		return
	}
	c.Err = segmentedError()
	if c.Kind == Other {
		c.Kind = Unreadable
	}
}

func segmentedError() error {
	return &scan.Error{Class: scan.ErrUnsupported, Message: ErrSegmented.Error(), Line: 1, Column: 1, Err: ErrSegmented}
}
