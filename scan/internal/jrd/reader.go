// Package jrd turns the values of a JRD (RFC 6415 appendix A, RFC 7033) into events.
//
// The general readers take any spelling, and alone report errors and make repairs.
// The plain files hold shortcuts for whole values, and fill.go reads straight into a document.
package jrd

import (
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/jsonlex"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// place is the container in which the next event is to be looked for.
type place uint8

const (
	inObject place = iota
	inAliases
	inProperties
	inLinks
	inNumberedAliases // an object that stands for a list
	inNumberedLinks
	atEnd
)

// Reader reads one document after another.
type Reader struct {
	place place
	plain bool // the shortcuts apply
	json  jsonlex.Lexer
	out   *slots.Slots
	linkProgress
}

// Init tells r what to read and what to fill.
func (r *Reader) Init(w *input.Window, out *slots.Slots) { r.json.Window, r.out = w, out }

// Start reads the '{' at the window's Pos, and delivers the descriptor if the object
// has a JRD member.
func (r *Reader) Start() bool {
	const deepest = 4 // the object, its links, a link and its titles
	l := &r.json
	l.ExpectJSON()
	l.Reset()
	r.place, r.plain = inObject, l.MaxDepth >= deepest && l.MaxAttrs >= maxPlainMembers
	d := r.out.PlainDescriptor()
	d.Dialect, d.Namespace, d.Index, d.Pos = model.DialectJRD, nil, 0, r.json.Position(r.json.Start)
	if usual := r.plain && isUsualStart(l.Buf.Ahead(l.Buf.PastSpace(l.Pos+1))); !usual && !r.recognise() {
		return r.stop()
	}
	l.Enter(l.Pos)
	r.out.Kind = model.KindDescriptor
	return true
}

// general is Next without shortcuts.
func (r *Reader) general() bool {
	l := &r.json
	for !l.Failed() && r.place != atEnd {
		l.Drop()
		r.out.Clear()
		if kind := r.step(); kind != 0 && !l.Failed() {
			r.out.Kind = kind
			return true
		}
	}
	return r.stop()
}

// step reads one value of the container, or enters or leaves one. It returns the kind
// of the event that it has filled, if any.
func (r *Reader) step() model.Kind {
	l := &r.json
	var name []byte
	var more bool
	if r.place == inAliases || r.place == inLinks {
		more = l.Item()
		l.Hold()
	} else {
		name, more = l.Member()
	}
	switch {
	case !more && r.place == inObject:
		r.end()
	case !more:
		r.place = inObject
	case r.place == inObject:
		return r.member(name)
	case r.place == inProperties:
		r.property(r.out.Property(), name)
		return model.KindProperty
	default:
		return r.item()
	}
	return 0
}

// end reads what follows the object.
func (r *Reader) end() bool {
	if l := &r.json; !l.Failed() && l.HasToken() {
		l.Repair(input.JunkAfterRoot, l.Pos, "text after the JSON object")
	}
	return r.stop()
}

// stop ends the document, with the window's fault if it has one.
func (r *Reader) stop() bool {
	r.place, r.plain, r.out.Kind = atEnd, false, 0
	return false
}
