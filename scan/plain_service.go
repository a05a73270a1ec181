package scan

import "github.com/xrdscan/xrdscan/model"

// plainService starts on the Service at p.
func (s *state) plainService(p int) bool {
	v := &s.events[model.KindService].Service
	q := p + len("<Service")
	if v.Priority, q = s.plainPriority(q); s.xml.Buf.At(q) != '>' {
		return s.anyChild()
	}
	v.Attrs, v.Pos = nil, model.Position{}
	s.enterPlainParent(p, len("Service"), q)
	s.clearServiceLists()
	return s.plainServiceChild()
}

// plainServiceChild is serviceChild that tries the shortcuts first.
func (s *state) plainServiceChild() bool {
	s.kind = s.plainServiceChildren()
	return s.kind != 0 || s.serviceChild()
}

// plainServiceChildren reads a Service's children for as long as they are plain. It
// stops after a Type and at the Service's end, and returns the kind of that event.
func (s *state) plainServiceChildren() model.Kind {
	for l, ok := &s.xml, true; ok; {
		p := l.NextMarkup()
		if l.Buf.At(p) == '\r' {
			p = l.PastCRLF(p)
		}
		switch t := l.Buf.Ahead(p); {
		case string(t[:5]) == "<Type":
			e := &s.events[model.KindType].Type
			if ok = s.plainType(e, p, len("Type")); ok {
				e.InService, s.place = true, inPlainService
				listed := grow(&s.types)
				listed.Value, listed.Match, listed.Select, listed.InService = e.Value, e.Match, e.Select, true
				return model.KindType
			}
		case string(t[:4]) == "<URI":
			ok = s.plainURI(p)
		case t[1] == '/':
			if ok = l.PlainEnd(p); ok {
				s.finishService()
				return model.KindService
			}
		case string(t[:5]) == "<Path":
			ok = keepLast(&s.paths, s.plainType(grow(&s.paths), p, len("Path")))
		case string(t[:10]) == "<MediaType":
			ok = keepLast(&s.mediaTypes, s.plainType(grow(&s.mediaTypes), p, len("MediaType")))
		default:
			ok = keepLast(&s.pending, s.plainField(grow(&s.pending), p))
		}
	}
	return 0
}
