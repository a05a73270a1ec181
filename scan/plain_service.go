package scan

import "github.com/xrdscan/xrdscan/model"

// plainService starts on the Service at p.
func (s *state) plainService(p int) bool {
	v := &s.events[model.KindService].Service
	q := p + s.prefixLen + len("<Service")
	if v.Priority = (model.Priority{}); s.xml.Buf.At(q) != '>' {
		v.Priority, q = s.plainPriority(q)
		if q = s.xml.PastSpace(q); s.xml.Buf.At(q) != '>' {
			return s.anyChild()
		}
	}
	v.Attrs, v.Pos = nil, model.Position{}
	s.enterPlainParent(p, len("Service"), q)
	s.clearServiceLists()
	return s.plainServiceChildren() || s.serviceChild()
}

// plainServiceChildren reads a Service's children for as long as they are plain, and
// reports whether it has reached an event: a Type, or the Service's end.
func (s *state) plainServiceChildren() bool {
	for l, ok := &s.xml, true; ok; {
		p := l.NextMarkup()
		if l.Buf.At(p) == '\r' {
			p = l.PastCRLF(p)
		}
		t := l.Buf.Ahead(p)
		if s.prefixLen != 0 {
			t = s.withoutPrefix(p)
		}
		switch {
		case string(t[:5]) == "<Type":
			e := &s.events[model.KindType].Type
			if ok = s.plainType(e, p, len("Type")); ok {
				e.InService, s.place = true, inPlainService
				listed := grow(&s.types)
				listed.Value, listed.Match, listed.Select, listed.InService = e.Value, e.Match, e.Select, true
				s.kind = model.KindType
				return true
			}
		case string(t[:4]) == "<URI":
			ok = s.plainURI(p)
		case string(t[:2]) == "</":
			if ok = l.PlainEnd(p); ok {
				s.finishService()
				s.kind = model.KindService
				return true
			}
		case string(t[:5]) == "<Path":
			ok = keepLast(&s.paths, s.plainType(grow(&s.paths), p, len("Path")))
		case string(t[:10]) == "<MediaType":
			ok = keepLast(&s.mediaTypes, s.plainType(grow(&s.mediaTypes), p, len("MediaType")))
		case string(t[:4]) == "<!--":
			ok = l.PlainComment(p)
		default:
			ok = keepLast(&s.pending, s.plainField(grow(&s.pending), p))
		}
	}
	return false
}
