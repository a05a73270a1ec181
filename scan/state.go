package scan

import (
	"fmt"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/build"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/jrd"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xrd"
)

// A reader puts a document's next event in the slots, and reports whether there is one.
type reader interface{ Next() bool }

// state is the pooled part of a scanner.
type state struct {
	reader     reader // the state itself until the format is known
	configured bool   // the options are not the defaults
	largest    int64  // the size of the largest document since acquire
	charset    string
	err        *Error
	lent       *model.Event // see loan.go

	jrd     jrd.Reader // on the window and the slots of xrd
	xrd     xrd.Reader
	builder build.Builder
	scratch model.Document
}

func newState() *state {
	s := new(state)
	s.xrd.Init()
	s.jrd.Init(s.window(), s.slots())
	s.window().Config = defaults
	return s
}

func (s *state) window() *input.Window { return s.xrd.Window() }
func (s *state) slots() *slots.Slots   { return s.xrd.Slots() }

// Next reads the first event, and leaves the rest to the reader of the document's format.
func (s *state) Next() bool {
	w := s.window()
	if !w.Open(s.charset) {
		return s.stop()
	}
	ok, isJSON := false, w.Buf.At(w.Pos) == '{'
	if !isJSON {
		s.reader = &s.xrd
		ok, isJSON = s.xrd.Start()
	}
	if isJSON {
		s.reader = &s.jrd
		ok = s.jrd.Start()
	}
	if w.IgnoredLabel && !s.repairCharset() {
		return s.stop()
	}
	return ok
}

// repairCharset reports a charset that has been ignored. It waits until the input has
// shown itself a descriptor, since a page is none whatever its charset.
func (s *state) repairCharset() bool {
	w, message := s.window(), ""
	if !w.RepairsQuietly() {
		message = fmt.Sprintf("the charset %.40q names no encoding", s.charset)
	}
	return !w.Failed() && w.RepairAt(input.UnknownCharset, input.Location{Line: 1, Column: 1}, message)
}

func (s *state) stop() bool {
	s.reader, s.slots().Kind = ended{}, 0
	return false
}

// ended reads a document that has no more events.
type ended struct{}

func (ended) Next() bool { return false }

func (s *state) error() error {
	if s.err == nil {
		s.err = newError(s.window().Fault)
	}
	return s.err
}
