package scan

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// startJRD delivers the descriptor, once a look ahead has found a JRD member.
func (s *state) startJRD() bool {
	l := &s.json
	l.Rewind(l.Pos)
	from := l.Offset(l.Pos)
	s.beginDescriptor(model.DialectJRD).Pos = s.position()
	l.Hold()
	if !s.findJRDMember() {
		if !l.Failed() || l.Fault.Class == input.Syntax && l.Fault.Warning == 0 {
			l.Forgive()
			l.Warnings = 0
			l.Fail(input.WrongFormat, l.Index(from), "the input is not a JSON object with a JRD member")
		}
		return s.stop()
	}
	l.Rewind(l.Index(from))
	l.Open()
	s.place = inJRD
	return s.emit(model.KindDescriptor)
}

func (s *state) findJRDMember() bool {
	l := &s.json
	for ok := l.Open(); ok; {
		name, more := l.Member()
		switch want := jrdMember(name); {
		case !more:
			return false
		case want != 0 && l.Token() == want:
			return true
		case string(name) != "links" || l.Token() != '{':
			ok = l.Skip()
		case s.findLinkMember():
			return true
		default:
			ok = !l.Failed()
		}
	}
	return false
}

// findLinkMember tells one link that lacks its array from the "links" of other APIs.
func (s *state) findLinkMember() bool {
	l := &s.json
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

// nextJRD reads up to the next event of a JRD.
func (s *state) nextJRD() bool {
	l := &s.json
	for !l.Failed() {
		l.Drop()
		s.clearParts()
		var kind model.Kind
		switch s.place {
		case inJRD:
			name, ok := l.Member()
			if !ok {
				return s.endJRD()
			}
			kind = s.member(name)
		case inJRDProperties:
			if name, ok := l.Member(); ok {
				kind = s.propertyMember(name)
			} else {
				s.place = inJRD
			}
		default:
			if l.Item() {
				l.Hold()
				kind = s.item()
			} else {
				s.place = inJRD
			}
		}
		if kind != 0 {
			return s.emit(kind)
		}
	}
	return s.stop()
}

func (s *state) endJRD() bool {
	l := &s.json
	if !l.Failed() {
		if l.Token(); l.Pos < l.End {
			l.Repair(input.JunkAfterRoot, l.Pos, "text after the JSON object")
		}
	}
	return s.stop()
}

// member starts on the value of a top-level member. It returns the kind of the
// event that it has filled, if any.
func (s *state) member(name []byte) model.Kind {
	l := &s.json
	want, c := jrdMember(name), l.Token()
	switch {
	case want == 0:
		return s.jrdFieldEvent(name)
	case c == 'n':
		l.Skip() // null is how many encoders spell an absent member
		return 0
	case c == '{' && string(name) == "links":
		l.Repair(linksObject, l.Pos, `"links" is an object, not an array`)
		return s.jrdLink()
	case c != want:
		s.repairType()
		return s.jrdFieldEvent(name)
	}
	switch string(name) {
	case "subject":
		s.jrdLeaf(&s.events[model.KindSubject].Subject)
		return model.KindSubject
	case "expires":
		s.jrdLeaf(&s.events[model.KindExpires].Expires)
		return model.KindExpires
	case "aliases":
		s.place = inJRDAliases
	case "properties":
		s.place = inJRDProperties
	case "links":
		s.place = inJRDLinks
	}
	l.Open()
	return 0
}

var nameAliases, nameLinks = []byte("aliases"), []byte("links")

// item reads one value of "aliases" or "links".
func (s *state) item() model.Kind {
	switch c := s.json.Token(); {
	case s.place == inJRDLinks && c == '{':
		return s.jrdLink()
	case s.place == inJRDAliases && c == '"':
		s.jrdLeaf(&s.events[model.KindAlias].Alias)
		return model.KindAlias
	}
	if s.repairType(); s.place == inJRDLinks {
		return s.jrdFieldEvent(clip(nameLinks))
	}
	return s.jrdFieldEvent(clip(nameAliases))
}

func (s *state) propertyMember(name []byte) model.Kind {
	s.jrdProperty(&s.events[model.KindProperty].Property, name)
	return model.KindProperty
}

func (s *state) jrdLeaf(v *model.Leaf) {
	v.Element = model.Element{Pos: s.position()}
	text, _ := s.json.String()
	v.Value = xmlspec.Trim(text)
}

func (s *state) jrdProperty(p *model.Property, name []byte) {
	*p = model.Property{Type: xmlspec.Trim(name), Value: model.Text{}, Nil: s.json.Token() == 'n'}
	if p.Pos = s.position(); p.Nil {
		s.json.Skip()
	} else {
		p.Value = s.jrdText()
	}
}

// jrdText reads a value that should be a string. Any other is kept as its source.
func (s *state) jrdText() []byte {
	l := &s.json
	if l.Token() == '"' {
		text, _ := l.String()
		return text
	}
	from := l.Offset(l.Pos)
	if s.repairType(); !l.Skip() {
		return nil
	}
	return l.Raw(from)
}

func (s *state) jrdFieldEvent(name []byte) model.Kind {
	s.jrdField(&s.events[model.KindField].Field, name)
	return model.KindField
}

func (s *state) jrdField(f *model.Field, name []byte) {
	l := &s.json
	var ok bool
	c := l.Token()
	*f = model.Field{Name: name, Value: model.Text{}, JSON: true}
	f.Pos = s.position()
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
func (s *state) repairType() {
	switch l := &s.json; l.Buf[l.Pos] {
	case '"', '{', '[', 't', 'f', 'n', '-', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
		l.Repair(wrongType, l.Pos, "a JRD member with a value of the wrong type")
	}
}
