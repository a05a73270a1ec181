package jrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// plainLink delivers the link whose opening brace is at the given index.
func (r *Reader) plainLink(brace int) bool {
	w := r.json.Window
	if w.Buf.At(brace) != '{' {
		return r.general()
	}
	link := r.out.PlainLink()
	link.Pos = r.positionOf(brace)

	// Each round starts at the brace or the comma before a member.
	for separator, members := brace, 0; members < w.MaxAttrs; members++ {
		buf := w.Buf
		at := buf.PastIndent(separator + 1)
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
		}
		if buf.At(at) == ' ' {
			at++
		}

		switch {
		case to == nil:
			if at = r.plainLinkObject(at); at == 0 {
				return r.leaveLink(brace, separator, members)
			}
		case buf.At(at) == '"' && *to == nil:
			from := at + 1
			end := w.ValueStops.Next(from)
			if buf.At(end) == '"' && buf.At(from) != ' ' && buf.At(end-1) != ' ' {
				*to, at = buf.Slice(from, end), end+1
			} else if at = r.plainTrimmed(to, from); at == 0 {
				return r.general()
			}
		case string(buf.Ahead(at)[:4]) == "null":
			at += len("null")
		default:
			return r.general()
		}

		if separator = at; w.Buf.At(at) == ',' {
			continue
		}
		if separator = w.Buf.PastIndent(at); w.Buf.At(separator) != '}' {
			break
		}
		r.json.Advance(separator + 1)
		r.out.Kind = model.KindLink
		return true
	}
	return r.general()
}

// plainTrimmed reads the string whose text starts at the index from. It returns the
// index after the closing quote, or 0 if it declines.
func (r *Reader) plainTrimmed(to *model.Text, from int) int {
	text, end := r.json.Unescape(from)
	if text == nil {
		return 0
	}
	*to = xmlspec.Trim(text)
	return end + 1
}

// plainLinkObject reads the titles or the properties whose name is at the given index.
// It returns the index after them, or 0 if it declines.
func (r *Reader) plainLinkObject(name int) (end int) {
	if !r.out.LinkUsed {
		r.beginLists()
	}
	buf, out := r.json.Buf, r.out
	titles, properties := len(out.Titles), len(out.Properties)
	switch t := buf.Ahead(name); {
	case string(t[:13]) == `"properties":`:
		end = r.plainMembers(buf.PastIndent(name+len(`"properties":`)), (*Reader).plainLinkProperty)
	case string(t[:9]) == `"titles":`:
		end = r.plainMembers(buf.PastIndent(name+len(`"titles":`)), (*Reader).plainTitle)
	}
	if end == 0 {
		out.Titles, out.Properties = out.Titles[:titles], out.Properties[:properties]
	}
	r.listLink(out.Link())
	return end
}

// plainMembers reads the object at the given index, each member by read. Both return
// the index after what they have read, or 0 if they decline.
func (r *Reader) plainMembers(brace int, read func(r *Reader, name int) (end int)) (end int) {
	buf := r.json.Buf
	if buf.At(brace) != '{' {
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
	key, value := r.json.PlainName(name)
	if key == nil {
		return 0
	}
	t := slots.Grow(&r.out.Titles)
	t.Lang, t.Pos = language(key), r.positionOf(value)
	t.Value, end = r.json.PlainString(value)
	return end
}

// leaveLink hands the link at the index brace to the general reader, which goes on from
// the separator before the first member that has no shortcut.
func (r *Reader) leaveLink(brace, separator, members int) bool {
	l := &r.json
	l.Start = brace
	l.Hold()
	if l.Enter(brace); members > 0 {
		l.Advance(separator)
	}
	l.DropRaw()
	if r.finishLink(l.Offset(brace), members); l.Failed() {
		return r.stop()
	}
	r.out.Kind = model.KindLink
	return true
}
