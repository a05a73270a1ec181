package jrd

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/build"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// The functions in this file read straight into a document. Each takes the index of a value, and
// returns the index after it, or 0 if it declines. Then the lexer is between two values, as after
// any shortcut. JSON has line feeds only in white space, so they count lines as they skip it.

// Fill reads members into b for as long as they are plain, and then advances to the next event.
func (r *Reader) Fill(b *build.Builder) bool {
	if !r.plain || r.place != inObject {
		return r.Next()
	}
	l := &r.json
	l.SliceFrom(b.Source)
	if r.fillMembers(b); !l.Filling { // the general reader has taken over a link
		return r.out.Kind != 0
	}
	if l.SliceFromWindow(); l.AtFirst() { // Next never starts at a list's first value
		return r.general()
	}
	return r.Next()
}

func (r *Reader) fillMembers(b *build.Builder) {
	l, w, d := &r.json, r.json.Window, b.Descriptor
	at := l.Pos - len("{")
	if w.CatchUp(at); !l.AtFirst() {
		if at = w.PastLines(l.Pos); w.Buf.At(at) != ',' {
			return
		}
	}
	for {
		at = w.PastLines(at + 1)
		switch t := w.Buf.Ahead(at); {
		case string(t[:9]) == `"subject"` && d.Subject.Value == nil:
			at = r.fillLeaf(&d.Subject, r.pastColon(at+len(`"subject"`)))
		case string(t[:7]) == `"links"`:
			at = r.fillLinks(b, r.pastColon(at+len(`"links"`)))
		case string(t[:9]) == `"aliases"`:
			at = r.fillList(b, inAliases, r.pastColon(at+len(`"aliases"`)))
		case string(t[:12]) == `"properties"`:
			at = r.fillList(b, inProperties, r.pastColon(at+len(`"properties"`)))
		case string(t[:9]) == `"expires"` && d.Expires.Value == nil:
			at = r.fillLeaf(&d.Expires, r.pastColon(at+len(`"expires"`)))
		default:
			return
		}
		if at == 0 {
			return
		}
		l.Advance(at)
		if at = w.PastLines(at); w.Buf.At(at) != ',' {
			return
		}
	}
}

// pastColon is the lexer's PastColon, and counts lines.
func (r *Reader) pastColon(nameEnd int) (value int) {
	w := r.json.Window
	colon := w.PastLines(nameEnd)
	if w.Buf.At(colon) != ':' {
		return w.End
	}
	return w.PastLines(colon + 1)
}

func (r *Reader) fillLeaf(v *model.Leaf, quote int) (end int) {
	w, from := r.json.Window, quote+1
	if w.Buf.At(quote) != '"' {
		return 0
	}
	if end = w.ValueStops.Next(from); w.Buf.At(end) == '"' && w.Buf.IsTrimmed(from, end) {
		v.Value = w.Values.Slice(from, end)
	} else if end = r.json.Unescape((*[]byte)(&v.Value), from, true); end == 0 {
		return 0
	}
	v.Pos = w.OnLine(quote)
	return end + 1
}

// fillList reads the aliases or the properties.
func (r *Reader) fillList(b *build.Builder, list place, at int) (end int) {
	w := r.json.Window
	if !r.enterList(list, at) {
		return 0
	}
	for {
		at = w.PastLines(at + 1)
		if list == inAliases {
			end = r.fillLeaf(b.NextAlias(), at)
			slots.KeepLast(&b.Aliases, end != 0)
		} else {
			end = r.plainProperty(slots.Grow(&b.Properties), at)
			slots.KeepLast(&b.Properties, end != 0)
			w.CatchUp(max(at, end))
		}
		if end == 0 {
			return r.leaveEmptyList(at)
		}
		r.json.Advance(end)
		if at = w.PastLines(end); w.Buf.At(at) != ',' {
			return r.leaveList(at)
		}
	}
}

func (r *Reader) fillLinks(b *build.Builder, at int) (end int) {
	w := r.json.Window
	if !r.enterList(inLinks, at) {
		return 0
	}
	for buf := w.Buf; ; {
		if at = w.PastLines(at + 1); buf.At(at) != '{' {
			return r.leaveEmptyList(at)
		}
		link := b.NextLink()
		link.Pos = w.OnLine(at)
		if end = r.fillLink(b, link, at); end == 0 {
			b.DropLink()
			return 0
		}
		r.json.Advance(end)
		if at = w.PastLines(end); buf.At(at) != ',' {
			return r.leaveList(at)
		}
	}
}

