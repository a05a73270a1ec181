package scan

import (
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

var pool = sync.Pool{New: func() any {
	s := &state{handles: new([256]Scanner)}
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

// A second Release must not reach the pooled state's next user, so that user must
// get another *Scanner, and yet none may be allocated. A state therefore hands out
// its handles in turn. Once a program has shown that it releases twice, a state
// takes new handles instead of going round again, and none is ever used twice.
//
// A handle on the caller's stack would be simpler, but costs an allocation wherever
// the compiler fails to inline New, as it does in some closures.
var releasedTwice atomic.Bool

func open(o *Options, r io.Reader, b []byte) *Scanner {
	s := acquire()
	if o != nil {
		s.configure(o)
	}
	s.begin(r, b)
	if s.issued++; s.issued == 0 && releasedTwice.Load() {
		s.handles = new([256]Scanner)
	}
	handle := &s.handles[s.issued]
	handle.state = s
	return handle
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
