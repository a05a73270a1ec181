package scan

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// jrdLink reads the link object at Pos.
func (s *state) jrdLink() model.Kind {
	l := &s.json
	link := &s.events[model.KindLink].Link
	*link, s.linkUsed = model.Link{}, true
	link.Pos = s.position()
	s.titles, s.properties = s.titles[:0], s.properties[:0]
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
			s.linkValue(&link.Rel, name)
		case "href":
			s.linkValue(&link.Href, name)
		case "type":
			s.linkValue(&link.Type, name)
		case "template":
			s.linkValue(&link.Template, name)
		case "titles":
			s.linkObject(name, s.jrdTitle)
		case "properties":
			s.linkObject(name, func(key []byte) { s.jrdProperty(grow(&s.properties), key) })
		default:
			s.jrdField(grow(&s.pending), name)
		}
	}
	link.Titles, link.Properties, link.Fields = clip(s.titles), clip(s.properties), clip(s.pending)
	return model.KindLink
}

// linkValue reads one of a link's strings. As in XML, the first one wins.
func (s *state) linkValue(to *model.Text, name []byte) {
	l := &s.json
	switch {
	case l.Token() != '"':
		s.wrongMember(name)
	case *to != nil:
		l.Repair(input.DuplicateAttribute, l.Pos, "a member of a link is given twice")
		l.Skip()
	default:
		text, _ := l.String()
		*to = xmlspec.Trim(text)
	}
}

// linkObject reads a link's titles or properties, each value by read.
func (s *state) linkObject(name []byte, read func(key []byte)) {
	l := &s.json
	if l.Token() != '{' {
		s.wrongMember(name)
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
func (s *state) wrongMember(name []byte) {
	if s.json.Token() == 'n' {
		s.json.Skip()
		return
	}
	s.repairType()
	s.jrdField(grow(&s.pending), name)
}

func (s *state) jrdTitle(lang []byte) {
	if s.json.Token() == 'n' {
		s.json.Skip()
		return
	}
	t := grow(&s.titles)
	if lang = xmlspec.Trim(lang); string(lang) != "default" && string(lang) != "und" {
		t.Lang = lang
	}
	t.Pos = s.position()
	t.Value = s.jrdText()
}
