package xrd

import (
	"github.com/xrdscan/xrdscan/model"
)

// The plain files hold the shortcuts for whole elements in their usual spelling: no
// extension, no damage, and all in the window. Known names need no checking, so they
// are recognised by word compares and their values go straight into the event. A
// shortcut that declines has consumed nothing, and the general readers start on the
// element afresh.
//
// The loops over children each find their next tag in the same few lines. Those are repeated
// because a function with them would be too large for the compiler to inline.

// maxPlainAttrs is as many attributes as a shortcut reads: all of a Link's.
const maxPlainAttrs = 5

// roomForPlain reports whether the limits let the shortcuts apply inside the
// innermost element.
func (r *Reader) roomForPlain() bool {
	const levels = 2 // a Link and its Title
	return r.xml.Allows(levels, maxPlainAttrs)
}

// plainChildren reports whether the shortcuts apply inside a Link or a Service
// whose start tag may have declared anything.
func (r *Reader) plainChildren() bool {
	return r.prefixLen == 0 && r.xml.DefaultBinding() == r.binding && r.roomForPlain()
}

// Next advances to the next event.
func (r *Reader) Next() bool {
	switch r.place {
	case inPlainDescriptor:
	case inPlainService:
		return r.plainServiceChildren() || r.serviceChild()
	case betweenDescriptors:
		if r.xml.Depth() == 0 {
			return r.nextDescriptor(r.outerTag())
		}
		r.xml.Drop() // this is outerTag inside an XRDS, without the call
		return r.nextDescriptor(r.xml.Next())
	default:
		return r.resume()
	}
	l := &r.xml
	l.Drop()
	tagStart := l.NextMarkup()
	if l.Buf.At(tagStart) == '\r' {
		tagStart = l.PastCRLF(tagStart)
	}
	switch name := r.localName(tagStart); {
	case string(name[:4]) == "Link":
		if r.xml.Locating {
			return r.locatedLink(tagStart)
		}
		return r.plainLink(r.out.PlainLink(), tagStart, tagStart+r.prefixLen+len("<Link"))
	case string(l.Buf.Ahead(tagStart)[:2]) == "</":
		return r.plainDescriptorEnd(tagStart)
	case string(name[:7]) == "Service":
		return r.plainService(tagStart)
	case string(name[:5]) == "Alias":
		return r.plainLeafEvent(model.KindAlias, r.out.Alias(), tagStart, len("Alias"))
	case string(name[:7]) == "Subject":
		return r.plainLeafEvent(model.KindSubject, r.out.Subject(), tagStart, len("Subject"))
	case string(name[:7]) == "Expires":
		return r.plainLeafEvent(model.KindExpires, r.out.Expires(), tagStart, len("Expires"))
	case string(name[:14]) == "Property type=":
		r.out.Kind = model.KindProperty
		return r.plainProperty(r.out.Property(), tagStart) || r.anyChild()
	case string(name[:4]) == "Type":
		*r.out.Type(), r.out.Kind = model.Type{}, model.KindType
		return r.plainType(r.out.Type(), tagStart, len("Type")) || r.anyChild()
	case string(l.Buf.Ahead(tagStart)[:4]) == "<!--":
		return r.afterComment(tagStart)
	case string(name[:4]) == "link" && r.xml.RepairsQuietly():
		return r.plainLowerLink(tagStart)
	}
	nameLen, local := r.extensionName(tagStart)
	if nameLen == 0 {
		return r.anyChild()
	}
	*r.out.Field(), r.out.Kind = model.Field{}, model.KindField
	r.out.Attrs = r.out.Attrs[:0]
	return r.plainField(r.out.Field(), tagStart, nameLen, local) || r.anyChild()
}

// afterComment delivers the child after the comments from the given index on.
func (r *Reader) afterComment(markup int) bool {
	for l := &r.xml; string(l.Buf.Ahead(markup)[:4]) == "<!--"; markup = l.PastCRLF(l.NextMarkup()) {
		if !l.PlainComment(markup) {
			return r.anyChild()
		}
	}
	return r.Next()
}

func (r *Reader) plainDescriptorEnd(tagStart int) bool {
	l := &r.xml
	if !l.PlainEnd(tagStart) {
		return r.anyChild()
	}
	if l.Depth() == 0 && !l.HasToken() {
		return r.stop()
	}
	return r.afterPlainDescriptor()
}

// enterPlainParent opens the Link or the Service at tagStart, whose start tag ends at tagEnd.
func (r *Reader) enterPlainParent(tagStart, nameLen, tagEnd int) {
	r.xml.Enter(tagStart, r.prefixLen+nameLen, tagEnd+1)
	r.xml.Hold()
	r.out.Clear()
	r.beginParent(true)
}
