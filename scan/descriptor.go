package scan

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// frame is what encloses the current event: XRDS elements and a descriptor.
type frame struct {
	index int // of the next descriptor

	// The descriptor's namespace, and its prefix if that is unbound.
	binding xmllex.Binding
	prefix  []byte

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

func isRootName(local []byte) bool { return string(local) == "XRD" || string(local) == "XRDS" }

func (s *state) resetFrame() {
	s.reported = 0
	s.xrds = s.xrds[:0]
	s.marks = s.marks[:0]
	s.tags = s.tags[:0]
	s.openAttrs = s.openAttrs[:0]
}

// outerTag reads the next tag outside descriptors. Failed without a fault is
// the end of the document.
func (s *state) outerTag() xmllex.Token {
	l := &s.xml
	if l.Drop(); l.Depth() == 0 && !l.FindAnotherRoot(isRootName) {
		return xmllex.Failed
	}
	return l.Next()
}

// nextDescriptor reads outside descriptors, from the given tag up to the next event.
func (s *state) nextDescriptor(token xmllex.Token) bool {
	for l := &s.xml; token != xmllex.Failed; token = s.outerTag() {
		if token == xmllex.End {
			s.closeXRDS()
			continue
		}
		switch string(l.Tag.Local()) {
		case "XRD":
			return s.openDescriptor()
		case "XRDS":
			if !s.openXRDS() {
				return s.stop()
			}
		default:
			s.place = betweenDescriptors
			l.Hold()
			s.clearParts()
			return s.fieldEvent(true)
		}
	}
	return s.stop()
}

func (s *state) openXRDS() bool {
	l := &s.xml
	mark := xrdsMark{len(s.tags), len(s.openAttrs), model.DialectYadis}
	switch string(l.URI(l.Tag.Binding)) {
	case xmlspec.XRDS:
	case xmlspec.XRD:
		mark.dialect = model.DialectXRD
	default:
		if !l.Repair(unknownNamespace, l.Start, "XRDS in a missing or unknown namespace") {
			return false
		}
	}
	s.marks = append(s.marks, mark)
	x := grow(&s.xrds)
	x.Pos = s.position()
	for i := range l.Tag.Attrs {
		a := &l.Tag.Attrs[i]
		if string(a.Qualified) == "ref" {
			x.Ref = s.keep(xmlspec.Trim(a.Value))
			continue
		}
		s.openAttrs = append(s.openAttrs, model.Attr{
			Namespace: s.keep(l.URI(a.Binding)), Prefix: s.keep(a.Prefix()), Name: s.keep(a.Local()), Value: s.keep(a.Value),
		})
	}
	x.Attrs = clip(s.openAttrs[mark.attrs:])
	if len(x.Ref) > xmllex.MaxInherited {
		return l.Exceed(l.Start, "the ref of an XRDS is longer than %d bytes", xmllex.MaxInherited)
	}
	if l.Tag.Empty {
		s.closeXRDS()
	}
	return true
}

// keep copies text to where it lasts until its XRDS closes.
func (s *state) keep(text []byte) model.Text {
	if len(text) == 0 {
		return text[:0:0]
	}
	s.tags = append(s.tags, text...)
	return clip(s.tags[len(s.tags)-len(text):])
}

func (s *state) closeXRDS() {
	n := len(s.xrds) - 1
	s.tags = s.tags[:s.marks[n].tags]
	s.openAttrs = s.openAttrs[:s.marks[n].attrs]
	s.xrds = s.xrds[:n]
	s.marks = s.marks[:n]
	s.reported = min(s.reported, n)
}

func (s *state) openDescriptor() bool {
	l := &s.xml
	d := s.beginDescriptor(model.DialectXRD)
	if s.locating {
		d.Pos = s.locate()
	}
	s.binding, d.Namespace = l.Tag.Binding, l.URI(l.Tag.Binding)
	if len(s.xrds) > 0 {
		s.enclose(d)
		d.Dialect = s.marks[d.Depth-1].dialect
	}
	switch ns := d.Namespace; {
	case string(ns) == xmlspec.XRD:
		d.Dialect = model.DialectXRD
	case string(ns) == xmlspec.Yadis, string(ns) == xmlspec.YadisUpper:
		d.Dialect = model.DialectYadis
	default:
		s.prefix = append(s.prefix[:0], l.Tag.Prefix()...)
		l.Repair(unknownNamespace, l.Start, "XRD in a missing or unknown namespace")
	}
	if len(l.Tag.Attrs) > 0 {
		s.descriptorAttrs(d)
	}
	if s.enterDescriptor(s.expectPrefix()); l.Tag.Empty {
		s.place = betweenDescriptors
	}
	return s.emit(model.KindDescriptor)
}

// enclose tells d of the XRDS elements around it.
func (s *state) enclose(d *model.Descriptor) {
	d.Depth, d.Ref, d.Opens = len(s.xrds), s.xrds[len(s.xrds)-1].Ref, clip(s.xrds[s.reported:])
	s.reported, s.descriptorUsed = d.Depth, true
}

func (s *state) enterDescriptor(plain bool) {
	if s.inside = inDescriptor; plain && s.roomForPlain() {
		s.inside = inPlainDescriptor
	}
	s.place = s.inside
}

func (s *state) descriptorAttrs(d *model.Descriptor) {
	s.clearParts()
	attrs, id := s.xml.Tag.Attrs, -1
	for i := range attrs {
		if name := attrs[i].Qualified; string(name) == "xml:id" || string(name) == "id" && id < 0 {
			id, d.ID = i, xmlspec.Trim(attrs[i].Value)
		}
	}
	for i := range attrs {
		if i != id {
			s.keepAttr(&d.Element, &attrs[i])
		}
	}
}

// beginDescriptor resets the members that a descriptor event uses.
func (s *state) beginDescriptor(dialect model.Dialect) *model.Descriptor {
	d := &s.events[model.KindDescriptor].Descriptor
	d.ID, d.Namespace, d.Ref, d.Opens, d.Attrs = nil, nil, nil, nil, nil
	d.Dialect, d.Index, d.Depth, d.Pos = dialect, s.index, 0, model.Position{}
	s.index++
	s.descriptorUsed = true
	return d
}

// word returns the local name of the tag just read if it is in the descriptor's
// own namespace, and so part of the vocabulary, or else nil.
func (s *state) word() []byte {
	t := &s.xml.Tag
	if t.Binding == s.binding && t.Binding != xmllex.Unbound || s.sameNamespace() {
		return t.Local()
	}
	return nil
}

func (s *state) sameNamespace() bool {
	l := &s.xml
	if s.binding == xmllex.Unbound || l.Tag.Binding == xmllex.Unbound {
		return s.binding == l.Tag.Binding && bytes.Equal(s.prefix, l.Tag.Prefix())
	}
	return bytes.Equal(l.URI(s.binding), l.URI(l.Tag.Binding))
}

// anyChild reads the descriptor's next child, however it is spelled.
func (s *state) anyChild() bool {
	l := &s.xml
	switch l.Next() {
	case xmllex.Failed:
		return s.stopAtFault()
	case xmllex.End:
		return s.nextDescriptor(s.outerTag())
	}
	l.Hold()
	s.clearParts()
	switch string(s.word()) {
	case "Link":
		return s.link()
	case "Service":
		return s.service()
	case "Property":
		s.property(&s.events[model.KindProperty].Property)
		return s.emit(model.KindProperty)
	case "Type":
		s.typeElement(&s.events[model.KindType].Type, false)
		return s.emit(model.KindType)
	case "Subject":
		s.leaf(&s.events[model.KindSubject].Subject)
		return s.emit(model.KindSubject)
	case "Alias":
		s.leaf(&s.events[model.KindAlias].Alias)
		return s.emit(model.KindAlias)
	case "Expires":
		s.leaf(&s.events[model.KindExpires].Expires)
		return s.emit(model.KindExpires)
	}
	return s.fieldEvent(false)
}
