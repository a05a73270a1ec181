package xrd

import (
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// service starts on the Service whose start tag has just been read.
func (r *Reader) service() bool {
	l := &r.xml
	v := r.out.Service()
	v.Priority, v.Attrs, v.Pos = model.Priority{}, nil, r.xml.Position(r.xml.Start)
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
		child := r.term(serviceTerms)
		if r.xml.Failed() {
			break
		}
		switch child {
		case termType:
			t := slots.Grow(&r.out.Types)
			if r.typeElement(t, true); !r.xml.Failed() {
				*r.out.Type() = *t
				if r.place = inService; r.plainInParent {
					r.place = inPlainService
				}
				return r.emit(model.KindType)
			}
		case termURI:
			r.uri(slots.Grow(&r.out.URIs), false)
		case termPath:
			r.typeElement(slots.Grow(&r.out.Paths), false)
		case termMediaType:
			r.typeElement(slots.Grow(&r.out.MediaTypes), false)
		default:
			r.otherChild(siblingTerms)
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
	v.Types, v.URIs, v.Fields = slots.Clip(r.out.Types), slots.Clip(r.out.URIs), slots.Clip(r.out.Pending)
	if len(r.out.Paths)+len(r.out.MediaTypes)+len(v.Paths)+len(v.MediaTypes) > 0 { // only XRI has these
		v.Paths, v.MediaTypes = slots.Clip(r.out.Paths), slots.Clip(r.out.MediaTypes)
	}
	r.place = r.inside
}
