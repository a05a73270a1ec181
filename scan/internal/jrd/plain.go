package jrd

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// The plain files hold the shortcuts for whole values that are undamaged and all in the
// window: compact or indented, with members in any order, null or escaped. Known names
// are recognised by word compares, and their values go straight into the event. A
// shortcut that declines leaves the lexer between two values for the general readers.
//
// A call costs about as much as reading a member, so the common cases make few. What is rarer
// is a function of its own, which does the rest of the event's work and returns its result.

// isUsualStart reports whether an object's first member is one of the three with which nearly
// every JRD starts, and has the right kind of value. Such an object needs no call of recognise.
func isUsualStart(t *[input.Lookahead]byte) bool {
	switch {
	case string(t[:10]) == `"subject":`:
		return t[10] == '"' || string(t[10:12]) == ` "`
	case string(t[:8]) == `"links":`:
		return t[8] == '[' || string(t[8:10]) == ` [`
	}
	return string(t[:10]) == `"aliases":` && (t[10] == '[' || string(t[10:12]) == ` [`)
}

// openers and closers have the brackets around each place that has shortcuts.
var (
	openers = [4]byte{inObject: '{', inAliases: '[', inProperties: '{', inLinks: '['}
	closers = [4]byte{inObject: '}', inAliases: ']', inProperties: '}', inLinks: ']'}
)

// Next advances to the next event.
func (r *Reader) Next() bool {
	if !r.plain {
		return r.general()
	}
	w := r.json.Window
	w.Drop()
	buf, at := w.Buf, w.Pos
	// Each event but the descriptor ends with a value, so a comma or a closing bracket is due.
	switch {
	case string(buf.Ahead(at)[:2]) == ",{" && r.place == inLinks: // the commonest case
		return r.plainLink(at + 1)
	case buf.At(at) == ']':
		return r.plainClose(at)
	case buf.At(at) == ',':
	case r.json.AtFirst():
		return r.plainObjectMember(buf.PastSpace(at))
	default:
		if at = buf.PastSpace(at); buf.At(at) != ',' {
			return r.plainClose(at)
		}
	}
	switch at = buf.PastSpace(at + 1); {
	case r.place == inLinks && buf.At(at) == '{':
		return r.plainLink(at)
	case r.place == inObject:
		return r.plainObjectMember(at)
	case r.place == inAliases:
		return r.plainLeaf(model.KindAlias, r.out.Alias(), at)
	case r.place == inProperties:
		return r.plainPropertyEvent(at)
	}
	return r.general()
}

// plainClose reads on from the index at which the container's closing bracket is due. It delivers
// the first event of the next member, or ends the document.
func (r *Reader) plainClose(bracket int) bool {
	l, buf := &r.json, r.json.Buf
	if buf.At(bracket) != closers[r.place&3] {
		return r.general()
	}
	if r.place != inObject {
		l.Leave(bracket)
		r.place, bracket = inObject, buf.PastSpace(bracket+1)
		if buf.At(bracket) == ',' {
			return r.plainObjectMember(buf.PastSpace(bracket + 1))
		}
		if buf.At(bracket) != '}' {
			return r.general()
		}
	}
	if l.Leave(bracket); !l.HasToken() {
		return r.stop()
	}
	return r.end()
}

// plainObjectMember delivers the first event of the member whose name is at the given index.
func (r *Reader) plainObjectMember(name int) bool {
	l, buf := &r.json, r.json.Buf
	var place place
	var colon int
	switch t := buf.Ahead(name); {
	case string(t[:11]) == `"subject":"`: // the commonest first member
		return r.plainLeaf(model.KindSubject, r.out.Subject(), name+len(`"subject":`))
	case string(t[:4]) == `"lin` && string(t[3:7]) == `nks"`:
		place, colon = inLinks, name+len(`"links"`)
	case string(t[:9]) == `"aliases"`:
		place, colon = inAliases, name+len(`"aliases"`)
	case string(t[:9]) == `"subject"`:
		return r.plainLeaf(model.KindSubject, r.out.Subject(), l.PastColon(name+len(`"subject"`)))
	case string(t[:12]) == `"properties"`:
		place, colon = inProperties, name+len(`"properties"`)
	case string(t[:9]) == `"expires"`:
		return r.plainLeaf(model.KindExpires, r.out.Expires(), l.PastColon(name+len(`"expires"`)))
	default:
		return r.general()
	}
	value := colon + 1
	switch t := buf.Ahead(colon); {
	case string(t[:2]) == ":[":
	case string(t[:3]) == ": [":
		value++
	default:
		value = l.PastColon(colon)
	}
	if buf.At(value) != openers[place&3] {
		return r.general()
	}
	l.Enter(value)
	r.place = place
	switch first := buf.PastSpace(value + 1); {
	case place == inLinks && buf.At(first) == '{':
		return r.plainLink(first)
	case buf.At(first) != '"' || place == inLinks:
		return r.plainClose(first)
	case place == inAliases:
		return r.plainLeaf(model.KindAlias, r.out.Alias(), first)
	default:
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
	} else if end = l.Unescape((*[]byte)(&v.Value), from, true); end == 0 {
		return r.general()
	}
	l.Advance(end + 1)
	v.Pos = r.json.Position(quote)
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
	p.Type, p.Pos = xmlspec.Trim(p.Type), r.json.Position(value)
	if p.Nil = string(l.Buf.Ahead(value)[:4]) == "null"; p.Nil {
		p.Value = model.Text{}
		return value + len("null")
	}
	return l.PlainString((*[]byte)(&p.Value), value)
}
