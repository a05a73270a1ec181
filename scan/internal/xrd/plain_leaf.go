package xrd

import (
	"bytes"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// The shortcuts in this file read an element that holds only text, from its start tag on.

func (r *Reader) plainLeafEvent(kind model.Kind, v *model.Leaf, tagStart, nameLen int) bool {
	nameLen += r.prefixLen
	v.Attrs, v.Fields, v.Pos, r.out.Kind = nil, nil, r.xml.Position(tagStart), kind
	return r.xml.BareLeaf(&v.Value, tagStart, nameLen) || r.anyChild()
}

func (r *Reader) plainProperty(v *model.Property, tagStart int) bool {
	const isNil = ` xsi:nil="true"`
	at := r.plainTrimmed(&v.Type, tagStart+r.prefixLen+len("<Property type="))
	if v.Type == nil {
		return false
	}
	v.Attrs, v.Fields, v.Pos = nil, nil, r.xml.Position(tagStart)
	v.Nil = string(r.xml.Buf.Ahead(at)[:len(isNil)]) == isNil
	if v.Nil && r.xml.IsInForce(usualXSI) {
		at += len(isNil)
	}
	return r.xml.PlainLeaf(&v.Value, tagStart, r.prefixLen+len("Property"), at, false)
}

// plainTrimmed reads the attribute value whose quote is at the given index into to, which
// is nil if it declines, and returns the index after it.
func (r *Reader) plainTrimmed(to *model.Text, quote int) int {
	value, end := r.xml.PlainValue(quote)
	*to = xmlspec.Trim(value)
	return end
}

// plainType reads a Type, a Path or a MediaType into v, which is zero.
func (r *Reader) plainType(v *model.Type, tagStart, nameLen int) bool {
	nameLen += r.prefixLen
	at := tagStart + 1 + nameLen
	if v.Pos = r.xml.Position(tagStart); r.xml.Buf.At(at) != ' ' {
		return r.xml.BareLeaf(&v.Value, tagStart, nameLen)
	}
	at = r.plainTypeAttrs(v, at)
	return r.xml.PlainLeaf(&v.Value, tagStart, nameLen, at, true)
}

// plainTypeAttrs reads attributes from the given index, and returns the index after them.
func (r *Reader) plainTypeAttrs(v *model.Type, at int) int {
	if string(r.xml.Buf.Ahead(at)[:7]) == " match=" {
		end := r.plainTrimmed(&v.Match, at+len(" match="))
		if v.Match == nil {
			return at
		}
		at = end
	}
	switch t := r.xml.Buf.Ahead(at); {
	case string(t[:14]) == ` select="true"`:
		v.Select, at = true, at+len(` select="true"`)
	case string(t[:15]) == ` select="false"`:
		at += len(` select="false"`)
	case string(t[:16]) == ` required="true"`:
		v.Required, at = true, at+len(` required="true"`)
	}
	return at
}

// plainPriority reads a priority attribute if a valid one is at the given index, and
// returns the index after what it has read.
func (r *Reader) plainPriority(at int) (model.Priority, int) {
	const name = len(` priority=`)
	t := r.xml.Buf.Ahead(at)
	quote, first, second := t[name], uint64(t[name+1]-'0'), uint64(t[name+2]-'0')
	switch {
	case string(t[:name]) != ` priority=` || quote != '"' && quote != '\'' || first > 9:
	case t[name+2] == quote:
		return model.Priority{Value: first, Valid: true}, at + name + len(`"0"`)
	case second > 9:
	case t[name+3] == quote:
		return model.Priority{Value: 10*first + second, Valid: true}, at + name + len(`"10"`)
	default:
		digits, _, closed := bytes.Cut(t[name+1:], []byte{quote})
		if value, ok := input.Decimal(digits); ok && closed {
			return model.Priority{Value: value, Valid: true}, at + name + len(`""`) + len(digits)
		}
	}
	return model.Priority{}, at
}

// plainURI reads a URI or a URITemplate into u, which is zero.
func (r *Reader) plainURI(u *model.URI, tagStart, nameLen int) bool {
	nameLen += r.prefixLen
	at := tagStart + 1 + nameLen
	l := &r.xml
	if u.Pos = l.Position(tagStart); l.Buf.At(at) == ' ' {
		if u.Priority, at = r.plainPriority(at); l.Buf.At(at) == ' ' {
			at = r.plainAppend(u, at)
		}
	}
	end := l.TextStops.Next(at)
	if nameLen == len("URI") && string(l.Buf.Ahead(end)[:6]) == "</URI>" && l.Buf.IsContent(at+1, end) {
		u.Value, l.Pos = l.Buf.Slice(at+1, end), end+len("</URI>")
		return true
	}
	return r.xml.PlainLeaf(&u.Value, tagStart, nameLen, at, true)
}

// plainAppend reads an append attribute at the given index, and a priority after it. It
// returns the index after what it has read.
func (r *Reader) plainAppend(u *model.URI, at int) int {
	if string(r.xml.Buf.Ahead(at)[:8]) != " append=" {
		return at
	}
	end := r.plainTrimmed(&u.Append, at+len(" append="))
	if u.Append == nil {
		return at
	}
	if !u.Priority.Valid {
		u.Priority, end = r.plainPriority(end)
	}
	return end
}

// extensionName is PlainName, but declines a name that may be of the vocabulary in any letter
// case.
func (r *Reader) extensionName(tagStart int) (nameLen, local int) {
	nameLen, local = r.xml.PlainName(tagStart)
	if nameLen == 0 || (descriptorTerms|serviceTerms).candidate(r.xml.Buf.Slice(tagStart+1+local, tagStart+1+nameLen)) != noTerm {
		return 0, 0
	}
	return nameLen, local
}

// plainField reads an element that has only text, and a few attributes without a prefix,
// into f, which is zero. Its name is one that extensionName has returned.
func (r *Reader) plainField(f *model.Field, tagStart, nameLen, local int) bool {
	l := &r.xml
	binding, at := l.PlainBinding(tagStart, local), tagStart+1+nameLen
	if binding == xmllex.Unbound {
		return false
	}
	f.Name, f.Namespace = l.Buf.Slice(tagStart+1+local, at), l.URI(binding)
	if local != 0 {
		f.Prefix = l.Buf.Slice(tagStart+1, tagStart+local)
	}
	if l.Buf.At(at) == ' ' {
		at = r.plainFieldAttrs(f, at)
	}
	if !l.PlainLeaf(&f.Value, tagStart, nameLen, at, true) {
		return false
	}
	f.Raw, f.Pos = l.Buf.Slice(tagStart, l.Pos), l.Position(tagStart)
	return true
}

// plainFieldAttrs reads attributes from the given index, and returns the index after them.
func (r *Reader) plainFieldAttrs(f *model.Field, at int) int {
	for len(f.Attrs) < maxPlainAttrs && r.xml.Buf.At(at) == ' ' {
		name, value, end := r.xml.PlainAttr(at)
		if name == nil || slices.ContainsFunc(f.Attrs, func(a model.Attr) bool { return bytes.Equal(a.Name, name) }) {
			break
		}
		a := slots.Grow(&r.out.Attrs)
		a.Name, a.Value, at = name, value, end
		f.Attrs = slots.Clip(r.out.Attrs[len(r.out.Attrs)-len(f.Attrs)-1:])
	}
	return at
}