// fillLink reads the strings that most links consist of. It leaves titles and properties to their
// shortcut, and all else to the general reader, so a new member needs no code here.
func (r *Reader) fillLink(b *build.Builder, link *model.Link, brace int) (end int) {
	w := r.json.Window
	r.linkProgress = linkProgress{brace: brace}
	for buf, at := w.Buf, brace; ; {
		var to *model.Text
		at = w.PastLines(at + 1)
		switch t := buf.Ahead(at); {
		case string(t[:4]) == `"rel` && t[4] == '"':
			to, at = &link.Rel, at+len(`"rel"`)
		case string(t[:6]) == `"href"`:
			to, at = &link.Href, at+len(`"href"`)
		case string(t[:6]) == `"type"`:
			to, at = &link.Type, at+len(`"type"`)
		case string(t[:10]) == `"template"`:
			to, at = &link.Template, at+len(`"template"`)
		}
		from := at + len(`:"`)
		switch t := buf.Ahead(at); {
		case to == nil:
			at, from = r.fillLinkList(link, at), 0
		case *to != nil:
			return 0
		case string(t[:2]) == `:"`:
		case string(t[:3]) == `: "`:
			from++
		default:
			at, from = r.findString(at)
		}
		if from != 0 {
			if at = w.ValueStops.Next(from); buf.At(at) == '"' && buf.IsTrimmed(from, at) {
				*to = w.Values.Slice(from, at)
			} else if at = r.json.Unescape((*[]byte)(to), from, true); at == 0 {
				return 0
			}
			at++
		} else if at == 0 {
			return 0
		}
		if buf.At(at) == ',' {
			continue
		}
		if at = w.PastLines(at); buf.At(at) == '}' {
			if r.repeatable > 0 {
				b.KeepLists(link)
			}
			return at + 1
		}
		if buf.At(at) != ',' {
			return 0
		}
	}
}

// findString looks at the value after a name. It returns either the index after a null, or that at
// which a string's text starts, or neither.
func (r *Reader) findString(nameEnd int) (afterNull, from int) {
	value := r.pastColon(nameEnd)
	switch t := r.json.Buf.Ahead(value); {
	case t[0] == '"':
		return 0, value + 1
	case string(t[:4]) == "null" && r.repeatable < maxRepeatable:
		r.repeatable++
		return value + len("null"), 0
	}
	return 0, 0
}

// fillLinkList reads a link's titles or properties. At an extension, the link becomes an event.
func (r *Reader) fillLinkList(link *model.Link, name int) (end int) {
	end, isList := r.plainLinkList(link, name)
	if !isList {
		r.leaveLink(link, name)
	} else if end != 0 {
		r.json.CatchUp(end)
	}
	return end
}

func (r *Reader) enterList(list place, bracket int) bool {
	if r.json.Buf.At(bracket) != openers[list&3] {
		return false
	}
	r.json.Enter(bracket)
	r.place = list
	return true
}

func (r *Reader) leaveList(bracket int) (end int) {
	if r.json.Buf.At(bracket) != closers[r.place&3] {
		return 0
	}
	r.json.Leave(bracket)
	r.place = inObject
	return bracket + 1
}

// leaveEmptyList is leaveList where a value was due.
func (r *Reader) leaveEmptyList(bracket int) (end int) {
	if !r.json.AtFirst() {
		return 0
	}
	return r.leaveList(bracket)
}

// CountLinks returns about how many links are in the window: the objects in arrays.
func (r *Reader) CountLinks() (n int) {
	buf := r.json.Buf
	for at := r.json.Pos; ; at++ {
		skipped := bytes.IndexByte(buf[at:r.json.End], '{')
		if skipped < 0 {
			return n
		}
		at += skipped
		before := at - 1
		for xmlspec.IsSpace(buf.At(before)) { // at worst, the document's brace stops it
			before--
		}
		if c := buf.At(before); c == '[' || c == ',' {
			n++
		}
	}
}
