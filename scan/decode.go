package scan

import (
	"github.com/xrdscan/xrdscan/internal/format/poison"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/jrd"
)

// Parse reads a whole XRD, XRDS or JRD document, with default options, into a new
// document that the caller owns. After an error, that holds the whole events that
// came before it. To learn of repairs or to reuse memory, use [Scanner.Decode].
func Parse(b []byte) (*model.Document, error) {
	s := NewBytes(b)
	defer s.Release()
	doc := s.state.parse()
	return doc, s.Err()
}

// Decode resets doc and reads the remaining events into it, with their
// positions. After an error, doc holds the whole events that came before it.
// Decoding into a document that Decode has filled with as much before allocates nothing.
func (s *Scanner) Decode(doc *model.Document) error {
	doc.Reset()
	if s.state != released {
		s.state.decode(doc)
	}
	return s.Err()
}

func (s *state) parse() (doc *model.Document) {
	s.window().Locating = true
	if s.Next() && s.isBuildable() {
		doc = s.builder.New(s.countLinks())
		s.build(doc)
		return doc
	}
	doc = new(model.Document)
	s.addEvents(doc)
	return doc
}

func (s *state) decode(doc *model.Document) {
	s.endLoan()
	s.window().Locating = true
	_, isUnread := s.reader.(*state) // the first Next puts a format's reader in its place
	switch b := &s.builder; {
	case !s.reader.Next():
	case isUnread && s.isBuildable() && b.Reuse(doc):
		if cap(b.Links) == 0 {
			b.ExpectLinks(s.countLinks())
		}
		s.build(doc)
	default:
		s.addEvents(doc)
	}
}

// addEvents adds the current event, if there is one, and all that follow.
func (s *state) addEvents(doc *model.Document) {
	if out := s.slots(); out.Kind != 0 {
		doc.Grow(s.window().End) // all of most documents
		for doc.Add(out.Event()); s.reader.Next(); {
			doc.Add(out.Event())
		}
	}
}

// isBuildable reports whether the first event is a descriptor that stands alone and has no
// attributes, in a window that has not moved. With the race detector nothing is built directly,
// because only Add notes each value, for Reset to overwrite it.
//
// The builder writes the namespace over the part of its copy that has been read, so it must fit there.
func (s *state) isBuildable() bool {
	w, out := s.window(), s.slots()
	d := out.Descriptor()
	return !poison.Enabled && out.Kind == model.KindDescriptor && d.Depth == 0 && d.ID == nil && d.Attrs == nil &&
		w.Offset(0) == 0 && len(d.Namespace) <= w.Pos // a repaired encoding may have made it longer
}

// maxFields is how many fields may interrupt build before it leaves the rest to the events. A
// document with more is likely to have little else.
const maxFields = 3

// build reads what is plain directly, and the rest as events. See package build.
func (s *state) build(doc *model.Document) {
	w, out, b := s.window(), s.slots(), &s.builder
	b.Begin(w.Source(), out.Descriptor())
	w.Sliced = w.Pos
	for fields := 0; s.fill(); fields++ {
		// fill has stopped at an event. If that is a field, such as hm:Host, it belongs in none of the
		// builder's lists, so fill can go on after it, unless the window has changed since it was copied.
		sameWindow := w.Offset(0) == 0 && len(w.Source()) == len(b.Source)
		if !sameWindow || out.Kind != model.KindField || fields == maxFields {
			b.Spill(w.Sliced)
			b.End()
			s.addEvents(doc)
			return
		}
		doc.Grow(2*len(out.Field().Raw) + len(out.Field().Namespace))
		doc.Add(out.Event())
	}
	b.End()
}

func (s *state) fill() bool {
	if s.isJRD() {
		return s.jrd.Fill(&s.builder)
	}
	return s.xrd.Fill(&s.builder)
}

func (s *state) countLinks() int {
	if s.isJRD() {
		return s.jrd.CountLinks()
	}
	return s.xrd.CountLinks()
}

func (s *state) isJRD() bool {
	_, ok := s.reader.(*jrd.Reader)
	return ok
}
