package scan

import (
	"errors"
	"io"
	"sync"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

var pool = sync.Pool{New: func() any {
	s := new(state)
	s.xml.Init(usualNamespaces)
	s.xml.Config, s.json.Window = defaults, &s.xml.Window
	for kind := range s.events {
		s.events[kind].Kind = model.Kind(kind)
	}
	return s
}}

func acquire() *state { return pool.Get().(*state) } //nolint:errcheck // The pool holds nothing else.

// released is the state of every scanner after Release. It is never written.
var released = func() *state {
	cause := errors.New("the scanner has been released")
	s := &state{place: atEnd}
	s.xml.Fault = input.Fault{Class: input.IO, Message: cause.Error(), Cause: cause}
	s.err = newError(s.xml.Fault)
	return s
}()

// open is all of a constructor but the handle. Each Scanner is a handle of its own,
// so a second Release cannot reach the state's next user. The constructors are small
// enough to be inlined, which keeps the handle on their caller's stack.
func open(o *Options, r io.Reader, b []byte) *state {
	s := acquire()
	if o != nil {
		s.configure(o)
	}
	s.begin(r, b)
	return s
}

// forget lets go of the last document.
func (s *state) forget() {
	s.largest = max(s.largest, s.xml.Offset(s.xml.End))
	if s.xml.Failed() {
		s.xml.Fault, s.err = input.Fault{}, nil
	}
	s.xml.Release()
}

// A state that an unusual document has swollen is left to the collector, since
// a pool in steady use would keep it for good. Only a large document can do that.
const (
	smallDocument = 16 << 10
	maxPooled     = 2 << 20
)

func (s *state) release() {
	if s.forget(); s.configured {
		s.configure(nil)
	}
	if s.largest > smallDocument {
		if s.size() > maxPooled {
			return
		}
		if s.largest > 8*smallDocument {
			s.scratch = model.Document{}
		}
	}
	s.largest = 0
	pool.Put(s)
}

// size returns about how many bytes of memory s holds, apart from scratch.
func (s *state) size() int {
	const itemSize = 128
	return s.xml.Size() + cap(s.text) + cap(s.tags) + itemSize*(cap(s.titles)+cap(s.properties)+cap(s.rels)+
		cap(s.linkTypes)+cap(s.uris)+cap(s.types)+cap(s.paths)+cap(s.mediaTypes)+
		cap(s.attrs)+cap(s.fields)+cap(s.pending)+cap(s.runs)+cap(s.openAttrs))
}
