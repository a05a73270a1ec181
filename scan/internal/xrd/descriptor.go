package xrd

import (
	"cmp"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// frame is what encloses the current event: XRDS elements and a descriptor.
type frame struct {
	index int // of the next descriptor

	// The descriptor's namespace, and its prefix if that is unbound.
	binding   xmllex.Binding
	prefix    []byte
	misplaced bool // no dialect has that namespace, so children may be in one that does

	// The open XRDS elements, outermost first. Their text is copied to tags, as
	// the window may move on before the descriptor that reports them.
	xrds      []model.XRDS
	marks     []xrdsMark
	reported  int // how many of them a descriptor has listed in Opens
	tags      []byte
	openAttrs []model.Attr
}

// xrdsMark is the state of a frame before an XRDS start tag.
type xrdsMark struct {
	tags, attrs int
	dialect     model.Dialect // that the tag suggests
}

func (r *Reader) resetFrame() {
	r.index, r.reported = 0, 0
	r.xrds = r.xrds[:0]
	r.marks = r.marks[:0]
	r.tags = r.tags[:0]
	r.openAttrs = r.openAttrs[:0]
}

// outerTag reads the next tag outside descriptors. Failed without a fault is
// the end of the document.
func (r *Reader) outerTag() xmllex.Token {
	l := &r.xml
	if l.Drop(); l.Depth() == 0 && !l.FindAnotherRoot(isRootName) {
		return xmllex.Failed
	}
	return l.Next()
}

// nextDescriptor reads outside descriptors, from the given tag up to the next event.
func (r *Reader) nextDescriptor(token xmllex.Token) bool {
	for l := &r.xml; token != xmllex.Failed; token = r.outerTag() {
		if token == xmllex.End {
			r.closeXRDS()
			continue
		}
		child := r.rootTerm()
		if l.Failed() {
			break
		}
		switch child {
		case termXRD:
			return r.openDescriptor()
		case termXRDS:
			if !r.openXRDS() {
				return r.stop()
			}
		default:
			r.place = betweenDescriptors
			l.Hold()
			r.out.Clear()
			return r.fieldEvent(true)
		}
	}
	return r.stop()
}

func (r *Reader) openXRDS() bool {
	l := &r.xml
	mark := xrdsMark{len(r.tags), len(r.openAttrs), model.DialectYadis}
	switch b := l.Tag.Binding; {
	case string(l.URI(b)) == xmlspec.XRDS:
	case r.dialectOf(b) == model.DialectXRD:
		mark.dialect = model.DialectXRD
	default:
		if !l.Repair(input.UnknownNamespace, l.Start, "XRDS in a missing or unknown namespace") {
			return false
		}
	}
	r.marks = append(r.marks, mark)
	x := slots.Grow(&r.xrds)
	x.Pos = r.xml.Position(r.xml.Start)
	for i := range l.Tag.Attrs {
		a := &l.Tag.Attrs[i]
		if string(a.Qualified) == "ref" {
			x.Ref = r.keep(xmlspec.Trim(a.Value))
			continue
		}
		r.openAttrs = append(r.openAttrs, model.Attr{
			Namespace: l.URI(a.Binding), // which lasts while the XRDS is open, and may be long
			Prefix:    r.keep(a.Prefix()), Name: r.keep(a.Local()), Value: r.keep(a.Value),
		})
	}
	x.Attrs = slots.Clip(r.openAttrs[mark.attrs:])
	if len(x.Ref) > xmllex.MaxInherited {
		return l.Exceed(l.Start, "the ref of an XRDS is longer than %d bytes", xmllex.MaxInherited)
	}
	if l.Tag.Empty {
		r.closeXRDS()
	}
	return true
}

// keep copies text to where it lasts until its XRDS closes.
func (r *Reader) keep(text []byte) model.Text {
	if len(text) == 0 {
		return text[:0:0]
	}
	r.tags = append(r.tags, text...)
	return slots.Clip(r.tags[len(r.tags)-len(text):])
}

func (r *Reader) closeXRDS() {
	n := len(r.xrds) - 1
	r.tags = r.tags[:r.marks[n].tags]
	r.openAttrs = r.openAttrs[:r.marks[n].attrs]
	r.xrds = r.xrds[:n]
	r.marks = r.marks[:n]
	r.reported = min(r.reported, n)
}

func (r *Reader) openDescriptor() bool {
	l := &r.xml
	d := r.beginDescriptor(model.DialectXRD)
	d.Pos = r.xml.Position(r.xml.Start)
	r.binding, d.Namespace = l.Tag.Binding, l.URI(l.Tag.Binding)
	if len(r.xrds) > 0 {
		r.enclose(d)
		d.Dialect = r.marks[d.Depth-1].dialect
	}
	dialect := r.dialectOf(r.binding)
	if r.misplaced = dialect == ""; !r.misplaced {
		d.Dialect = dialect
	} else {
		if !l.Tag.Empty { // its children may be in the right one
			d.Dialect = cmp.Or(r.dialectOf(l.DefaultBinding()), d.Dialect)
		}
		r.prefix = append(r.prefix[:0], l.Tag.Prefix()...)
		l.Repair(input.UnknownNamespace, l.Start, "XRD in a missing or unknown namespace")
	}
	if len(l.Tag.Attrs) > 0 {
		r.descriptorAttrs(d)
	}
	if r.place = betweenDescriptors; !l.Tag.Empty {
		r.enterDescriptor(r.expectPrefix())
	}
	return r.emit(model.KindDescriptor)
}

// enclose tells d of the XRDS elements around it.
func (r *Reader) enclose(d *model.Descriptor) {
	d.Depth, d.Ref, d.Opens = len(r.xrds), r.xrds[len(r.xrds)-1].Ref, slots.Clip(r.xrds[r.reported:])
	r.reported, r.out.DescriptorUsed = d.Depth, true
}

func (r *Reader) enterDescriptor(plain bool) {
	if r.inside = inDescriptor; plain && r.roomForPlain() {
		r.inside = inPlainDescriptor
	}
	r.place = r.inside
}

func (r *Reader) descriptorAttrs(d *model.Descriptor) {
	r.out.Clear()
	attrs, id := r.xml.Tag.Attrs, -1
	for i := range attrs {
		if name := attrs[i].Qualified; string(name) == "xml:id" || string(name) == "id" && id < 0 {
			id, d.ID = i, xmlspec.Trim(attrs[i].Value)
		}
	}
	for i := range attrs {
		if i != id {
			r.keepAttr(&d.Element, &attrs[i])
		}
	}
}

// beginDescriptor starts on a descriptor event.
func (r *Reader) beginDescriptor(dialect model.Dialect) *model.Descriptor {
	d := r.out.PlainDescriptor()
	d.Dialect, d.Index = dialect, r.index
	r.index++
	r.out.DescriptorUsed = true
	return d
}

// anyChild reads the descriptor's next child, however it is spelled.
func (r *Reader) anyChild() bool {
	l := &r.xml
	l.SliceFromWindow()
	switch l.Next() {
	case xmllex.Failed:
		return r.stopAtFault()
	case xmllex.End:
		return r.nextDescriptor(r.outerTag())
	}
	l.Hold()
	r.out.Clear()
	child := r.term(descriptorTerms)
	if l.Failed() {
		return r.stop()
	}
	switch child {
	case termLink:
		return r.link()
	case termService:
		return r.service()
	case termProperty:
		r.property(r.out.Property())
		return r.emit(model.KindProperty)
	case termType:
		r.typeElement(r.out.Type(), false)
		return r.emit(model.KindType)
	case termSubject:
		r.leaf(r.out.Subject())
		return r.emit(model.KindSubject)
	case termAlias:
		r.leaf(r.out.Alias())
		return r.emit(model.KindAlias)
	case termExpires:
		r.leaf(r.out.Expires())
		return r.emit(model.KindExpires)
	}
	return r.fieldEvent(false)
}
