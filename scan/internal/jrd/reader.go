// Package jrd turns the values of a JRD (RFC 6415 appendix A, RFC 7033) into events.
package jrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/jsonlex"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

type place uint8

const (
	inJRD place = iota
	inJRDAliases
	inJRDProperties
	inJRDLinks
	atEnd
)

// Reader reads one document after another.
type Reader struct {
	place place
	json  jsonlex.Lexer
	out   *slots.Slots
}

// Init tells r what to read and what to fill.
func (r *Reader) Init(w *input.Window, out *slots.Slots) { r.json.Window, r.out = w, out }

func (r *Reader) emit(kind model.Kind) bool {
	if r.json.Failed() {
		return r.stop()
	}
	r.out.Kind = kind
	return true
}

func (r *Reader) stop() bool {
	r.place, r.out.Kind = atEnd, 0
	return false
}

func (r *Reader) position() (at model.Position) {
	if r.out.Locating {
		at = r.json.Position(r.json.Start)
	}
	return at
}

// Start delivers the descriptor, once a look ahead has found a JRD member.
func (r *Reader) Start() bool {
	l := &r.json
	l.Rewind(l.Pos)
	from := l.Offset(l.Pos)
	d := r.out.PlainDescriptor()
	d.Dialect, d.Namespace, d.Index, d.Pos, r.out.DescriptorUsed = model.DialectJRD, nil, 0, r.position(), true
	l.Hold()
	if !r.findJRDMember() {
		if !l.Failed() || l.Fault.Class == input.Syntax && l.Fault.Warning == 0 {
			l.Forgive()
			l.Warnings = 0
			l.Fail(input.WrongFormat, l.Index(from), "the input is not a JSON object with a JRD member")
		}
		return r.stop()
	}
	l.Rewind(l.Index(from))
	l.Open()
	r.place = inJRD
	return r.emit(model.KindDescriptor)
}

func (r *Reader) findJRDMember() bool {
	l := &r.json
	for ok := l.Open(); ok; {
		name, more := l.Member()
		switch want := jrdMember(name); {
		case !more:
			return false
		case want != 0 && l.Token() == want:
			return true
		case string(name) != "links" || l.Token() != '{':
			ok = l.Skip()
		case r.findLinkMember():
			return true
		default:
			ok = !l.Failed()
		}
	}
	return false
}

// findLinkMember tells one link that lacks its array from the "links" of other APIs.
func (r *Reader) findLinkMember() bool {
	l := &r.json
	for ok := l.Open(); ok; {
		var name []byte
		if name, ok = l.Member(); string(name) == "rel" || string(name) == "href" || string(name) == "template" {
			return true
		}
		ok = ok && l.Skip()
	}
	return false
}

// jrdMember returns the byte that starts the value of a JRD member, or 0 if the
// name is not one.
func jrdMember(name []byte) byte {
	switch string(name) {
	case "subject", "expires":
		return '"'
	case "aliases", "links":
		return '['
	case "properties":
		return '{'
	}
	return 0
}

// Next reads up to the next event of a JRD.
func (r *Reader) Next() bool {
	l := &r.json
	for !l.Failed() && r.place != atEnd {
		l.Drop()
		r.out.Clear()
		var kind model.Kind
		switch r.place {
		case inJRD:
			name, ok := l.Member()
			if !ok {
				return r.endJRD()
			}
			kind = r.member(name)
		case inJRDProperties:
			if name, ok := l.Member(); ok {
				kind = r.propertyMember(name)
			} else {
				r.place = inJRD
			}
		default:
			if l.Item() {
				l.Hold()
				kind = r.item()
			} else {
				r.place = inJRD
			}
		}
		if kind != 0 {
			return r.emit(kind)
		}
	}
	return r.stop()
}

func (r *Reader) endJRD() bool {
	l := &r.json
	if !l.Failed() {
		if l.Token(); l.Pos < l.End {
			l.Repair(input.JunkAfterRoot, l.Pos, "text after the JSON object")
		}
	}
	return r.stop()
}

// member starts on the value of a top-level member. It returns the kind of the
// event that it has filled, if any.
func (r *Reader) member(name []byte) model.Kind {
	l := &r.json
	want, c := jrdMember(name), l.Token()
	switch {
	case want == 0:
		return r.jrdFieldEvent(name)
	case c == 'n':
		l.Skip() // null is how many encoders spell an absent member
		return 0
	case c == '{' && string(name) == "links":
		l.Repair(input.LinksObject, l.Pos, `"links" is an object, not an array`)
		return r.jrdLink()
	case c != want:
		r.repairType()
		return r.jrdFieldEvent(name)
	}
	switch string(name) {
	case "subject":
		r.jrdLeaf(r.out.Subject())
		return model.KindSubject
	case "expires":
		r.jrdLeaf(r.out.Expires())
		return model.KindExpires
	case "aliases":
		r.place = inJRDAliases
	case "properties":
		r.place = inJRDProperties
	case "links":
		r.place = inJRDLinks
	}
	l.Open()
	return 0
}

var nameAliases, nameLinks = []byte("aliases"), []byte("links")

// item reads one value of "aliases" or "links".
func (r *Reader) item() model.Kind {
	switch c := r.json.Token(); {
	case r.place == inJRDLinks && c == '{':
		return r.jrdLink()
	case r.place == inJRDAliases && c == '"':
		r.jrdLeaf(r.out.Alias())
		return model.KindAlias
	}
	if r.repairType(); r.place == inJRDLinks {
		return r.jrdFieldEvent(slots.Clip(nameLinks))
	}
	return r.jrdFieldEvent(slots.Clip(nameAliases))
}

func (r *Reader) propertyMember(name []byte) model.Kind {
	r.jrdProperty(r.out.Property(), name)
	return model.KindProperty
}

func (r *Reader) jrdLeaf(v *model.Leaf) {
	v.Element = model.Element{Pos: r.position()}
	text, _ := r.json.String()
	v.Value = xmlspec.Trim(text)
}

func (r *Reader) jrdProperty(p *model.Property, name []byte) {
	*p = model.Property{Type: xmlspec.Trim(name), Value: model.Text{}, Nil: r.json.Token() == 'n'}
	if p.Pos = r.position(); p.Nil {
		r.json.Skip()
	} else {
		p.Value = r.jrdText()
	}
}

// jrdText reads a value that should be a string. Any other is kept as its source.
func (r *Reader) jrdText() []byte {
	l := &r.json
	if l.Token() == '"' {
		text, _ := l.String()
		return text
	}
	from := l.Offset(l.Pos)
	if r.repairType(); !l.Skip() {
		return nil
	}
	return l.Raw(from)
}

func (r *Reader) jrdFieldEvent(name []byte) model.Kind {
	r.jrdField(r.out.Field(), name)
	return model.KindField
}

func (r *Reader) jrdField(f *model.Field, name []byte) {
	l := &r.json
	var ok bool
	c := l.Token()
	*f = model.Field{Name: name, Value: model.Text{}, JSON: true}
	f.Pos = r.position()
	from := l.Offset(l.Pos)
	if c == '"' {
		f.Value, ok = l.String()
	} else {
		ok = l.Skip()
	}
	if ok {
		f.Raw = l.Raw(from)
	}
}

// repairType accepts a value of the wrong type. What is no value at all is left
// for its reader to refuse.
func (r *Reader) repairType() {
	switch l := &r.json; l.Buf[l.Pos] {
	case '"', '{', '[', 't', 'f', 'n', '-', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
		l.Repair(input.WrongType, l.Pos, "a JRD member with a value of the wrong type")
	}
}
