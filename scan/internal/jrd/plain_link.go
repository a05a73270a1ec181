package jrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// The shortcuts read a link's four texts, which cannot repeat, and a few members that
// can. So they need count only those, and the limit on members is of no concern.
const (
	maxRepeatable   = 8
	maxPlainMembers = 4 + maxRepeatable
)

// linkProgress is what the shortcuts know of the link that they are reading.
type linkProgress struct {
	brace      int // the index at which it starts
	repeatable int // how many of its members were null, titles or properties
}

// plainLink delivers the link whose opening brace is at the given index.
func (r *Reader) plainLink(brace int) bool {
	if r.json.Buf.At(brace) != '{' {
		return r.general()
	}
	r.linkProgress = linkProgress{brace: brace}
	r.out.PlainLink().Pos = r.positionOf(brace)
	return r.plainTexts(r.brace)
}

// plainTexts reads on in a link from the brace or the comma at the given index.
func (r *Reader) plainTexts(separator int) bool {
	buf, stops, link := r.json.Buf, r.json.ValueStops, r.out.Link()
	for {
		at := separator + 1
		if buf.At(at) != '"' {
			at = buf.PastIndent(at)
		}
		var to *model.Text
		switch t := buf.Ahead(at); {
		case string(t[:6]) == `"rel":`:
			to, at = &link.Rel, at+len(`"rel":`)
		case string(t[:7]) == `"href":`:
			to, at = &link.Href, at+len(`"href":`)
		case string(t[:7]) == `"type":`:
			to, at = &link.Type, at+len(`"type":`)
		case string(t[:11]) == `"template":`:
			to, at = &link.Template, at+len(`"template":`)
		default:
			return r.plainLinkObject(at)
		}
		if buf.At(at) != '"' {
			if string(buf.Ahead(at)[:2]) != ` "` {
				return r.plainNull(at)
			}
			at++
		}
		from := at + 1
		end := stops.Next(from)
		if *to != nil || buf.At(end) != '"' || !buf.IsTrimmed(from, end) {
			return r.plainEscapedText(to, from)
		}
		*to = buf.Slice(from, end)
		if separator = end + 1; buf.At(separator) != ',' {
			return r.afterMember(separator)
		}
	}
}

// afterMember reads on in a link from the index after a member's value.
func (r *Reader) afterMember(end int) bool {
	buf := r.json.Buf
	switch end = buf.PastIndent(end); buf.At(end) {
	case '}':
		r.json.Advance(end + 1)
		r.out.Kind = model.KindLink
		return true
	case ',':
		return r.plainTexts(end)
	}
	return r.general()
}

// plainEscapedText reads on in a link from the first byte in a string.
func (r *Reader) plainEscapedText(to *model.Text, from int) bool {
	if *to != nil {
		return r.general()
	}
	quote := r.json.Unescape((*[]byte)(to), from)
	if quote == 0 {
		return r.general()
	}
	if text := *to; len(text) > 0 && min(text[0], text[len(text)-1]) <= ' ' {
		*to = xmlspec.Trim(text)
	}
	return r.afterMember(quote + 1)
}

// plainNull reads on in a link from the index after a colon, if the value is null.
func (r *Reader) plainNull(value int) bool {
	buf := r.json.Buf
	value = buf.PastIndent(value)
	if r.repeatable++; r.repeatable > maxRepeatable || string(buf.Ahead(value)[:4]) != "null" {
		return r.general()
	}
	return r.afterMember(value + len("null"))
}

// plainLinkObject reads on in a link from a name that is none of its texts.
func (r *Reader) plainLinkObject(name int) bool {
	buf := r.json.Buf
	if buf.At(name) != '"' || r.repeatable == maxRepeatable {
		return r.general()
	}
	if !r.out.LinkUsed {
		r.beginLists()
	}
	var end int
	switch t := buf.Ahead(name); {
	case string(t[:13]) == `"properties":`:
		end = r.plainMembers(buf.PastIndent(name+len(`"properties":`)), (*Reader).plainLinkProperty)
	case string(t[:9]) == `"titles":`:
		end = r.plainMembers(buf.PastIndent(name+len(`"titles":`)), (*Reader).plainTitle)
	default:
		return r.leaveLink(name)
	}
	if end == 0 {
		return r.general()
	}
	r.repeatable++
	r.listLink(r.out.Link())
	return r.afterMember(end)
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
		if end = read(r, buf.PastIndent(separator+1)); end == 0 {
			return 0
		}
		switch separator = buf.PastIndent(end); buf.At(separator) {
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
	if value == 0 {
		return 0
	}
	t.Lang, t.Pos = language(t.Lang), r.positionOf(value)
	return r.json.PlainString((*[]byte)(&t.Value), value)
}

// leaveLink lets the general reader go on from the name of an extension.
func (r *Reader) leaveLink(name int) bool {
	l, link, members := &r.json, r.out.Link(), r.repeatable
	for _, text := range []model.Text{link.Rel, link.Type, link.Href, link.Template} {
		if text != nil {
			members++
		}
	}
	l.Resume(r.brace, name)
	if r.finishLink(l.Offset(r.brace), members); l.Failed() {
		return r.stop()
	}
	r.out.Kind = model.KindLink
	return true
}
