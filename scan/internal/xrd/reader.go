// Package xrd turns the tags of XRD and XRDS into events.
//
// The general readers take any spelling, and alone report errors. The plain files
// hold shortcuts for whole elements, fill.go reads straight into a document, and
// recovery.go closes what was left open.
package xrd

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// place is where in a document the next event is to be looked for.
type place uint8

const (
	inPlainDescriptor place = iota // where the shortcuts for whole elements apply
	inDescriptor
	inPlainService
	inService
	betweenDescriptors
	atEnd
)

// Reader reads one document after another. It holds the window and the slots by
// value, which spares its shortcuts a load for each, and lends them to others.
type Reader struct {
	place  place
	inside place // the place between this descriptor's children

	xml xmllex.Lexer
	frame
	plainPrefix
	recovery
	out slots.Slots
}

// Init allocates the reader's memory.
func (r *Reader) Init() {
	r.xml.Init(usualNamespaces)
	r.out.Init()
}

// Window returns the window that r reads.
func (r *Reader) Window() *input.Window { return &r.xml.Window }

// Slots returns the slots that r fills.
func (r *Reader) Slots() *slots.Slots { return &r.out }

// Size returns about how many bytes of memory r holds, window and slots included.
func (r *Reader) Size() int {
	const attrSize = 96
	return r.xml.Size() + r.out.Size() + cap(r.tags) + attrSize*cap(r.openAttrs)
}

// Start reads from the window, which has just been opened, up to the first event,
// and reports whether there is one. If the root turns out to be a JSON object, it
// stops before that.
func (r *Reader) Start() (ok, isJSON bool) {
	l := &r.xml
	l.Reset()
	r.resetFrame()
	r.closeEarly = false
	root := l.PlainProlog()
	switch t := l.Buf.Ahead(root); {
	case isUsualXRDTag(t):
		return r.usualRoot(root), false
	case string(t[:4]) == "<XRD" && xmlspec.IsSpace(t[4]):
		return r.plainDescriptor(root), false
	case string(t[:5]) == "<XRDS" && xmlspec.IsSpace(t[5]):
		return r.plainXRDS(root, len("XRDS"), 0), false
	case string(t[:10]) == "<xrds:XRDS" && xmlspec.IsSpace(t[10]):
		return r.plainXRDS(root, len("xrds:XRDS"), len("xrds")), false
	}
	return r.findRoot(root)
}

// findRoot is Start for a root, or whatever else is at the index next, that has no shortcut.
func (r *Reader) findRoot(next int) (ok, isJSON bool) {
	l := &r.xml
	nameLen, local := l.PlainName(next)
	if nameEnd := next + 1 + nameLen; nameLen > 0 && xmlspec.IsSpace(l.Buf.At(nameEnd)) && isRootName(l.Buf.Slice(next+1+local, nameEnd)) {
		return r.nextDescriptor(l.StartAt(next)), false
	}
	root := l.FindRoot(isRootName)
	if root != xmllex.XMLRoot {
		return r.stop(), root == xmllex.JSONRoot
	}
	return r.nextDescriptor(l.Next()), false
}

// resume is Next for the places that have no shortcuts.
func (r *Reader) resume() bool {
	switch r.place {
	case inDescriptor:
		r.xml.Drop()
		return r.anyChild()
	case inService:
		return r.serviceChild()
	}
	return false
}

// emit delivers the event of the given kind, unless reading it has failed.
func (r *Reader) emit(kind model.Kind) bool {
	if r.xml.Failed() {
		return r.stop()
	}
	r.out.Kind = kind
	return true
}

// stop ends the document, with the window's fault if it has one.
func (r *Reader) stop() bool {
	r.place, r.out.Kind = atEnd, 0
	return false
}
