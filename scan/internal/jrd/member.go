package jrd

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// member starts on the value of a member of the object. It returns the kind of the
// event that it has filled, if any.
func (r *Reader) member(name []byte) model.Kind {
	l := &r.json
	member, c := find(objectMembers, name), l.Token()
	switch {
	case member == "":
		return r.fieldEvent(name)
	case !r.respell(name, member):
		return 0
	case c == 'n':
		l.Skip() // null is how many encoders spell an absent member
		return 0
	case c == '{' && member == "links":
		return r.linksObject()
	case c == '{' && member == "aliases" && r.atNumbered():
		r.repairType()
		r.enterNumbered(inNumberedAliases)
		return 0
	case c != opener(member):
		r.repairType()
		return r.fieldEvent(name)
	}
	switch member {
	case "subject":
		r.leaf(r.out.Subject())
		return model.KindSubject
	case "expires":
		r.leaf(r.out.Expires())
		return model.KindExpires
	case "aliases":
		r.place = inAliases
	case "properties":
		r.place = inProperties
	case "links":
		r.place = inLinks
	}
	l.Open()
	return 0
}

// linksObject starts on an object where the array of links is due. It is one link,
// or else a list as PHP writes it: numbered, or empty.
func (r *Reader) linksObject() model.Kind {
	l := &r.json
	if !l.Repair(input.LinksObject, l.Pos, `"links" is an object, not an array`) {
		return 0
	}
	if name, ok := l.FirstMember(); ok && !isNumber(name) {
		return r.link()
	}
	r.enterNumbered(inNumberedLinks)
	return 0
}

func (r *Reader) enterNumbered(list place) {
	r.place, r.plain = list, false
	r.json.Open()
}

var nameAliases, nameLinks = []byte("aliases"), []byte("links")

// item reads one value of "aliases" or "links".
func (r *Reader) item() model.Kind {
	isLink := r.place == inLinks || r.place == inNumberedLinks
	switch c := r.json.Token(); {
	case isLink && c == '{':
		return r.link()
	case !isLink && c == '"':
		r.leaf(r.out.Alias())
		return model.KindAlias
	}
	r.repairType()
	if isLink {
		return r.fieldEvent(slots.Clip(nameLinks))
	}
	return r.fieldEvent(slots.Clip(nameAliases))
}

func (r *Reader) leaf(v *model.Leaf) {
	v.Element = model.Element{Pos: r.json.Position(r.json.Start)}
	text, _ := r.json.String()
	v.Value = xmlspec.Trim(text)
}

func (r *Reader) property(p *model.Property, name []byte) {
	*p = model.Property{Type: xmlspec.Trim(name), Value: model.Text{}, Nil: r.json.Token() == 'n'}
	p.Pos = r.json.Position(r.json.Start)
	if p.Nil {
		r.json.Skip()
	} else {
		p.Value = r.text()
	}
}

// text reads a value that should be a string. Any other is kept as its source.
func (r *Reader) text() []byte {
	l := &r.json
	if l.Token() == '"' {
		text, _ := l.String()
		return text
	}
	from := l.Offset(l.Pos)
	r.repairTypeLosing(true)
	if !l.Skip() {
		return nil
	}
	return l.Raw(from)
}

func (r *Reader) fieldEvent(name []byte) model.Kind {
	r.field(r.out.Field(), name)
	return model.KindField
}

func (r *Reader) field(f *model.Field, name []byte) {
	l := &r.json
	var ok bool
	c := l.Token()
	*f = model.Field{Name: name, Value: model.Text{}, JSON: true}
	f.Pos = r.json.Position(r.json.Start)
	from := l.Offset(l.Pos)
	l.Verbatim = l.OnRepair != nil && find(linkMembers, name) == "" // see adoptTexts
	if c == '"' {
		f.Value, ok = l.String()
	} else {
		ok = l.Skip()
	}
	if l.Verbatim = false; ok {
		f.Raw = l.Raw(from)
	}
}

// repairType accepts a value of the wrong type. What is no value at all is left
// for its reader to refuse.
func (r *Reader) repairType() { r.repairTypeLosing(false) }

func (r *Reader) repairTypeLosing(loses bool) {
	switch l := &r.json; l.Buf[l.Pos] {
	case '"', '{', '[', 't', 'f', 'n', '-', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
		l.RepairLosing(loses, input.WrongType, l.Pos, "a JRD member with a value of the wrong type")
	}
}
