package jrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

// The plain files hold the shortcuts for whole values that are undamaged and all in the
// window: compact or indented, with members in any order, null or escaped. Known names
// are recognised by word compares, and their values go straight into the event. A
// shortcut that declines leaves the lexer between two values for the general readers.

// plainStart reports whether the object at Pos opens with a JRD member, as nearly all do.
func (r *Reader) plainStart() bool {
	buf := r.json.Buf
	_, value := plainMember(buf.Ahead(buf.PastIndent(r.json.Pos + 1)))
	return value != 0 && r.plain
}

// plainMember recognises the name of a JRD member, if the right kind of value follows.
// It returns the kind of its events, and the offset of that value or else 0.
func plainMember(t *[64]byte) (kind model.Kind, value int) {
	var first byte
	switch {
	case string(t[:8]) == `"links":`:
		kind, value, first = model.KindLink, len(`"links":`), '['
	case string(t[:10]) == `"subject":`:
		kind, value, first = model.KindSubject, len(`"subject":`), '"'
	case string(t[:10]) == `"aliases":`:
		kind, value, first = model.KindAlias, len(`"aliases":`), '['
	case string(t[:13]) == `"properties":`:
		kind, value, first = model.KindProperty, len(`"properties":`), '{'
	case string(t[:10]) == `"expires":`:
		kind, value, first = model.KindExpires, len(`"expires":`), '"'
	default:
		return 0, 0
	}
	if t[value] == ' ' {
		value++
	}
	if t[value] != first {
		return 0, 0
	}
	return kind, value
}

// closers has the byte that ends each place that has shortcuts.
var closers = [4]byte{inObject: '}', inAliases: ']', inProperties: '}', inLinks: ']'}

// Next advances to the next event.
func (r *Reader) Next() bool {
	if !r.plain {
		return r.general()
	}
	l := &r.json
	l.Window.Drop()
	for buf := l.Buf; ; {
		at := buf.PastIndent(l.Pos)
		switch c := buf.At(at); {
		case c == ',' && !l.AtFirst():
			at = buf.PastIndent(at + 1)
		case c == closers[r.place&3]:
			l.Leave(at)
			if r.place == inObject {
				return r.end()
			}
			r.place = inObject
			continue
		case !l.AtFirst():
			return r.general()
		}

		switch r.place {
		case inLinks:
			return r.plainLink(at)
		case inAliases:
			return r.plainLeaf(model.KindAlias, r.out.Alias(), at)
		case inProperties:
			return r.plainPropertyEvent(at)
		}
		kind, offset := plainMember(buf.Ahead(at))
		switch at += offset; kind {
		case model.KindLink:
			r.place = inLinks
		case model.KindSubject:
			return r.plainLeaf(kind, r.out.Subject(), at)
		case model.KindAlias:
			r.place = inAliases
		case model.KindProperty:
			r.place = inProperties
		case model.KindExpires:
			return r.plainLeaf(kind, r.out.Expires(), at)
		default:
			return r.general()
		}
		l.Enter(at)
	}
}

// plainLeaf delivers the string whose quote is at the given index.
func (r *Reader) plainLeaf(kind model.Kind, v *model.Leaf, quote int) bool {
	l := &r.json
	if l.Buf.At(quote) != '"' {
		return r.general()
	}
	end := l.ValueStops.Next(quote + 1)
	text := l.Buf.Slice(quote+1, end)
	if l.Buf.At(end) != '"' {
		if text, end = l.Unescape(quote + 1); text == nil {
			return r.general()
		}
	}
	v.Value, v.Attrs, v.Fields = xmlspec.Trim(text), nil, nil
	v.Pos, r.out.Kind = r.positionOf(quote), kind
	l.Advance(end + 1)
	return true
}

func (r *Reader) plainPropertyEvent(name int) bool {
	p := r.out.Property()
	end := r.plainProperty(p, name)
	if end == 0 {
		return r.general()
	}
	p.Attrs, p.Fields, r.out.Kind = nil, nil, model.KindProperty
	r.json.Advance(end)
	return true
}

// plainProperty reads the member that starts at the index name, if its value is a
// string or null. It returns the index after that, or 0 if it declines.
func (r *Reader) plainProperty(p *model.Property, name int) (end int) {
	l := &r.json
	key, value := l.PlainName(name)
	if key == nil {
		return 0
	}
	p.Type, p.Pos = xmlspec.Trim(key), r.positionOf(value)
	if p.Nil = string(l.Buf.Ahead(value)[:4]) == "null"; p.Nil {
		p.Value = model.Text{}
		return value + len("null")
	}
	p.Value, end = l.PlainString(value)
	return end
}
