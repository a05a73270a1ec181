package jrd

import (
	"bytes"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// link reads the link object at Pos.
func (r *Reader) link() model.Kind {
	l := &r.json
	r.out.PlainLink().Pos = r.json.Position(r.json.Start)
	r.beginLists()
	if start := l.Offset(l.Pos); l.Open() {
		r.finishLink(start, 0)
	}
	return model.KindLink
}

// beginLists prepares the link for more than its four texts.
func (r *Reader) beginLists() {
	r.out.LinkUsed = true
	r.out.Titles = r.out.Titles[:0]
	r.out.Properties = r.out.Properties[:0]
	r.out.Pending = r.out.Pending[:0]
}

// finishLink reads the rest of the link at the offset start, of which some members
// have been read.
func (r *Reader) finishLink(start int64, members int) {
	l, link := &r.json, r.out.Link()
	for ; !l.Failed(); members++ {
		name, ok := l.Member()
		if !ok {
			break
		}
		if members == l.MaxAttrs {
			l.Exceed(l.Start, "a link has more than %d members", int64(l.MaxAttrs))
			break
		}
		r.linkMember(link, name)
	}
	if len(r.out.Pending) > 0 && !l.Failed() {
		r.adoptTexts(link, start)
		r.adoptPriority(link, start)
	}
	r.listLink(link)
}

func (r *Reader) listLink(link *model.Link) {
	link.Titles = slots.Clip(r.out.Titles)
	link.Properties = slots.Clip(r.out.Properties)
	link.Fields = slots.Clip(r.out.Pending)
}

func (r *Reader) linkMember(link *model.Link, name []byte) {
	member := find(linkMembers, name)
	text := textOf(link, member)
	undecided := text != nil && string(name) != member && r.json.Token() == '"' // see adoptTexts
	switch {
	case member == "" || undecided:
		r.field(slots.Grow(&r.out.Pending), name)
	case !r.respell(name, member):
	case text != nil:
		r.linkValue(text, name)
	case member == "titles":
		r.linkObject(name, r.title)
	default:
		r.linkObject(name, func(key []byte) { r.property(slots.Grow(&r.out.Properties), key) })
	}
}

// textOf returns where a link keeps a member, if that is one of its four texts.
func textOf(link *model.Link, member string) *model.Text {
	switch member {
	case "rel":
		return &link.Rel
	case "href":
		return &link.Href
	case "type":
		return &link.Type
	case "template":
		return &link.Template
	}
	return nil
}

// adoptTexts moves each text that the link has only in another letter case out of
// its fields. As in XML, one beside the right spelling is an extension.
func (r *Reader) adoptTexts(link *model.Link, start int64) {
	r.out.Pending = slices.DeleteFunc(r.out.Pending, func(f model.Field) bool {
		text := textOf(link, find(linkMembers, f.Name))
		if text == nil || *text != nil || f.Raw[0] != '"' {
			return false
		}
		*text = xmlspec.Trim(f.Value)
		return r.repairCase(start)
	})
}

var namePriority = []byte("priority")

// adoptPriority reads the integer priority of XEP-0487, which stays among the fields.
func (r *Reader) adoptPriority(link *model.Link, start int64) {
	fields := r.out.Pending
	i := slices.IndexFunc(fields, func(f model.Field) bool { return f.Name.Equal("priority") })
	if i < 0 {
		i = slices.IndexFunc(fields, func(f model.Field) bool { return xmlspec.EqualFold(f.Name, "priority") })
	}
	if i < 0 {
		return
	}
	f := &fields[i]
	if value, ok := input.Decimal(f.Raw); ok && (f.Name.Equal("priority") || r.repairCase(start)) {
		f.Name, link.Priority = slots.Clip(namePriority), model.Priority{Value: value, Valid: true}
	}
}

// linkValue reads one of a link's strings. As in XML, the first one wins.
func (r *Reader) linkValue(to *model.Text, name []byte) {
	l := &r.json
	switch {
	case l.Token() != '"':
		r.wrongMember(name)
	case *to != nil:
		const message = "a member of a link is given twice"
		if at := l.Locate(l.Pos); l.Strict {
			l.Repair(input.DuplicateAttribute, l.Pos, message)
		} else if again, ok := l.String(); ok {
			l.RepairLosing(!bytes.Equal(xmlspec.Trim(again), *to), input.DuplicateAttribute, l.Index(at.Offset), message)
		} else {
			l.RepairAt(input.DuplicateAttribute, at, message) // it is a duplicate even if its value is damaged
		}
	default:
		text, _ := l.String()
		*to = xmlspec.Trim(text)
	}
}

// linkObject reads a link's titles or properties, each value by read.
func (r *Reader) linkObject(name []byte, read func(key []byte)) {
	l := &r.json
	if l.Token() != '{' {
		r.wrongMember(name)
		return
	}
	for ok := l.Open(); ok && !l.Failed(); {
		var key []byte
		if key, ok = l.Member(); ok {
			read(key)
		}
	}
}

// wrongMember passes over a null, and keeps any other value as a field.
func (r *Reader) wrongMember(name []byte) {
	if r.json.Token() == 'n' {
		r.json.Skip()
		return
	}
	r.repairType()
	r.field(slots.Grow(&r.out.Pending), name)
}

func (r *Reader) title(key []byte) {
	if r.json.Token() == 'n' {
		r.json.Skip()
		return
	}
	t := slots.Grow(&r.out.Titles)
	t.Lang, t.Pos = language(key), r.json.Position(r.json.Start)
	t.Value = r.text()
}

// language returns the language that a title's key stands for, or nil for none.
func language(key []byte) model.Text {
	if key = xmlspec.Trim(key); string(key) == "default" || string(key) == "und" {
		return nil
	}
	return key
}
