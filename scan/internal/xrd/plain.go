package xrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// The plain files hold the shortcuts for whole elements in their usual spelling: no
// extension, no damage, and all in the window. Known names need no checking, so they
// are recognised by word compares and their values go straight into the event. A
// shortcut that declines has consumed nothing, and the general readers start on the
// element afresh.
//
// The three loops over children each find their next tag in the same few lines: as a
// function, those would be past the inlining budget.

// roomForPlain reports whether the limits let the shortcuts apply inside the
// innermost element.
func (r *Reader) roomForPlain() bool {
	const levels, attrs = 2, 4 // a Link and its Title; a Link's attributes
	return r.xml.Allows(levels, attrs)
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
	default:
		return r.resume()
	}
	l := &r.xml
	l.Drop()
	tagStart := l.NextMarkup()
	if l.Buf.At(tagStart) == '\r' {
		tagStart = l.PastCRLF(tagStart)
	}
	t := l.Buf.Ahead(tagStart)
	if r.prefixLen != 0 {
		t = r.withoutPrefix(tagStart)
	}
	switch {
	case string(t[:5]) == "<Link":
		r.out.PlainLink().Pos = r.positionOf(tagStart)
		return r.plainLink(tagStart, tagStart+r.prefixLen+len("<Link"))
	case string(t[:2]) == "</":
		if !l.PlainEnd(tagStart) {
			break
		}
		if l.Depth() == 0 && !l.HasToken() {
			return r.stop()
		}
		return r.afterPlainDescriptor()
	case string(t[:8]) == "<Service":
		return r.plainService(tagStart)
	case string(t[:6]) == "<Alias":
		return r.plainLeafEvent(model.KindAlias, r.out.Alias(), tagStart, len("Alias"))
	case string(t[:8]) == "<Subject":
		return r.plainLeafEvent(model.KindSubject, r.out.Subject(), tagStart, len("Subject"))
	case string(t[:8]) == "<Expires":
		return r.plainLeafEvent(model.KindExpires, r.out.Expires(), tagStart, len("Expires"))
	case string(t[:15]) == "<Property type=":
		r.out.Kind = model.KindProperty
		return r.plainProperty(r.out.Property(), tagStart) || r.anyChild()
	case string(t[:5]) == "<Type":
		r.out.Kind = model.KindType
		return r.plainType(r.out.Type(), tagStart, len("Type")) || r.anyChild()
	case string(t[:5]) == "<link" && l.RepairsQuietly():
		return r.plainLowerLink(tagStart)
	default:
		f := r.out.Field()
		*f, r.out.Kind = model.Field{}, model.KindField
		r.out.Attrs = r.out.Attrs[:0]
		return r.plainField(f, tagStart) || r.anyChild()
	}
	return r.anyChild()
}

func (r *Reader) plainLeafEvent(kind model.Kind, v *model.Leaf, tagStart, nameLen int) bool {
	nameLen += r.prefixLen
	v.Attrs, v.Fields, v.Pos = nil, nil, r.positionOf(tagStart)
	v.Value, r.out.Kind = r.xml.PlainLeaf(tagStart, nameLen, tagStart+1+nameLen, true), kind
	return v.Value != nil || r.anyChild()
}

func (r *Reader) plainProperty(v *model.Property, tagStart int) bool {
	at := r.plainTrimmed(&v.Type, tagStart+r.prefixLen+len("<Property type="))
	if v.Type == nil {
		return false
	}
	v.Attrs, v.Fields, v.Pos = nil, nil, r.positionOf(tagStart)
	v.Value, v.Nil = r.xml.PlainLeaf(tagStart, r.prefixLen+len("Property"), at, false), false
	return v.Value != nil
}

// plainTrimmed reads the attribute value whose quote is at the given index into to, which
// is nil if it declines, and returns the index after it.
func (r *Reader) plainTrimmed(to *model.Text, quote int) int {
	value, end := r.xml.PlainValue(quote)
	*to = xmlspec.Trim(value)
	return end
}

