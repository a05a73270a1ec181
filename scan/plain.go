package scan

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// The plain files hold the shortcuts for whole elements in their usual spelling: no
// extension, no damage, and all in the window. Known names need no checking, so they
// are recognised by word compares and their values go straight into the event. A
// shortcut that declines has consumed nothing, and the general readers start on the
// element afresh.
//
// The three loops over children each find their next tag in the same few lines: as a
// function, those would be past the inlining budget.

// roomForPlain reports whether the limits let the shortcuts apply inside the
// innermost element.
func (s *state) roomForPlain() bool {
	const levels, attrs = 2, 4 // a Link and its Title; a Link's attributes
	return !s.locating && s.xml.Allows(levels, attrs)
}

// plainChildren reports whether the shortcuts apply inside a Link or a Service
// whose start tag may have declared anything.
func (s *state) plainChildren() bool {
	return s.prefixLen == 0 && s.xml.DefaultBinding() == s.binding && s.roomForPlain()
}

// next advances to the next event.
func (s *state) next() bool {
	switch s.place {
	case inPlainDescriptor:
	case inPlainService:
		return s.plainServiceChildren() || s.serviceChild()
	default:
		return s.resume()
	}
	l := &s.xml
	l.Drop()
	p := l.NextMarkup()
	if l.Buf.At(p) == '\r' {
		p = l.PastCRLF(p)
	}
	t := l.Buf.Ahead(p)
	if s.prefixLen != 0 {
		t = s.withoutPrefix(p)
	}
	switch {
	case string(t[:5]) == "<Link":
		return s.plainLink(p)
	case string(t[:2]) == "</":
		if l.PlainEnd(p) {
			return s.afterPlainDescriptor()
		}
	case string(t[:8]) == "<Service":
		return s.plainService(p)
	case string(t[:6]) == "<Alias":
		return s.plainLeafEvent(model.KindAlias, &s.events[model.KindAlias].Alias, p, len("Alias"))
	case string(t[:8]) == "<Subject":
		return s.plainLeafEvent(model.KindSubject, &s.events[model.KindSubject].Subject, p, len("Subject"))
	case string(t[:8]) == "<Expires":
		return s.plainLeafEvent(model.KindExpires, &s.events[model.KindExpires].Expires, p, len("Expires"))
	case string(t[:15]) == "<Property type=":
		s.kind = model.KindProperty
		return s.plainProperty(&s.events[model.KindProperty].Property, p) || s.anyChild()
	case string(t[:5]) == "<Type":
		s.kind = model.KindType
		return s.plainType(&s.events[model.KindType].Type, p, len("Type")) || s.anyChild()
	default:
		f := &s.events[model.KindField].Field
		*f, s.kind = model.Field{}, model.KindField
		s.attrs = s.attrs[:0]
		return s.plainField(f, p) || s.anyChild()
	}
	return s.anyChild()
}

func (s *state) plainLeafEvent(kind model.Kind, v *model.Leaf, p, n int) bool {
	n += s.prefixLen
	v.Element = model.Element{}
	v.Value, s.kind = s.xml.PlainLeaf(p, n, p+1+n, true), kind
	return v.Value != nil || s.anyChild()
}

func (s *state) plainProperty(v *model.Property, p int) bool {
	q := s.plainTrimmed(&v.Type, p+s.prefixLen+len("<Property type="))
	if v.Type == nil {
		return false
	}
	v.Element = model.Element{}
	v.Value, v.Nil = s.xml.PlainLeaf(p, s.prefixLen+len("Property"), q, false), false
	return v.Value != nil
}

// plainTrimmed reads the attribute value at q into to, which is nil if it
// declines, and returns the index after it.
func (s *state) plainTrimmed(to *model.Text, q int) int {
	value, end := s.xml.PlainValue(q)
	*to = xmlspec.Trim(value)
	return end
}

// plainType reads a Type, a Path or a MediaType, whose name has n bytes.
func (s *state) plainType(v *model.Type, p, n int) bool {
	*v = model.Type{}
	n += s.prefixLen
	q := p + 1 + n
	if s.xml.Buf.At(q) == ' ' {
		if string(s.xml.Buf.Ahead(q)[:7]) == " match=" {
			if q = s.plainTrimmed(&v.Match, q+7); v.Match == nil {
				return false
			}
		}
		if t := s.xml.Buf.Ahead(q); string(t[:14]) == ` select="true"` {
			v.Select, q = true, q+14
		} else if string(t[:15]) == ` select="false"` {
			q += 15
		}
	}
	v.Value = s.xml.PlainLeaf(p, n, q, true)
	return v.Value != nil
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

// plainURI adds the URI at p to those of the Link or the Service.
func (s *state) plainURI(p int) bool {
	var priority model.Priority
	var appended model.Text
	q := p + s.prefixLen + len("<URI")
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
	text := s.xml.PlainLeaf(p, s.prefixLen+len("URI"), q, true)
	if text == nil {
		return false
	}
	u := grow(&s.uris)
	u.Value, u.Priority, u.Append = text, priority, appended
	return true
}

// plainField reads an element that has only text, and one attribute at most,
// into f, which is zero.
func (s *state) plainField(f *model.Field, p int) bool {
	l := &s.xml
	n, local, binding := l.PlainName(p)
	name, q := l.Buf.Slice(p+1+local, p+1+n), p+1+n
	if binding == xmllex.Unbound || isVocabulary(name) {
		return false
	}
	if f.Name, f.Namespace = name, l.URI(binding); local != 0 {
		f.Prefix = l.Buf.Slice(p+1, p+local)
	}
	if l.Buf.At(q) == ' ' {
		var name, value []byte
		if name, value, q = l.PlainAttr(q); name != nil {
			a := grow(&s.attrs)
			a.Name, a.Value, f.Attrs = name, value, clip(s.attrs[len(s.attrs)-1:])
		}
	}
	text := l.PlainLeaf(p, n, q, true)
	if text == nil {
		return false
	}
	f.Value, f.Raw = text, l.Buf.Slice(p, l.Pos)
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

// enterPlainParent opens the Link or the Service at p, whose start tag ends at q.
func (s *state) enterPlainParent(p, n, q int) {
	s.xml.Enter(p, s.prefixLen+n, q+1)
	s.xml.Hold()
	s.clearParts()
	s.beginParent(true)
}

// keepLast keeps the item that a shortcut has added to a list if it has been read,
// which it reports.
func keepLast[T any](list *[]T, read bool) bool {
	if !read {
		*list = (*list)[:len(*list)-1]
	}
	return read
}
