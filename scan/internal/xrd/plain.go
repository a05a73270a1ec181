package xrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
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
	p := l.NextMarkup()
	if l.Buf.At(p) == '\r' {
		p = l.PastCRLF(p)
	}
	t := l.Buf.Ahead(p)
	if r.prefixLen != 0 {
		t = r.withoutPrefix(p)
	}
	switch {
	case string(t[:5]) == "<Link":
		return r.plainLink(p)
	case string(t[:2]) == "</":
		if l.PlainEnd(p) {
			return r.afterPlainDescriptor()
		}
	case string(t[:8]) == "<Service":
		return r.plainService(p)
	case string(t[:6]) == "<Alias":
		return r.plainLeafEvent(model.KindAlias, r.out.Alias(), p, len("Alias"))
	case string(t[:8]) == "<Subject":
		return r.plainLeafEvent(model.KindSubject, r.out.Subject(), p, len("Subject"))
	case string(t[:8]) == "<Expires":
		return r.plainLeafEvent(model.KindExpires, r.out.Expires(), p, len("Expires"))
	case string(t[:15]) == "<Property type=":
		r.out.Kind = model.KindProperty
		return r.plainProperty(r.out.Property(), p) || r.anyChild()
	case string(t[:5]) == "<Type":
		r.out.Kind = model.KindType
		return r.plainType(r.out.Type(), p, len("Type")) || r.anyChild()
	case string(t[:5]) == "<link" && l.Tolerates(input.NameCase): // as Friendica writes them all
		return r.plainLink(p)
	default:
		f := r.out.Field()
		*f, r.out.Kind = model.Field{}, model.KindField
		r.out.Attrs = r.out.Attrs[:0]
		return r.plainField(f, p) || r.anyChild()
	}
	return r.anyChild()
}

func (r *Reader) plainLeafEvent(kind model.Kind, v *model.Leaf, p, n int) bool {
	n += r.prefixLen
	v.Attrs, v.Fields, v.Pos = nil, nil, r.positionOf(p)
	v.Value, r.out.Kind = r.xml.PlainLeaf(p, n, p+1+n, true), kind
	return v.Value != nil || r.anyChild()
}

func (r *Reader) plainProperty(v *model.Property, p int) bool {
	q := r.plainTrimmed(&v.Type, p+r.prefixLen+len("<Property type="))
	if v.Type == nil {
		return false
	}
	v.Attrs, v.Fields, v.Pos = nil, nil, r.positionOf(p)
	v.Value, v.Nil = r.xml.PlainLeaf(p, r.prefixLen+len("Property"), q, false), false
	return v.Value != nil
}

// plainTrimmed reads the attribute value at q into to, which is nil if it
// declines, and returns the index after it.
func (r *Reader) plainTrimmed(to *model.Text, q int) int {
	value, end := r.xml.PlainValue(q)
	*to = xmlspec.Trim(value)
	return end
}

// plainType reads a Type, a Path or a MediaType, whose name has n bytes.
func (r *Reader) plainType(v *model.Type, p, n int) bool {
	*v = model.Type{}
	v.Pos = r.positionOf(p)
	n += r.prefixLen
	q := p + 1 + n
	if r.xml.Buf.At(q) == ' ' {
		if string(r.xml.Buf.Ahead(q)[:7]) == " match=" {
			if q = r.plainTrimmed(&v.Match, q+7); v.Match == nil {
				return false
			}
		}
		if t := r.xml.Buf.Ahead(q); string(t[:14]) == ` select="true"` {
			v.Select, q = true, q+14
		} else if string(t[:15]) == ` select="false"` {
			q += 15
		}
	}
	v.Value = r.xml.PlainLeaf(p, n, q, true)
	return v.Value != nil
}

// plainPriority reads a priority attribute if one of a few digits is at q, and
// returns the index after what it has read.
func (r *Reader) plainPriority(q int) (model.Priority, int) {
	const name, maxDigits = len(` priority=`), 9
	t := r.xml.Buf.Ahead(q)
	if quote := t[name]; string(t[:name]) == ` priority=` && (quote == '"' || quote == '\'') {
		i, n := name+1, uint64(0)
		for ; i < name+maxDigits && t[i]-'0' <= 9; i++ {
			n = n*10 + uint64(t[i]-'0')
		}
		if t[i] == quote && i > name+1 {
			return model.Priority{Value: n, Valid: true}, q + i + 1
		}
	}
	return model.Priority{}, q
}

// plainURI adds the URI at p to those of the Link or the Service.
func (r *Reader) plainURI(p int) bool {
	var priority model.Priority
	var appended model.Text
	q := p + r.prefixLen + len("<URI")
	if r.xml.Buf.At(q) != '>' {
		if priority, q = r.plainPriority(q); string(r.xml.Buf.Ahead(q)[:8]) == " append=" {
			if q = r.plainTrimmed(&appended, q+8); appended == nil {
				return false
			}
			if !priority.Valid {
				priority, q = r.plainPriority(q)
			}
		}
	}
	text := r.xml.PlainLeaf(p, r.prefixLen+len("URI"), q, true)
	if text == nil {
		return false
	}
	u := slots.Grow(&r.out.URIs)
	u.Value, u.Priority, u.Append, u.Pos = text, priority, appended, r.positionOf(p)
	return true
}

// plainField reads an element that has only text, and one attribute at most,
// into f, which is zero.
func (r *Reader) plainField(f *model.Field, p int) bool {
	l := &r.xml
	n, local, binding := l.PlainName(p)
	name, q := l.Buf.Slice(p+1+local, p+1+n), p+1+n
	if binding == xmllex.Unbound || isVocabulary(name) {
		return false
	}
	if f.Name, f.Namespace = name, l.URI(binding); local != 0 {
		f.Prefix = l.Buf.Slice(p+1, p+local)
	}
	if l.Buf.At(q) == ' ' {
		var name, value []byte
		if name, value, q = l.PlainAttr(q); name != nil {
			a := slots.Grow(&r.out.Attrs)
			a.Name, a.Value, f.Attrs = name, value, slots.Clip(r.out.Attrs[len(r.out.Attrs)-1:])
		}
	}
	text := l.PlainLeaf(p, n, q, true)
	if text == nil {
		return false
	}
	f.Value, f.Raw, f.Pos = text, l.Buf.Slice(p, l.Pos), r.positionOf(p)
	return true
}

// enterPlainParent opens the Link or the Service at p, whose start tag ends at q.
func (r *Reader) enterPlainParent(p, n, q int) {
	r.xml.Enter(p, r.prefixLen+n, q+1)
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
