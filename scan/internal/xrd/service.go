package xrd

import (
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// service starts on the Service whose start tag has just been read.
func (r *Reader) service() bool {
	l := &r.xml
	v := r.out.Service()
	v.Priority, v.Attrs, v.Pos = model.Priority{}, nil, r.position()
	for i := range l.Tag.Attrs {
		if a := &l.Tag.Attrs[i]; string(a.Qualified) == "priority" {
			v.Priority = r.priority(&v.Element, a)
		} else {
			r.keepAttr(&v.Element, a)
		}
	}
	if r.beginParent(r.plainChildren()); l.Tag.Empty {
		r.parentDepth, r.plainInParent = r.parentDepth+1, false
	}
	r.clearServiceLists()
	return r.serviceChild()
}

func (r *Reader) clearServiceLists() {
	r.out.Types = r.out.Types[:0]
	r.out.Paths = r.out.Paths[:0]
	r.out.MediaTypes = r.out.MediaTypes[:0]
	r.out.URIs = r.out.URIs[:0]
}

// serviceChild reads on in a Service, up to its next Type or its end.
func (r *Reader) serviceChild() bool {
	for r.child() {
		word := r.word(serviceTerms)
		if r.xml.Failed() {
			break
		}
		switch word {
		case "Type":
			t := slots.Grow(&r.out.Types)
			if r.typeElement(t, true); !r.xml.Failed() {
				*r.out.Type() = *t
				if r.place = inService; r.plainInParent {
					r.place = inPlainService
				}
				return r.emit(model.KindType)
			}
		case "URI":
			r.uri(slots.Grow(&r.out.URIs), false)
		case "Path":
			r.typeElement(slots.Grow(&r.out.Paths), false)
		case "MediaType":
			r.typeElement(slots.Grow(&r.out.MediaTypes), false)
		default:
			r.otherChild(r.siblingWord() != "")
		}
		if r.plainInParent && !r.xml.Failed() && r.plainServiceChildren() {
			return true
		}
	}
	r.finishService()
	return r.emit(model.KindService)
}

func (r *Reader) finishService() {
	v := r.out.Service()
	v.Types, v.Paths, v.MediaTypes = slots.Clip(r.out.Types), slots.Clip(r.out.Paths), slots.Clip(r.out.MediaTypes)
	v.URIs, v.Fields = slots.Clip(r.out.URIs), slots.Clip(r.out.Pending)
	r.place = r.inside
}
