package scan

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// This file holds the shortcuts for whole elements in their usual spelling: no
// prefix, no extension, no damage, and all in the window. Known names need no
// checking, so they are recognised by word compares and their values go straight
// into the event. A shortcut that declines has consumed nothing, and the general
// readers start on the element afresh.

// plainChildren reports whether the shortcuts apply inside the innermost element.
func (s *state) plainChildren() bool {
	const levels, attrs = 2, 4 // a Link and its Title; a Link's attributes
	return !s.locating && s.xml.Allows(levels, attrs, s.binding)
}

// next advances to the next event.
func (s *state) next() bool {
	if s.place != inPlainDescriptor {
		return s.resume()
	}
	l := &s.xml
	l.Drop()
	p := l.NextMarkup()
	if l.Buf.At(p) == '\r' {
		p = l.PastCRLF(p)
	}
	switch t := l.Buf.Ahead(p); {
	case string(t[:5]) == "<Link":
		return s.plainLink(p)
	case t[1] == '/':
		if l.PlainEnd(p) {
			return s.afterPlainDescriptor()
		}
	case string(t[:8]) == "<Service":
		return s.plainService(p)
	case string(t[:7]) == "<Alias>":
		return s.plainLeaf(model.KindAlias, &s.events[model.KindAlias].Alias, p, len("Alias"))
	case string(t[:8]) == "<Subject":
		return s.plainLeaf(model.KindSubject, &s.events[model.KindSubject].Subject, p, len("Subject"))
	case string(t[:8]) == "<Expires":
		return s.plainLeaf(model.KindExpires, &s.events[model.KindExpires].Expires, p, len("Expires"))
	case string(t[:15]) == "<Property type=":
		if s.plainProperty(&s.events[model.KindProperty].Property, p) {
			s.kind = model.KindProperty
			return true
		}
	default:
		if f := &s.events[model.KindField].Field; s.plainField(f, p) {
			s.kind = model.KindField
			return true
		}
	}
	l.Pos = p
	return s.anyChild()
}

func (s *state) plainLeaf(kind model.Kind, v *model.Leaf, p, n int) bool {
	text := s.xml.PlainLeaf(p, n, p+1+n, true)
	if text == nil {
		return s.anyChild()
	}
	v.Value, v.Element, s.kind = text, model.Element{}, kind
	return true
}

func (s *state) plainProperty(v *model.Property, p int) bool {
	q := s.plainTrimmed(&v.Type, p+len("<Property type="))
	if v.Type == nil {
		return false
	}
	v.Nil, v.Element = false, model.Element{}
	v.Value = s.xml.PlainLeaf(p, len("Property"), q, false)
	return v.Value != nil
}

// plainField reads an element that has no attributes and only text.
func (s *state) plainField(f *model.Field, p int) bool {
	l := &s.xml
	if l.Buf.At(p) != '<' {
		return false
	}
	n, local, binding := l.PlainName(p)
	name, namespace := l.Buf.Slice(p+1+local, p+1+n), l.URI(binding)
	if binding == xmllex.Unbound || isVocabulary(name) {
		return false
	}
	text := l.PlainLeaf(p, n, p+1+n, true)
	if text == nil {
		return false
	}
	f.Namespace, f.Prefix, f.Name, f.Value, f.Raw = namespace, nil, name, text, l.Buf.Slice(p, l.Pos)
	f.JSON, f.InXRDS, f.Element = false, false, model.Element{}
	if local != 0 {
		f.Prefix = l.Buf.Slice(p+1, p+local)
	}
	return true
}

// isVocabulary reports whether a local name means something in a descriptor or
// in a Service.
func isVocabulary(name []byte) bool {
	switch string(name) {
	case "Link", "Service", "Subject", "Alias", "Expires", "Property", "Type", "URI", "Path", "MediaType":
		return true
	}
	return false
}

func (s *state) plainLink(p int) bool {
	l, link := &s.xml, &s.events[model.KindLink].Link
	if s.linkUsed {
		*link, s.linkUsed = model.Link{}, false
	}
	link.Rel, link.Type, link.Href, link.Template = nil, nil, nil, nil

	buf, q := l.Buf, p+len("<Link")
	for xmlspec.IsSpace(buf.At(q)) {
		if q++; buf.At(q) <= ' ' {
			q = l.PastSpace(q)
		}
		var to *model.Text
		switch t := buf.Ahead(q); {
		case string(t[:4]) == "rel=":
			to, q = &link.Rel, q+4
		case string(t[:5]) == "href=":
			to, q = &link.Href, q+5
		case string(t[:5]) == "type=":
			to, q = &link.Type, q+5
		case string(t[:9]) == "template=":
			to, q = &link.Template, q+9
		default:
			return s.endPlainLink(p, q)
		}
		quote := buf.At(q)
		if *to != nil || quote != '"' && quote != '\'' {
			return s.anyChild()
		}
		end := l.ValueStops.Next(q + 1)
		if buf.At(end) == quote && buf.At(q+1) != ' ' && buf.At(end-1) != ' ' {
			*to, q = buf.Slice(q+1, end), end+1
		} else if q = s.plainTrimmed(to, q); *to == nil {
			return s.anyChild()
		}
	}
	return s.endPlainLink(p, q)
}

// plainTrimmed reads the attribute value at q into to, which stays nil if it
// declines, and returns the index after it.
func (s *state) plainTrimmed(to *model.Text, q int) int {
	value, end := s.xml.PlainValue(q)
	*to = xmlspec.Trim(value)
	return end
}

