package jrd

import (
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// The shortcuts must keep to the limit on a link's members, but do not count them all. They read
// each of the four strings at most once, and at most maxRepeatable other members. They are
// switched off if the limit is below the sum.
const (
	maxRepeatable   = 8
	maxPlainMembers = 4 + maxRepeatable
)

// linkProgress is what the shortcuts know of the link that they are reading.
type linkProgress struct {
	brace      int // the index at which it starts
	repeatable int // how many of its members were null, titles or properties
}

// plainLink delivers the link whose opening brace is at the given index. It reads compact
// members that are strings itself, and leaves the link to spacedMembers at any other.
func (r *Reader) plainLink(brace int) bool {
	buf, stops, link := r.json.Buf, r.json.ValueStops, r.out.PlainLink()
	r.linkProgress = linkProgress{brace: brace}
	if r.json.Locating {
		link.Pos = r.json.Position(brace)
	}
	for at := brace + 1; ; {
		var to *model.Text
		var from int
		// Comparing four or eight bytes takes one instruction, and other lengths take several.
		switch t := buf.Ahead(at); {
		case string(t[:4]) == `"rel` && string(t[3:7]) == `l":"`:
			to, from = &link.Rel, at+len(`"rel":"`)
		case string(t[:8]) == `"href":"`:
			to, from = &link.Href, at+len(`"href":"`)
		case string(t[:8]) == `"type":"`:
			to, from = &link.Type, at+len(`"type":"`)
		case string(t[:12]) == `"template":"`:
			to, from = &link.Template, at+len(`"template":"`)
		default:
			return r.spacedMembers(at)
		}
		if *to != nil {
			return r.general()
		}
		end := stops.Next(from)
		if buf.At(end) == '"' && buf.IsTrimmed(from, end) {
			*to = buf.Slice(from, end)
		} else if end = r.json.Unescape((*[]byte)(to), from, true); end == 0 {
			return r.general()
		}
		if at = end + len(`",`); buf.At(end+1) != ',' {
			if buf.At(end+1) == '}' {
				return r.endLink(end + 1)
			}
			return r.afterMember(end + 1)
		}
	}
}

// spacedMembers reads on in a link from the index after its opening brace or after a comma. It
// is plainLink's loop for any white space. As one loop, each layout would slow the other down.
func (r *Reader) spacedMembers(at int) bool {
	buf, stops, link := r.json.Buf, r.json.ValueStops, r.out.Link()
	for {
		var to *model.Text
		var nameEnd int
		at = buf.PastSpace(at)
		switch t := buf.Ahead(at); {
		case string(t[:4]) == `"rel`:
			to, nameEnd = &link.Rel, at+len(`"rel`)
		case string(t[:5]) == `"href`:
			to, nameEnd = &link.Href, at+len(`"href`)
		case string(t[:5]) == `"type`:
			to, nameEnd = &link.Type, at+len(`"type`)
		case string(t[:9]) == `"template`:
			to, nameEnd = &link.Template, at+len(`"template`)
		default:
			return r.plainLinkObject(at)
		}
		from := nameEnd + len(`": "`)
		if string(buf.Ahead(nameEnd)[:4]) != `": "` {
			if buf.At(nameEnd) != '"' { // a longer name
				return r.plainLinkObject(at)
			}
			value := r.json.PastColon(nameEnd + 1)
			if from = value + 1; buf.At(value) != '"' {
				return r.plainNull(value)
			}
		}
		if *to != nil {
			return r.general()
		}
		end := stops.Next(from)
		if buf.At(end) == '"' && buf.IsTrimmed(from, end) {
			*to = buf.Slice(from, end)
		} else if end = r.json.Unescape((*[]byte)(to), from, true); end == 0 {
			return r.general()
		}
		if at = end + len(`",`); buf.At(end+1) != ',' {
			if end = buf.PastSpace(end + 1); buf.At(end) == '}' {
				return r.endLink(end)
			}
			return r.afterMember(end)
		}
	}
}

// afterMember reads on in a link from the index after a member's value.
func (r *Reader) afterMember(end int) bool {
	buf := r.json.Buf
	switch end = buf.PastSpace(end); buf.At(end) {
	case '}':
		return r.endLink(end)
	case ',':
		return r.spacedMembers(end + 1)
	}
	return r.general()
}

// endLink delivers the link whose closing brace is at the given index.
func (r *Reader) endLink(brace int) bool {
	r.json.Advance(brace + 1)
	r.out.Kind = model.KindLink
	return true
}

// plainNull reads on in a link from the value at the given index, if that is null.
func (r *Reader) plainNull(value int) bool {
	buf := r.json.Buf
	if r.repeatable++; r.repeatable > maxRepeatable || string(buf.Ahead(value)[:4]) != "null" {
		return r.general()
	}
	return r.afterMember(value + len("null"))
}

// plainLinkObject reads on in a link from a member that is none of its four strings: its titles,
// its properties or an extension.
func (r *Reader) plainLinkObject(name int) bool {
	switch end, isList := r.plainLinkList(r.out.Link(), name); {
	case !isList:
		return r.leaveLink(r.out.Link(), name)
	case end == 0:
		return r.general()
	default:
		return r.afterMember(end)
	}
}

// plainLinkList reads the member at the index name, unless that is an extension. It returns the
// index after the titles or the properties, or 0 if it declines.
func (r *Reader) plainLinkList(link *model.Link, name int) (end int, isList bool) {
	t := r.json.Buf.Ahead(name)
	if t[0] != '"' || r.repeatable == maxRepeatable {
		return 0, true
	}
	if link.Titles == nil && link.Properties == nil {
		r.beginLists()
	}
	switch {
	case string(t[:12]) == `"properties"`:
		end = r.plainMembers(r.json.PastColon(name+len(`"properties"`)), (*Reader).plainLinkProperty)
	case string(t[:8]) == `"titles"`:
		end = r.plainMembers(r.json.PastColon(name+len(`"titles"`)), (*Reader).plainTitle)
	default:
		return 0, false
	}
	r.repeatable++
	r.listLink(link)
	return end, true
}

// plainMembers reads the object at the given index, each member by read, or a null. Both
// return the index after what they have read, or 0 if they decline.
func (r *Reader) plainMembers(brace int, read func(r *Reader, name int) (end int)) (end int) {
	buf := r.json.Buf
	switch t := buf.Ahead(brace); {
	case string(t[:4]) == "null":
		return brace + len("null")
	case string(t[:2]) == "{}":
		return brace + len("{}")
	case t[0] != '{':
		return 0
	}
	for separator := brace; ; {
		if end = read(r, buf.PastSpace(separator+1)); end == 0 {
			return 0
		}
		switch separator = buf.PastSpace(end); buf.At(separator) {
		case ',':
		case '}':
			return separator + 1
		default:
			return 0
		}
	}
}

func (r *Reader) plainLinkProperty(name int) (end int) {
	return r.plainProperty(slots.Grow(&r.out.Properties), name)
}

func (r *Reader) plainTitle(name int) (end int) {
	t := slots.Grow(&r.out.Titles)
	value := r.json.PlainName((*[]byte)(&t.Lang), name)
	t.Lang, t.Pos = language(t.Lang), r.json.Position(value)
	return r.json.PlainString((*[]byte)(&t.Value), value)
}

// leaveLink lets the general reader go on from the name of an extension.
func (r *Reader) leaveLink(link *model.Link, name int) bool {
	l, members := &r.json, r.repeatable
	for _, text := range []model.Text{link.Rel, link.Type, link.Href, link.Template} {
		if text != nil {
			members++
		}
	}
	l.Resume(r.brace, name)
	l.SliceFromWindow()
	r.out.TakeLink(link)
	if r.finishLink(l.Offset(r.brace), members); l.Failed() {
		return r.stop()
	}
	r.out.Kind = model.KindLink
	return true
}