// plainType reads a Type, a Path or a MediaType, whose name has nameLen bytes.
func (r *Reader) plainType(v *model.Type, tagStart, nameLen int) bool {
	*v = model.Type{}
	v.Pos = r.positionOf(tagStart)
	nameLen += r.prefixLen
	at := tagStart + 1 + nameLen
	if r.xml.Buf.At(at) == ' ' {
		if string(r.xml.Buf.Ahead(at)[:7]) == " match=" {
			if at = r.plainTrimmed(&v.Match, at+7); v.Match == nil {
				return false
			}
		}
		if t := r.xml.Buf.Ahead(at); string(t[:14]) == ` select="true"` {
			v.Select, at = true, at+14
		} else if string(t[:15]) == ` select="false"` {
			at += 15
		}
	}
	v.Value = r.xml.PlainLeaf(tagStart, nameLen, at, true)
	return v.Value != nil
}

// plainPriority reads a priority attribute if one of a few digits is at the given index, and
// returns the index after what it has read.
func (r *Reader) plainPriority(at int) (model.Priority, int) {
	const name, maxDigits = len(` priority=`), 9
	t := r.xml.Buf.Ahead(at)
	if quote := t[name]; string(t[:name]) == ` priority=` && (quote == '"' || quote == '\'') {
		i, n := name+1, uint64(0)
		for ; i < name+maxDigits && t[i]-'0' <= 9; i++ {
			n = n*10 + uint64(t[i]-'0')
		}
		if t[i] == quote && i > name+1 {
			return model.Priority{Value: n, Valid: true}, at + i + 1
		}
	}
	return model.Priority{}, at
}

// plainURI adds the URI at tagStart to those of the Link or the Service.
func (r *Reader) plainURI(tagStart int) bool {
	var priority model.Priority
	var appended model.Text
	at := tagStart + r.prefixLen + len("<URI")
	if r.xml.Buf.At(at) != '>' {
		if priority, at = r.plainPriority(at); string(r.xml.Buf.Ahead(at)[:8]) == " append=" {
			if at = r.plainTrimmed(&appended, at+8); appended == nil {
				return false
			}
			if !priority.Valid {
				priority, at = r.plainPriority(at)
			}
		}
	}
	text := r.xml.PlainLeaf(tagStart, r.prefixLen+len("URI"), at, true)
	if text == nil {
		return false
	}
	u := slots.Grow(&r.out.URIs)
	u.Value, u.Priority, u.Append, u.Pos = text, priority, appended, r.positionOf(tagStart)
	return true
}

// plainField reads an element that has only text, and one attribute at most,
// into f, which is zero.
func (r *Reader) plainField(f *model.Field, tagStart int) bool {
	l := &r.xml
	nameLen, local, binding := l.PlainName(tagStart)
	name, at := l.Buf.Slice(tagStart+1+local, tagStart+1+nameLen), tagStart+1+nameLen
	if binding == xmllex.Unbound || isVocabulary(name) {
		return false
	}
	if f.Name, f.Namespace = name, l.URI(binding); local != 0 {
		f.Prefix = l.Buf.Slice(tagStart+1, tagStart+local)
	}
	if l.Buf.At(at) == ' ' {
		var name, value []byte
		if name, value, at = l.PlainAttr(at); name != nil {
			a := slots.Grow(&r.out.Attrs)
			a.Name, a.Value, f.Attrs = name, value, slots.Clip(r.out.Attrs[len(r.out.Attrs)-1:])
		}
	}
	text := l.PlainLeaf(tagStart, nameLen, at, true)
	if text == nil {
		return false
	}
	f.Value, f.Raw, f.Pos = text, l.Buf.Slice(tagStart, l.Pos), r.positionOf(tagStart)
	return true
}

// enterPlainParent opens the Link or the Service at tagStart, whose start tag ends at tagEnd.
func (r *Reader) enterPlainParent(tagStart, nameLen, tagEnd int) {
	r.xml.Enter(tagStart, r.prefixLen+nameLen, tagEnd+1)
	r.xml.Hold()
	r.out.Clear()
	r.beginParent(true)
}

// keepLast keeps the item that a shortcut has added to a list if it has been read,
// which it reports.
func keepLast[T any](list *[]T, read bool) bool {
	if !read {
		*list = (*list)[:len(*list)-1]
	}
	return read
}
