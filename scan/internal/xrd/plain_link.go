package xrd

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// locatedLink is plainLink from the start of the tag, with its position.
func (r *Reader) locatedLink(tagStart int) bool {
	link := r.out.PlainLink()
	link.Pos = r.xml.Position(tagStart)
	return r.plainLink(link, tagStart, tagStart+r.prefixLen+len("<Link"))
}

// plainLowerLink reads a <link>, as Friendica writes them all.
func (r *Reader) plainLowerLink(tagStart int) bool {
	if r.xml.Buf.At(tagStart+r.prefixLen+len("<link")) != ' ' { // it may be the start of a prefix
		return r.anyChild()
	}
	ok := r.locatedLink(tagStart)
	if ok && r.out.Kind == model.KindLink {
		r.xml.Warnings |= input.NameCase
	}
	return ok
}

// plainLink reads on in the Link at tagStart, from the index after its name or an attribute.
// It makes calls only to return their result, and so keeps everything in registers.
func (r *Reader) plainLink(link *model.Link, tagStart, at int) bool {
	buf, stops := r.xml.Buf, r.xml.ValueStops
	for {
		if buf.At(at) != ' ' || buf.At(at+1) <= '/' {
			next := buf.PastSpace(at)
			if string(buf.Ahead(next)[:2]) == "/>" {
				r.xml.Pos, r.out.Kind = next+len("/>"), model.KindLink
				return true
			}
			if next == at {
				return r.plainLinkContent(link, tagStart, at)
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
			return r.plainLinkContent(link, tagStart, at+1)
		}
		quote, from := buf.At(at), at+1
		if *to != nil || quote != '"' && quote != '\'' {
			return r.anyChild()
		}
		end := stops.Next(from)
		if buf.At(end) != quote || !buf.IsTrimmed(from, end) {
			return r.plainEscapedAttr(link, tagStart, to, from)
		}
		*to, at = r.xml.Values.Slice(from, end), end+1
	}
}

// plainEscapedAttr is plainLink from the first byte of a value that cannot be taken as it is.
func (r *Reader) plainEscapedAttr(link *model.Link, tagStart int, to *model.Text, from int) bool {
	value, end := r.xml.PlainValue(from - 1)
	if value == nil {
		return r.anyChild()
	}
	*to = xmlspec.Trim(value)
	return r.plainLink(link, tagStart, end)
}

// plainLinkContent finishes the Link at tagStart, whose start tag should close at tagEnd.
func (r *Reader) plainLinkContent(link *model.Link, tagStart, tagEnd int) bool {
	l := &r.xml
	switch t := l.Buf.Ahead(tagEnd); {
	case t[0] == 'p' && !link.Priority.Valid:
		return r.plainLinkPriority(link, tagStart, tagEnd-1)
	case t[0] != '>' || l.Buf.At(tagStart+r.prefixLen+1) != 'L':
		return r.anyChild()
	case string(t[:8]) == "></Link>" && r.prefixLen == 0: // as Go's encoding/xml writes them all
		l.Pos, r.out.Kind = tagEnd+len("></Link>"), model.KindLink
		return true
	}
	r.enterPlainParent(tagStart, len("Link"), tagEnd)
	r.out.LinkUsed = true
	r.linkChildren(link)
	return r.emit(model.KindLink)
}

// plainLinkPriority is plainLink from the space before what may be a draft's priority.
func (r *Reader) plainLinkPriority(link *model.Link, tagStart, space int) bool {
	priority, end := r.plainPriority(space)
	if !priority.Valid {
		return r.anyChild()
	}
	link.Priority, r.out.LinkUsed = priority, true
	return r.plainLink(link, tagStart, end)
}

// plainLinkChildren reads a Link's children, and its end, for as long as they are plain.
func (r *Reader) plainLinkChildren() {
	for l, ok := &r.xml, r.plainInParent && !r.xml.Failed(); ok; {
		tagStart := l.NextMarkup()
		if l.Buf.At(tagStart) == '\r' {
			tagStart = l.PastCRLF(tagStart)
		}
		switch name := r.localName(tagStart); {
		case string(name[:5]) == "Title":
			ok = slots.KeepLast(&r.out.Titles, r.plainTitle(slots.Grow(&r.out.Titles), tagStart))
		case string(l.Buf.Ahead(tagStart)[:2]) == "</":
			l.PlainEnd(tagStart)
			return
		case string(name[:14]) == "Property type=":
			ok = slots.KeepLast(&r.out.Properties, r.plainProperty(slots.Grow(&r.out.Properties), tagStart))
		case string(name[:3]) == "Rel":
			ok = r.plainLeaf(&r.out.Rels, tagStart, len("Rel"))
		case string(name[:9]) == "MediaType":
			ok = r.plainLeaf(&r.out.LinkTypes, tagStart, len("MediaType"))
		case string(name[:11]) == "URITemplate":
			if r.prefixLen+len("URITemplate") > xmllex.MaxPlainName { // no other name is long enough
				return
			}
			u := slots.Grow(&r.out.URIs)
			u.Template = true
			ok = slots.KeepLast(&r.out.URIs, r.plainURI(u, tagStart, len("URITemplate")))
		case string(name[:3]) == "URI":
			ok = slots.KeepLast(&r.out.URIs, r.plainURI(slots.Grow(&r.out.URIs), tagStart, len("URI")))
		default:
			return
		}
	}
}

func (r *Reader) plainLeaf(list *[]model.Leaf, tagStart, nameLen int) bool {
	nameLen += r.prefixLen
	v := slots.Grow(list)
	v.Pos = r.xml.Position(tagStart)
	return slots.KeepLast(list, r.xml.BareLeaf(&v.Value, tagStart, nameLen))
}

// plainTitle reads a Title into v, which is zero.
func (r *Reader) plainTitle(v *model.Title, tagStart int) bool {
	at := tagStart + r.prefixLen + len("<Title")
	if v.Pos = r.xml.Position(tagStart); string(r.xml.Buf.Ahead(at)[:10]) == " xml:lang=" {
		if at = r.plainTrimmed(&v.Lang, at+len(" xml:lang=")); v.Lang == nil {
			return false
		}
	}
	return r.xml.PlainLeaf(&v.Value, tagStart, r.prefixLen+len("Title"), at, false)
}
