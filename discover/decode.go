package discover

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/xrdscan/xrdscan/internal/body/coding"
	"github.com/xrdscan/xrdscan/internal/body/lease"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// read returns the descriptor in a download. It stops early on anything else.
//
// A small document is decoded as it is scanned. Any other is scanned twice: to learn what it costs,
// and then, if the lookup has room for it, to decode it.
func (l *lookup) read(d *download) (*Result, error) {
	var m measurement
	l.parseAsItArrives(d, func(c *content) { m = l.decodeSmall(&d.payload, c) })
	if m.isLarge {
		l.parseAsItArrives(d, func(c *content) { m = l.measure(&d.payload, c) })
	}
	r := &Result{Document: cmp.Or(m.document, new(model.Document)), URL: new(d.url), Status: d.status, Warnings: m.warnings}
	if m.cost > 0 {
		d.close() // since reserve may wait
		if err := l.reserve(m.cost, r.URL, r.Status); err != nil {
			return nil, err
		}
		if m.document == nil {
			l.parse(&d.payload, func(c *content) { l.decode(r, &d.payload, c, &m.size) })
		}
		r.resolveHrefs()
	}
	if show := call.From(l.ctx).OnDocument; show != nil {
		show(r.URL, r.Document)
	}
	if m.err == nil {
		return r, nil
	}
	e := failure(r.URL, r.Status, m.err)
	if len(r.Document.Descriptors)+len(r.Document.Fields) > 0 {
		e.Partial = r.Document
	}
	if errors.Is(e, scan.ErrTruncated) && l.ctx.Err() != nil { // the server has only seen the client leave
		e.Reason, e.Err = ReasonTimeout, context.Cause(l.ctx)
	}
	return nil, e
}

// A measurement is what scanning a document has shown.
type measurement struct {
	size     model.Size
	gain     int64 // of its hrefs, when they are resolved
	cost     int64
	warnings scan.Warnings
	err      error

	document *model.Document // if it has been decoded
	isLarge  bool            // it is not to be decoded before it has been measured
}

func (m *measurement) add(e *model.Event, g growth) {
	if m.size.Add(e); e.Kind == model.KindLink {
		m.gain += g.ofHrefs(&e.Link)
	}
	m.cost = m.size.Lists + textWeight*(m.size.Text+m.gain)
}

// No body of up to smallBody bytes can make a parser take much more than 2 MB. One that has cost
// more than smallCost is dropped again, since the lookup may have to wait for room.
const smallBody, smallCost = 4 << 10, 64 << 10

// decodeSmall decodes a document, unless it turns out to be large.
func (l *lookup) decodeSmall(p *payload, c *content) measurement {
	in := &smallContent{content: c}
	s := l.scannerOf(p, in)
	defer s.Release()
	m := measurement{document: new(model.Document)}
	m.err, m.warnings = s.Decode(m.document), s.Warnings()
	g := l.growthFor(&p.url, "")
	for e := range m.document.Events() {
		m.add(e, g)
	}
	if in.size > smallBody || m.cost > smallCost {
		return measurement{isLarge: true}
	}
	return m
}

// A smallContent fails once more than smallBody bytes have been read.
type smallContent struct{ *content }

func (c *smallContent) Read(p []byte) (int, error) {
	if c.size > smallBody {
		return 0, coding.ErrTooLarge
	}
	return c.content.Read(p[:min(len(p), smallBody+1-c.size)])
}

// measure scans a document to its end, or until it costs more than any lookup may hold.
func (l *lookup) measure(p *payload, c *content) measurement {
	in := &meter{content: c}
	s := l.scannerOf(p, in)
	defer s.Release()
	m, g := measurement{}, l.growthFor(&p.url, "")
	for m.cost <= l.memoryLimit() && s.Next() {
		if !in.note(s.Event()) {
			return measurement{err: errTooManyParts}
		}
		m.add(s.Event(), g)
	}
	if errors.Is(s.Err(), errTooManyParts) {
		return measurement{err: errTooManyParts} // with nothing for decode, which has no meter
	}
	m.warnings, m.err = s.Warnings(), s.Err()
	return m
}

// decode fills a result's document with the events that measure has seen.
func (l *lookup) decode(r *Result, p *payload, c *content, size *model.Size) {
	s := l.scannerOf(p, c)
	defer s.Release()
	r.Document.Reserve(size)
	_ = s.Decode(r.Document) // measure has had the same error
}

func (l *lookup) scannerOf(p *payload, body lease.Loan) *scan.Scanner {
	return scan.Options{Charset: p.charset, MaxDocumentBytes: l.options.MaxBodyBytes}.New(&lease.Reader{Loan: body})
}

// maxParts bounds the children and attributes of one element. A scanner holds them
// all before it delivers the element, and so before they can be measured.
const maxParts = 8192

var errTooManyParts = because(ReasonLimit, fmt.Errorf("an element has more than %d tags, attributes or members", maxParts))

// A meter enforces maxParts on a scanner's input. It counts, since the last event, the
// characters of which every part has one: "<" and "=" in XML, and ":" in JSON.
type meter struct {
	*content
	dialect       model.Dialect // "" until the first descriptor
	markup, pairs int
}

func (m *meter) Read(p []byte) (int, error) {
	if m.exceeded() {
		return 0, errTooManyParts
	}
	n, err := m.content.Read(p[:min(len(p), maxParts/2)]) // little, since an event forgives what has been read ahead
	m.markup += bytes.Count(p[:n], []byte("<")) + bytes.Count(p[:n], []byte("="))
	m.pairs += bytes.Count(p[:n], []byte(":"))
	return n, err
}

// exceeded leaves JSON alone until it has shown itself a JRD. A scanner keeps no parts
// while it looks ahead for that, and other JSON is no descriptor whatever its size.
func (m *meter) exceeded() bool {
	if m.dialect == model.DialectJRD {
		return m.pairs > maxParts
	}
	return m.markup > maxParts
}

// note tells the meter of an event, and reports whether the scanner may go on.
func (m *meter) note(e *model.Event) bool {
	if e.Kind == model.KindDescriptor {
		m.dialect = e.Descriptor.Dialect
		if m.dialect == model.DialectJRD {
			return !m.exceeded() // what the scanner has looked ahead at is still to be delivered
		}
	}
	if amidService := e.Kind == model.KindType && e.Type.InService; !amidService {
		m.markup, m.pairs = 0, 0
	}
	return true
}
