package xrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// plainLowerLink reads a <link>, as Friendica writes them all.
func (r *Reader) plainLowerLink(tagStart int) bool {
	r.out.PlainLink().Pos = r.positionOf(tagStart)
	ok := r.plainLink(tagStart, tagStart+r.prefixLen+len("<link"))
	if ok && r.out.Kind == model.KindLink {
		r.xml.Warnings |= input.NameCase
	}
	return ok
}

// plainLink reads on in the Link at tagStart, from the index after its name or an attribute.
// It makes calls only to return their result, and so keeps everything in registers.
func (r *Reader) plainLink(tagStart, at int) bool {
	buf, stops, link := r.xml.Buf, r.xml.ValueStops, r.out.Link()
	for {
		if buf.At(at) != ' ' || buf.At(at+1) <= '/' {
			next := buf.PastIndent(at)
			if string(buf.Ahead(next)[:2]) == "/>" {
				r.xml.Pos, r.out.Kind = next+len("/>"), model.KindLink
				return true
			}
			if next == at {
				return r.plainLinkContent(tagStart, at)
			}
			at = next - 1
		}
		var to *model.Text
		switch t := buf.Ahead(at + 1); {
		case string(t[:4]) == "rel=":
			to, at = &link.Rel, at+len(" rel=")
		case string(t[:5]) == "href=":
			to, at = &link.Href, at+len(" href=")
		case string(t[:5]) == "type=":
			to, at = &link.Type, at+len(" type=")
		case string(t[:9]) == "template=":
			to, at = &link.Template, at+len(" template=")
		default:
			return r.plainLinkContent(tagStart, at+1)
		}
		quote, from := buf.At(at), at+1
		if *to != nil || quote != '"' && quote != '\'' {
			return r.anyChild()
		}
		end := stops.Next(from)
		if buf.At(end) != quote || !buf.IsTrimmed(from, end) {
			return r.plainEscapedAttr(tagStart, to, from)
		}
		*to, at = buf.Slice(from, end), end+1
	}
}

// plainEscapedAttr is plainLink from the first byte of a value that cannot be taken as it is.
func (r *Reader) plainEscapedAttr(tagStart int, to *model.Text, from int) bool {
	value, end := r.xml.PlainValue(from - 1)
	if value == nil {
		return r.anyChild()
	}
	*to = xmlspec.Trim(value)
	return r.plainLink(tagStart, end)
}

// plainLinkContent finishes the Link at tagStart, whose start tag should close at tagEnd.
func (r *Reader) plainLinkContent(tagStart, tagEnd int) bool {
	l := &r.xml
	switch t := l.Buf.Ahead(tagEnd); {
	case t[0] != '>' || l.Buf.At(tagStart+r.prefixLen+1) != 'L':
		return r.anyChild()
	case string(t[:8]) == "></Link>" && r.prefixLen == 0: // as Go's encoding/xml writes them all
		l.Pos, r.out.Kind = tagEnd+len("></Link>"), model.KindLink
		return true
	}
	r.enterPlainParent(tagStart, len("Link"), tagEnd)
	r.out.LinkUsed = true
	r.linkChildren(r.out.Link())
	return r.emit(model.KindLink)
}

// plainLinkChildren reads a Link's children, and its end, for as long as they are plain.
func (r *Reader) plainLinkChildren() {
	for l, ok := &r.xml, r.plainInParent && !r.xml.Failed(); ok; {
		tagStart := l.NextMarkup()
		if l.Buf.At(tagStart) == '\r' {
			tagStart = l.PastCRLF(tagStart)
		}
		t := l.Buf.Ahead(tagStart)
		if r.prefixLen != 0 {
			t = r.withoutPrefix(tagStart)
		}
		switch {
		case string(t[:6]) == "<Title":
			ok = r.plainTitle(tagStart)
		case string(t[:2]) == "</":
			l.PlainEnd(tagStart)
			return
		case string(t[:15]) == "<Property type=":
			ok = keepLast(&r.out.Properties, r.plainProperty(slots.Grow(&r.out.Properties), tagStart))
		case string(t[:4]) == "<Rel":
			ok = r.plainLeaf(&r.out.Rels, tagStart, len("Rel"))
		case string(t[:10]) == "<MediaType":
			ok = r.plainLeaf(&r.out.LinkTypes, tagStart, len("MediaType"))
		default:
			ok = string(t[:4]) == "<URI" && r.plainURI(tagStart)
		}
	}
}

func (r *Reader) plainLeaf(list *[]model.Leaf, tagStart, nameLen int) bool {
	nameLen += r.prefixLen
	text := r.xml.PlainLeaf(tagStart, nameLen, tagStart+1+nameLen, true)
	if text != nil {
		leaf := slots.Grow(list)
		leaf.Value, leaf.Pos = text, r.positionOf(tagStart)
	}
	return text != nil
}

func (r *Reader) plainTitle(tagStart int) bool {
	var lang model.Text
	at := tagStart + r.prefixLen + len("<Title")
	if string(r.xml.Buf.Ahead(at)[:10]) == " xml:lang=" {
		if at = r.plainTrimmed(&lang, at+10); lang == nil {
			return false
		}
	}
	text := r.xml.PlainLeaf(tagStart, r.prefixLen+len("Title"), at, false)
	if text != nil {
		title := slots.Grow(&r.out.Titles)
		title.Lang, title.Value, title.Pos = lang, text, r.positionOf(tagStart)
	}
	return text != nil
}
