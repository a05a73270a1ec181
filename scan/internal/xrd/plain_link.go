package xrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// plainLink reads the Link at p.
func (r *Reader) plainLink(p int) bool {
	l, link := &r.xml, r.out.PlainLink()
	link.Pos = r.positionOf(p)

	for buf, q := l.Buf, p+r.prefixLen+len("<Link"); ; {
		if buf.At(q) != ' ' || buf.At(q+1) <= ' ' {
			if string(buf.Ahead(q)[:2]) == "/>" {
				l.Pos, r.out.Kind = q+len("/>"), model.KindLink
				return true
			}
			if !xmlspec.IsSpace(buf.At(q)) {
				return r.endPlainLink(p, q)
			}
			q = l.PastIndent(q) - 1
		}
		var to *model.Text
		switch t := buf.Ahead(q + 1); {
		case string(t[:4]) == "rel=":
			to, q = &link.Rel, q+len(" rel=")
		case string(t[:5]) == "href=":
			to, q = &link.Href, q+len(" href=")
		case string(t[:5]) == "type=":
			to, q = &link.Type, q+len(" type=")
		case string(t[:9]) == "template=":
			to, q = &link.Template, q+len(" template=")
		default:
			return r.endPlainLink(p, q+1)
		}
		quote, from := buf.At(q), q+1
		if *to != nil || quote != '"' && quote != '\'' {
			return r.anyChild()
		}
		end := l.ValueStops.Next(from)
		if buf.At(end) == quote && buf.At(from) != ' ' && buf.At(end-1) != ' ' {
			*to, q = buf.Slice(from, end), end+1
		} else if q = r.plainTrimmed(to, from-1); *to == nil {
			return r.anyChild()
		}
	}
}

// endPlainLink finishes the Link at p, whose attributes end at q.
func (r *Reader) endPlainLink(p, q int) bool {
	switch l, t := &r.xml, r.xml.Buf.Ahead(q); {
	case string(t[:2]) == "/>":
		l.Pos, r.out.Kind = q+len("/>"), model.KindLink
		return true
	case t[0] == '>':
		r.enterPlainParent(p, len("Link"), q)
		r.out.LinkUsed = true
		r.linkChildren(r.out.Link())
		return r.emit(model.KindLink)
	}
	return r.anyChild()
}

// plainLinkChildren reads a Link's children, and its end, for as long as they are plain.
func (r *Reader) plainLinkChildren() {
	for l, ok := &r.xml, r.plainInParent && !r.xml.Failed(); ok; {
		p := l.NextMarkup()
		if l.Buf.At(p) == '\r' {
			p = l.PastCRLF(p)
		}
		t := l.Buf.Ahead(p)
		if r.prefixLen != 0 {
			t = r.withoutPrefix(p)
		}
		switch {
		case string(t[:6]) == "<Title":
			ok = r.plainTitle(p)
		case string(t[:2]) == "</":
			l.PlainEnd(p)
			return
		case string(t[:15]) == "<Property type=":
			ok = keepLast(&r.out.Properties, r.plainProperty(slots.Grow(&r.out.Properties), p))
		case string(t[:4]) == "<Rel":
			ok = r.plainLeaf(&r.out.Rels, p, len("Rel"))
		case string(t[:10]) == "<MediaType":
			ok = r.plainLeaf(&r.out.LinkTypes, p, len("MediaType"))
		default:
			ok = string(t[:4]) == "<URI" && r.plainURI(p)
		}
	}
}

func (r *Reader) plainLeaf(list *[]model.Leaf, p, n int) bool {
	n += r.prefixLen
	text := r.xml.PlainLeaf(p, n, p+1+n, true)
	if text != nil {
		leaf := slots.Grow(list)
		leaf.Value, leaf.Pos = text, r.positionOf(p)
	}
	return text != nil
}

func (r *Reader) plainTitle(p int) bool {
	var lang model.Text
	q := p + r.prefixLen + len("<Title")
	if string(r.xml.Buf.Ahead(q)[:10]) == " xml:lang=" {
		if q = r.plainTrimmed(&lang, q+10); lang == nil {
			return false
		}
	}
	text := r.xml.PlainLeaf(p, r.prefixLen+len("Title"), q, false)
	if text != nil {
		title := slots.Grow(&r.out.Titles)
		title.Lang, title.Value, title.Pos = lang, text, r.positionOf(p)
	}
	return text != nil
}
