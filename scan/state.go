package scan

import (
	"io"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/jsonlex"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// place is where in a document the next event is to be looked for.
type place uint8

const (
	atStart place = iota
	inDescriptor
	inPlainDescriptor // where the shortcuts for whole elements apply
	inService
	inPlainService
	betweenDescriptors
	inJRD
	inJRDAliases
	inJRDProperties
	inJRDLinks
	atEnd
)

// state is the pooled part of a scanner.
type state struct {
	place          place
	kind           model.Kind
	locating       bool  // elements get their Pos
	inside         place // the place between this descriptor's children
	descriptorUsed bool  // the descriptor event has more set than plainDescriptor sets
	linkUsed       bool  // the link event has more than its four texts set
	configured     bool  // the options are not the defaults
	largest        int64 // the size of the largest document since acquire

	xml  xmllex.Lexer
	json jsonlex.Lexer // on the same window
	parts
	frame
	plainPrefix
	recovery

	// There is an event for each kind, so that none has to be cleared of another
	// kind's data. They point only into this state, never at the caller's bytes.
	events [model.KindField + 1]model.Event

	charset string
	err     *Error
	scratch model.Document
}

// parts are the lists behind the slices of the current event.
type parts struct {
	titles     []model.Title
	properties []model.Property
	rels       []model.Leaf
	linkTypes  []model.Leaf
	uris       []model.URI
	types      []model.Type
	paths      []model.Type
	mediaTypes []model.Type

	attrs   []model.Attr
	fields  []model.Field // of elements that have closed
	pending []model.Field // of elements that are open, innermost last
	runs    []run         // likewise
	text    []byte        // values joined from several runs
}

// begin starts on a document.
func (s *state) begin(r io.Reader, b []byte) {
	s.xml.Window.Reset(r, b)
	s.xml.Reset()
	s.place, s.kind, s.locating = atStart, 0, false
	s.index, s.closeEarly = 0, false
}

// resume is next for the places that have no shortcuts.
func (s *state) resume() bool {
	switch s.place {
	case inDescriptor:
		s.xml.Drop()
		return s.anyChild()
	case inService:
		return s.serviceChild()
	case atStart:
		return s.start()
	case betweenDescriptors:
		return s.nextDescriptor(s.outerTag())
	case atEnd:
		return false
	}
	return s.nextJRD()
}

func (s *state) start() bool {
	if !s.xml.Open(s.charset) {
		return s.stop()
	}
	s.resetFrame()
	p := s.xml.PlainProlog()
	switch t := s.xml.Buf.Ahead(p); {
	case s.locating:
	case string(t[:5]) == "<XRD ":
		return s.plainDescriptor(p)
	case string(t[:6]) == "<XRDS ":
		return s.plainXRDS(p, len("XRDS"), 0)
	case string(t[:10]) == "<xrds:XRDS" && xmlspec.IsSpace(t[10]):
		return s.plainXRDS(p, len("xrds:XRDS"), len("xrds"))
	}
	if n, local, _ := s.xml.PlainName(p); s.xml.Buf.At(p+1+n) == ' ' && isRootName(s.xml.Buf.Slice(p+1+local, p+1+n)) {
		return s.nextDescriptor(s.xml.StartAt(p))
	}
	switch s.xml.FindRoot(isRootName) {
	case xmllex.XMLRoot:
		return s.nextDescriptor(s.xml.Next())
	case xmllex.JSONRoot:
		return s.startJRD()
	}
	return s.stop()
}

// emit delivers the event of the given kind, unless reading it has failed.
func (s *state) emit(kind model.Kind) bool {
	if s.xml.Failed() {
		return s.stop()
	}
	s.kind = kind
	return true
}

// stop ends the document, with the window's fault if it has one.
func (s *state) stop() bool {
	s.place, s.kind = atEnd, 0
	return false
}

func (s *state) error() error {
	if s.err == nil {
		s.err = newError(s.xml.Fault)
	}
	return s.err
}

// clearParts takes back what every kind of event may have borrowed. One
// assignment a list stores only its length; a tuple would store pointers too.
func (s *state) clearParts() {
	s.attrs = s.attrs[:0]
	s.fields = s.fields[:0]
	s.pending = s.pending[:0]
	s.text = s.text[:0]
}

// position returns where the current token starts, if positions are wanted.
func (s *state) position() (at model.Position) {
	if s.locating {
		at = s.locate()
	}
	return at
}

func (s *state) locate() model.Position {
	at := s.xml.Locate(s.xml.Start)
	return model.Position{Line: int32(at.Line), Column: int32(at.Column)}
}

// clip returns list without spare capacity, or nil if it is empty.
func clip[T any](list []T) []T {
	if len(list) == 0 {
		return nil
	}
	return list[:len(list):len(list)]
}

// grow appends a zero item to a list and returns it.
func grow[T any](list *[]T) *T {
	n := len(*list)
	if n == cap(*list) {
		*list = append(*list, *new(T))
	}
	*list = (*list)[:n+1]
	item := &(*list)[n]
	*item = *new(T) // in place; append would copy a zero value in from the stack
	return item
}

// startLocating gives elements their Pos from here on. The shortcuts do not.
func (s *state) startLocating() {
	s.locating, s.inside, s.plainInParent = true, inDescriptor, false
	switch s.place {
	case inPlainDescriptor:
		s.place = inDescriptor
	case inPlainService:
		s.place = inService
	}
}
