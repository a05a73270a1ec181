package xrd

import (
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// plainService starts on the Service at tagStart.
func (r *Reader) plainService(tagStart int) bool {
	v := r.out.Service()
	at := tagStart + r.prefixLen + len("<Service")
	if v.Priority = (model.Priority{}); r.xml.Buf.At(at) != '>' {
		v.Priority, at = r.plainPriority(at)
		if at = r.xml.Buf.PastSpace(at); r.xml.Buf.At(at) != '>' {
			return r.anyChild()
		}
	}
	v.Attrs, v.Pos = nil, r.xml.Position(tagStart)
	r.enterPlainParent(tagStart, len("Service"), at)
	r.clearServiceLists()
	return r.plainServiceChildren() || r.serviceChild()
}

// plainServiceChildren reads a Service's children for as long as they are plain, and
// reports whether it has reached an event: a Type, or the Service's end.
func (r *Reader) plainServiceChildren() bool {
	for l, ok := &r.xml, true; ok; {
		tagStart := l.NextMarkup()
		if l.Buf.At(tagStart) == '\r' {
			tagStart = l.PastCRLF(tagStart)
		}
		switch name := r.localName(tagStart); {
		case string(name[:4]) == "Type":
			if ok = r.plainServiceType(tagStart); ok {
				return true
			}
		case string(name[:3]) == "URI":
			ok = slots.KeepLast(&r.out.URIs, r.plainURI(slots.Grow(&r.out.URIs), tagStart, len("URI")))
		case string(l.Buf.Ahead(tagStart)[:2]) == "</":
			if ok = l.PlainEnd(tagStart); ok {
				r.finishService()
				r.out.Kind = model.KindService
				return true
			}
		case string(name[:4]) == "Path":
			ok = slots.KeepLast(&r.out.Paths, r.plainType(slots.Grow(&r.out.Paths), tagStart, len("Path")))
		case string(name[:9]) == "MediaType":
			ok = slots.KeepLast(&r.out.MediaTypes, r.plainType(slots.Grow(&r.out.MediaTypes), tagStart, len("MediaType")))
		case string(l.Buf.Ahead(tagStart)[:4]) == "<!--":
			ok = l.PlainComment(tagStart)
		default:
			nameLen, local := r.extensionName(tagStart)
			ok = nameLen > 0 && slots.KeepLast(&r.out.Pending, r.plainField(slots.Grow(&r.out.Pending), tagStart, nameLen, local))
		}
	}
	return false
}

// plainServiceType delivers a Service's Type, and lists it. It copies member by member,
// since wider loads would stall on the narrower stores just made.
func (r *Reader) plainServiceType(tagStart int) bool {
	l, e := &r.xml, r.out.Type()
	*e = model.Type{}
	from := tagStart + len("<Type>")
	end := l.TextStops.Next(from - 1)
	if r.prefixLen == 0 && string(l.Buf.Ahead(end)[:7]) == "</Type>" && l.Buf.IsContent(from, end) {
		e.Value, l.Pos = l.Buf.Slice(from, end), end+len("</Type>")
		e.Pos = l.Position(tagStart)
	} else if !r.plainType(e, tagStart, len("Type")) {
		return false
	}
	listed := slots.Grow(&r.out.Types)
	listed.Value, listed.Match, listed.Pos = e.Value, e.Match, e.Pos
	listed.Required, listed.Select, listed.InService, e.InService = e.Required, e.Select, true, true
	r.out.Kind, r.place = model.KindType, inPlainService
	return true
}
