package scan

import "github.com/xrdscan/xrdscan/model"

// Parse reads a whole XRD, XRDS or JRD document, with default options, into a new
// document that the caller owns. After an error, that holds the whole events that
// came before it. To learn of repairs or to reuse memory, use [Scanner.Decode].
func Parse(b []byte) (*model.Document, error) {
	s, doc := NewBytes(b), new(model.Document)
	defer s.Release()
	return doc, s.Decode(doc)
}

// Decode resets doc and reads the remaining events into it, with their
// positions. After an error, doc holds the whole events that came before it.
// Decoding into a document that has held as much before allocates nothing.
func (s *Scanner) Decode(doc *model.Document) error {
	doc.Reset()
	if s.state != released {
		s.state.decode(doc)
	}
	return s.Err()
}

func (s *state) decode(doc *model.Document) {
	s.endLoan()
	out := s.slots()
	s.window().Locating = true
	if !s.reader.Next() {
		return
	}
	doc.Grow(s.window().End) // all of most documents
	for doc.Add(out.Event()); s.reader.Next(); {
		doc.Add(out.Event())
	}
}
