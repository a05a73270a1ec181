// Package scan is a streaming tokenizer for XRD, XRDS and JRD documents.
//
//	s := scan.New(body)
//	defer s.Release()
//	for s.Next() {
//		if e := s.Event(); e.Kind == model.KindLink {
//			fmt.Println(e.Link.Rel, e.Link.Href)
//		}
//	}
//	return s.Err()
//
// It tells XML from JSON by content, checks all that it reads, and allocates
// nothing for well-formed UTF-8. An event is delivered as soon as its last byte
// has arrived. Damage that has one evident meaning is repaired and named in
// [Scanner.Warnings], unless [Options.Strict] is set.
package scan

import (
	"io"
	"iter"

	"github.com/xrdscan/xrdscan/internal/format/poison"
	"github.com/xrdscan/xrdscan/model"
)

// Scanner reads one document as a sequence of events. It is not safe for
// concurrent use.
type Scanner struct{ state *state }

// New returns a scanner that reads from r, with default options.
func New(r io.Reader) *Scanner { return &Scanner{open(nil, nil, r, nil)} }

// NewBytes returns a scanner that reads b, with default options. It never
// modifies b, and no event points into it.
func NewBytes(b []byte) *Scanner { return &Scanner{open(nil, nil, nil, b)} }

// Reset starts on a new document, with the same options. A scanner that has been
// released stays so.
func (s *Scanner) Reset(r io.Reader) { s.reset(r, nil) }

// ResetBytes is Reset for a document in memory.
func (s *Scanner) ResetBytes(b []byte) { s.reset(nil, b) }

func (s *Scanner) reset(r io.Reader, b []byte) {
	if s.state == nil { // the zero Scanner
		s.state = acquire()
	}
	if s.state != released {
		s.state.finish(false)
		open(s.state, nil, r, b)
	}
}

// Release returns the scanner to a pool, which ends the life of its last event.
// Ask for Err and Warnings first. A second Release does nothing.
func (s *Scanner) Release() {
	if state := s.state; state != released && state != nil {
		s.state = released
		state.finish(true)
	}
}

// Next advances to the next event. It returns false at the end of the document
// and on an error, which Err tells apart.
func (s *Scanner) Next() bool {
	if poison.Enabled {
		return s.state.lendNext()
	}
	return s.state.reader.Next()
}

// Event returns the event that Next has advanced to. The event and all it
// points to are borrowed: do not modify them, and use them only until the next
// call of Next, Reset or Release. [model.Event.Clone] makes a copy to keep.
//
// In a build with the race detector, borrowed bytes are overwritten when their
// life ends, so that a test shows what has been kept too long.
func (s *Scanner) Event() *model.Event {
	if poison.Enabled && s.state.lent != nil {
		return s.state.lent
	}
	return s.state.slots().Event()
}

// All returns an iterator over the remaining events, each borrowed until the
// next: to keep them, as slices.Collect does, Clone each. Check Err after the loop.
func (s *Scanner) All() iter.Seq[*model.Event] {
	return func(yield func(*model.Event) bool) {
		for s.Next() && yield(s.Event()) {
		}
	}
}

// Err returns the error that has stopped the scanner, which is an [*Error], or
// nil if there is none so far.
func (s *Scanner) Err() error {
	if !s.state.window().Failed() {
		return nil
	}
	return s.state.error()
}

// Warnings returns the kinds of damage that have been repaired so far.
func (s *Scanner) Warnings() Warnings { return Warnings(s.state.window().Warnings) }

// Scratch returns an empty document that is pooled with the scanner: a place to
// keep events, or to Decode into, without allocating. It is borrowed until the
// next call of Scratch, Reset or Release.
func (s *Scanner) Scratch() *model.Document {
	if s.state == released {
		return new(model.Document)
	}
	s.state.scratch.Reset()
	return &s.state.scratch
}
