package jrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// The plain files hold the shortcuts for whole values that are undamaged and all in the
// window: compact or indented, with members in any order, null or escaped. Known names
// are recognised by word compares, and their values go straight into the event. A
// shortcut that declines leaves the lexer between two values for the general readers.
//
// The hottest of them make calls only to return their result, and so keep everything in
// registers. What is rarer is a function of its own, which does the rest of the work.

// plainStart reports whether the object at Pos opens with a JRD member, as nearly all do.
func (r *Reader) plainStart() bool {
	buf := r.json.Buf
	kind, _ := plainMember(buf.Ahead(buf.PastIndent(r.json.Pos + 1)))
	return kind != 0 && r.plain
}

// plainMember recognises the name of a JRD member, if the right kind of value follows.
// It returns the kind of its events, or else 0, and the offset of that value.
func plainMember(t *[input.Lookahead]byte) (kind model.Kind, value int) {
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
	w := r.json.Window
	w.Drop()
	buf := w.Buf
	at := buf.PastIndent(w.Pos)
	if !r.json.AtFirst() {
		if buf.At(at) != ',' {
			return r.plainClose(at)
		}
		at = buf.PastIndent(at + 1)
	}
	switch r.place {
	case inLinks:
		return r.plainLink(at)
	case inAliases:
		return r.plainLeaf(model.KindAlias, r.out.Alias(), at)
	case inProperties:
		return r.plainPropertyEvent(at)
	}
	return r.plainObjectMember(at)
}

// plainClose reads on from the bracket that should close the container.
func (r *Reader) plainClose(bracket int) bool {
	l := &r.json
	if l.Buf.At(bracket) != closers[r.place&3] {
		return r.general()
	}
	if r.place != inObject {
		l.Leave(bracket)
		r.place, bracket = inObject, l.Buf.PastIndent(bracket+1)
		if l.Buf.At(bracket) == ',' {
			return r.plainObjectMember(l.Buf.PastIndent(bracket + 1))
		}
		if l.Buf.At(bracket) != '}' {
			return r.general()
		}
	}
	l.Leave(bracket)
	return r.end()
}

// plainObjectMember delivers the first event of the member whose name is at the given index.
func (r *Reader) plainObjectMember(name int) bool {
	l := &r.json
	for {
		kind, offset := plainMember(l.Buf.Ahead(name))
		value := name + offset
		switch kind {
		case model.KindSubject:
			return r.plainLeaf(kind, r.out.Subject(), value)
		case model.KindExpires:
			return r.plainLeaf(kind, r.out.Expires(), value)
		case 0:
			return r.general()
		}
		first := l.Buf.PastIndent(value + 1)
		if isEmpty := l.Buf.At(first) == l.Buf.At(value)+(']'-'['); isEmpty && l.Buf.At(first+1) == ',' {
			l.Advance(first + 1)
			name = l.Buf.PastIndent(first + 2)
			continue
		}
		l.Enter(value)
		switch kind {
		case model.KindLink:
			r.place = inLinks
			return r.plainLink(first)
		case model.KindAlias:
			r.place = inAliases
			return r.plainLeaf(kind, r.out.Alias(), first)
		}
		r.place = inProperties
		return r.plainPropertyEvent(first)
	}
}

// plainLeaf delivers the string whose quote is at the given index.
func (r *Reader) plainLeaf(kind model.Kind, v *model.Leaf, quote int) bool {
	l := &r.json
	if l.Buf.At(quote) != '"' {
		return r.general()
	}
	v.Attrs, v.Fields, r.out.Kind = nil, nil, kind
	from := quote + 1
	end := l.ValueStops.Next(from)
	if l.Buf.At(end) == '"' && l.Buf.IsTrimmed(from, end) {
		v.Value = l.Buf.Slice(from, end)
	} else if end = l.Unescape((*[]byte)(&v.Value), from); end != 0 {
		v.Value = xmlspec.Trim(v.Value)
	} else {
		return r.general()
	}
	l.Advance(end + 1)
	v.Pos = r.positionOf(quote)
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
	value := l.PlainName((*[]byte)(&p.Type), name)
	if value == 0 {
		return 0
	}
	p.Type, p.Pos = xmlspec.Trim(p.Type), r.positionOf(value)
	if p.Nil = string(l.Buf.Ahead(value)[:4]) == "null"; p.Nil {
		p.Value = model.Text{}
		return value + len("null")
	}
	return l.PlainString((*[]byte)(&p.Value), value)
}