// endPlainLink finishes the Link at p, whose attributes end at q.
func (s *state) endPlainLink(p, q int) bool {
	switch l, t := &s.xml, s.xml.Buf.Ahead(q); {
	case string(t[:2]) == "/>":
		l.Pos, s.kind = q+len("/>"), model.KindLink
		return true
	case t[0] == '>':
		s.enterPlainParent(p, len("Link"), q)
		s.linkUsed = true
		s.linkChildren(&s.events[model.KindLink].Link)
		return s.emit(model.KindLink)
	}
	return s.anyChild()
}

func (s *state) enterPlainParent(p, n, q int) {
	s.xml.Enter(p, n, q+1)
	s.xml.Hold()
	s.clearParts()
	s.beginParent(true)
}

// plainLinkChildren reads titles and properties for as long as they are plain.
func (s *state) plainLinkChildren() {
	for l := &s.xml; s.plainInParent && !l.Failed(); {
		p := l.PastCRLF(l.NextMarkup())
		t, q := l.Buf.Ahead(p), p+len("<Title")
		if string(t[:15]) == "<Property type=" {
			if !s.plainProperty(grow(&s.properties), p) {
				s.properties = s.properties[:len(s.properties)-1]
				return
			}
			continue
		}
		if string(t[:6]) != "<Title" {
			l.PlainEnd(p)
			return
		}
		var lang model.Text
		if string(t[6:16]) == " xml:lang=" {
			if q = s.plainTrimmed(&lang, p+16); lang == nil {
				return
			}
		}
		text := l.PlainLeaf(p, len("Title"), q, false)
		if text == nil {
			return
		}
		title := grow(&s.titles)
		title.Lang, title.Value = lang, text
	}
}

func (s *state) plainService(p int) bool {
	v := &s.events[model.KindService].Service
	q := p + len("<Service")
	if v.Priority, q = s.plainPriority(q); s.xml.Buf.At(q) != '>' {
		return s.anyChild()
	}
	v.Attrs, v.Pos = nil, model.Position{}
	s.enterPlainParent(p, len("Service"), q)
	return s.firstServiceChild()
}

// plainPriority reads a priority attribute if one of a few digits is at q, and
// returns the index after what it has read.
func (s *state) plainPriority(q int) (model.Priority, int) {
	const name, maxDigits = len(` priority=`), 9
	t := s.xml.Buf.Ahead(q)
	if quote := t[name]; string(t[:name]) == ` priority=` && (quote == '"' || quote == '\'') {
		i, n := name+1, uint64(0)
		for ; i < name+maxDigits && t[i]-'0' <= 9; i++ {
			n = n*10 + uint64(t[i]-'0')
		}
		if t[i] == quote && i > name+1 {
			return model.Priority{Value: n, Valid: true}, q + i + 1
		}
	}
	return model.Priority{}, q
}

// plainServiceChildren reads a Service's children for as long as they are plain.
// It stops after a Type, which is then in its event, and reports whether it has.
func (s *state) plainServiceChildren() bool {
	for l := &s.xml; s.plainInParent && !l.Failed(); {
		p := l.NextMarkup()
		if l.Buf.At(p) == '\r' {
			p = l.PastCRLF(p)
		}
		switch t := l.Buf.Ahead(p); {
		case string(t[:5]) == "<Type":
			e := &s.events[model.KindType].Type
			if !s.plainType(e, p, len("Type")) {
				return false
			}
			e.InService = true
			listed := grow(&s.types)
			listed.Value, listed.Match, listed.Select, listed.InService = e.Value, e.Match, e.Select, true
			return true
		case string(t[:4]) == "<URI":
			if !s.plainURI(p) {
				return false
			}
		case string(t[:5]) == "<Path":
			if !s.plainType(grow(&s.paths), p, len("Path")) {
				s.paths = s.paths[:len(s.paths)-1]
				return false
			}
		case t[1] == '/':
			l.PlainEnd(p)
			return false
		default:
			if !s.plainField(grow(&s.pending), p) {
				s.pending = s.pending[:len(s.pending)-1]
				return false
			}
		}
	}
	return false
}

func (s *state) plainType(v *model.Type, p, n int) bool {
	*v = model.Type{}
	q := p + 1 + n
	switch t := s.xml.Buf.Ahead(q); {
	case t[0] == '>':
	case string(t[:14]) == ` select="true"`:
		v.Select, q = true, q+14
	case string(t[:7]) == " match=":
		if q = s.plainTrimmed(&v.Match, q+7); v.Match == nil {
			return false
		}
	}
	v.Value = s.xml.PlainLeaf(p, n, q, true)
	return v.Value != nil
}

func (s *state) plainURI(p int) bool {
	var priority model.Priority
	var appended model.Text
	q := p + len("<URI")
	if s.xml.Buf.At(q) != '>' {
		if priority, q = s.plainPriority(q); string(s.xml.Buf.Ahead(q)[:8]) == " append=" {
			if q = s.plainTrimmed(&appended, q+8); appended == nil {
				return false
			}
			if !priority.Valid {
				priority, q = s.plainPriority(q)
			}
		}
	}
	text := s.xml.PlainLeaf(p, len("URI"), q, true)
	if text == nil {
		return false
	}
	u := grow(&s.uris)
	u.Value, u.Priority, u.Append = text, priority, appended
	return true
}
