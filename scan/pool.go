package scan

import (
	"errors"
	"io"
	"sync"

	"github.com/xrdscan/xrdscan/internal/body/lease"
	"github.com/xrdscan/xrdscan/internal/format/poison"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

var pool = sync.Pool{New: func() any { return newState() }}

func acquire() *state { return pool.Get().(*state) } //nolint:errcheck // The pool holds nothing else.

// released is the state of every scanner after Release. It is never written.
var released = func() *state {
	cause := errors.New("the scanner has been released")
	s := &state{reader: ended{}}
	s.window().Fault = input.Fault{Class: input.IO, Message: cause.Error(), Cause: cause}
	s.err = newError(s.window().Fault)
	return s
}()

// open starts on a document, in the state s or, if that is nil, in one from the pool. It does all
// of a constructor's work except making the handle, so that the constructors are small enough to
// be inlined, which keeps the handle on their caller's stack. Each Scanner is a handle of its own,
// so a second Release cannot reach the state's next user.
func open(s *state, o *Options, r io.Reader, b []byte) *state {
	if s == nil {
		s = acquire()
	}
	if o != nil {
		s.configure(o)
	}
	s.window().Reset(r, b)
	s.reader = s
	s.slots().Kind = 0
	return s
}

// A state whose buffers an unusual document has made large is left to the garbage collector, since
// a pool in steady use would keep it for good. A small document cannot do that.
const (
	smallDocument = 16 << 10
	maxPooled     = 2 << 20
)

// finish drops every reference to the last document's input, and clears its error. If release
// is set, it then gives the state back to the pool.
func (s *state) finish(release bool) {
	if poison.Enabled {
		s.endLoan()
		s.scratch.Reset()
	}
	w := s.window()
	s.largest = max(s.largest, w.Offset(w.End))
	if w.Failed() {
		w.Fault, s.err = input.Fault{}, nil
	}
	if lent, ok := w.Release().(*lease.Reader); ok {
		lent.Return()
	}
	if !release {
		return
	}
	if s.configured {
		s.configure(nil)
	}
	if s.largest > smallDocument {
		if s.xrd.Size() > maxPooled {
			return
		}
		if s.largest > 8*smallDocument {
			s.scratch = model.Document{}
		}
	}
	s.largest = 0
	pool.Put(s)
}
