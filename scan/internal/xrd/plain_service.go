package xrd

import (
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// plainService starts on the Service at p.
func (r *Reader) plainService(p int) bool {
	v := r.out.Service()
	q := p + r.prefixLen + len("<Service")
	if v.Priority = (model.Priority{}); r.xml.Buf.At(q) != '>' {
		v.Priority, q = r.plainPriority(q)
		if q = r.xml.PastSpace(q); r.xml.Buf.At(q) != '>' {
			return r.anyChild()
		}
	}
	v.Attrs, v.Pos = nil, r.positionOf(p)
	r.enterPlainParent(p, len("Service"), q)
	r.clearServiceLists()
	return r.plainServiceChildren() || r.serviceChild()
}

// plainServiceChildren reads a Service's children for as long as they are plain, and
// reports whether it has reached an event: a Type, or the Service's end.
func (r *Reader) plainServiceChildren() bool {
	for l, ok := &r.xml, true; ok; {
		p := l.NextMarkup()
		if l.Buf.At(p) == '\r' {
			p = l.PastCRLF(p)
		}
		t := l.Buf.Ahead(p)
		if r.prefixLen != 0 {
			t = r.withoutPrefix(p)
		}
		switch {
		case string(t[:5]) == "<Type":
			e := r.out.Type()
			if ok = r.plainType(e, p, len("Type")); ok {
				e.InService, r.place = true, inPlainService
				listed := slots.Grow(&r.out.Types)
				listed.Value, listed.Match, listed.Select, listed.InService = e.Value, e.Match, e.Select, true
				listed.Pos = e.Pos
				r.out.Kind = model.KindType
				return true
			}
		case string(t[:4]) == "<URI":
			ok = r.plainURI(p)
		case string(t[:2]) == "</":
			if ok = l.PlainEnd(p); ok {
				r.finishService()
				r.out.Kind = model.KindService
				return true
			}
		case string(t[:5]) == "<Path":
			ok = keepLast(&r.out.Paths, r.plainType(slots.Grow(&r.out.Paths), p, len("Path")))
		case string(t[:10]) == "<MediaType":
			ok = keepLast(&r.out.MediaTypes, r.plainType(slots.Grow(&r.out.MediaTypes), p, len("MediaType")))
		case string(t[:4]) == "<!--":
			ok = l.PlainComment(p)
		default:
			ok = keepLast(&r.out.Pending, r.plainField(slots.Grow(&r.out.Pending), p))
		}
	}
	return false
}
