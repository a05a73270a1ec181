package scan

import "github.com/xrdscan/xrdscan/model"

// service starts on the Service whose start tag has just been read.
func (s *state) service() bool {
	l := &s.xml
	v := &s.events[model.KindService].Service
	v.Priority, v.Attrs, v.Pos = model.Priority{}, nil, s.position()
	for i := range l.Tag.Attrs {
		if a := &l.Tag.Attrs[i]; string(a.Qualified) == "priority" {
			v.Priority = s.priority(&v.Element, a)
		} else {
			s.keepAttr(&v.Element, a)
		}
	}
	if s.beginParent(s.plainChildren()); l.Tag.Empty {
		s.parentDepth, s.plainInParent = s.parentDepth+1, false
	}
	s.clearServiceLists()
	return s.serviceChild()
}

func (s *state) clearServiceLists() {
	s.types = s.types[:0]
	s.paths = s.paths[:0]
	s.mediaTypes = s.mediaTypes[:0]
	s.uris = s.uris[:0]
}

// serviceChild reads on in a Service, up to its next Type or its end.
func (s *state) serviceChild() bool {
	for s.child() {
		switch word := s.word(); string(word) {
		case "Type":
			t := grow(&s.types)
			if s.typeElement(t, true); !s.xml.Failed() {
				s.events[model.KindType].Type = *t
				if s.place = inService; s.plainInParent {
					s.place = inPlainService
				}
				return s.emit(model.KindType)
			}
		case "URI":
			s.uri(grow(&s.uris), false)
		case "Path":
			s.typeElement(grow(&s.paths), false)
		case "MediaType":
			s.typeElement(grow(&s.mediaTypes), false)
		default:
			s.otherChild(isSibling(word) || string(word) == "Subject")
		}
		if s.plainInParent && !s.xml.Failed() && s.plainServiceChildren() {
			return true
		}
	}
	s.finishService()
	return s.emit(model.KindService)
}

func (s *state) finishService() {
	v := &s.events[model.KindService].Service
	v.Types, v.Paths, v.MediaTypes = clip(s.types), clip(s.paths), clip(s.mediaTypes)
	v.URIs, v.Fields = clip(s.uris), clip(s.pending)
	s.place = s.inside
}
