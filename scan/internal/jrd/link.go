package jrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// jrdLink reads the link object at Pos.
func (r *Reader) jrdLink() model.Kind {
	l := &r.json
	link := r.out.Link()
	*link, r.out.LinkUsed = model.Link{}, true
	link.Pos = r.position()
	r.out.Titles, r.out.Properties = r.out.Titles[:0], r.out.Properties[:0]
	for members, ok := 0, l.Open(); ok && !l.Failed(); members++ {
		var name []byte
		if name, ok = l.Member(); !ok {
			break
		}
		if members == l.MaxAttrs {
			l.Exceed(l.Start, "a link has more than %d members", int64(l.MaxAttrs))
			break
		}
		switch string(name) {
		case "rel":
			r.linkValue(&link.Rel, name)
		case "href":
			r.linkValue(&link.Href, name)
		case "type":
			r.linkValue(&link.Type, name)
		case "template":
			r.linkValue(&link.Template, name)
		case "titles":
			r.linkObject(name, r.jrdTitle)
		case "properties":
			r.linkObject(name, func(key []byte) { r.jrdProperty(slots.Grow(&r.out.Properties), key) })
		default:
			r.jrdField(slots.Grow(&r.out.Pending), name)
		}
	}
	link.Titles, link.Properties, link.Fields = slots.Clip(r.out.Titles), slots.Clip(r.out.Properties), slots.Clip(r.out.Pending)
	return model.KindLink
}

// linkValue reads one of a link's strings. As in XML, the first one wins.
func (r *Reader) linkValue(to *model.Text, name []byte) {
	l := &r.json
	switch {
	case l.Token() != '"':
		r.wrongMember(name)
	case *to != nil:
		l.Repair(input.DuplicateAttribute, l.Pos, "a member of a link is given twice")
		l.Skip()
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
	r.jrdField(slots.Grow(&r.out.Pending), name)
}

func (r *Reader) jrdTitle(lang []byte) {
	if r.json.Token() == 'n' {
		r.json.Skip()
		return
	}
	t := slots.Grow(&r.out.Titles)
	if lang = xmlspec.Trim(lang); string(lang) != "default" && string(lang) != "und" {
		t.Lang = lang
	}
	t.Pos = r.position()
	t.Value = r.jrdText()
}
