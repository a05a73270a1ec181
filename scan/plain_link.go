package scan

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

// plainLink reads the Link at p.
func (s *state) plainLink(p int) bool {
	l, link := &s.xml, &s.events[model.KindLink].Link
	if s.linkUsed {
		*link, s.linkUsed = model.Link{}, false
	}
	link.Rel, link.Type, link.Href, link.Template = nil, nil, nil, nil

	for buf, q := l.Buf, p+s.prefixLen+len("<Link"); ; {
		if buf.At(q) != ' ' || buf.At(q+1) <= ' ' {
			if string(buf.Ahead(q)[:2]) == "/>" {
				l.Pos, s.kind = q+len("/>"), model.KindLink
				return true
			}
			if !xmlspec.IsSpace(buf.At(q)) {
				return s.endPlainLink(p, q)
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
			return s.endPlainLink(p, q+1)
		}
		quote, from := buf.At(q), q+1
		if *to != nil || quote != '"' && quote != '\'' {
			return s.anyChild()
		}
		end := l.ValueStops.Next(from)
		if buf.At(end) == quote && buf.At(from) != ' ' && buf.At(end-1) != ' ' {
			*to, q = buf.Slice(from, end), end+1
		} else if q = s.plainTrimmed(to, from-1); *to == nil {
			return s.anyChild()
		}
	}
}

// endPlainLink finishes the Link at p, whose attributes end at q.
func (s *state) endPlainLink(p, q int) bool {
	switch l, t := &s.xml, s.xml.Buf.Ahead(q); {
	case string(t[:2]) == "/>":
		l.Pos, s.kind = q+len("/>"), model.KindLink
		return true
	case t[0] == '>':
		s.enterPlainParent(p, len("Link"), q)
		s.linkUsed = true
		s.linkChildren(&s.events[model.KindLink].Link)
		return s.emit(model.KindLink)
	}
	return s.anyChild()
}

// plainLinkChildren reads a Link's children, and its end, for as long as they are plain.
func (s *state) plainLinkChildren() {
	for l, ok := &s.xml, s.plainInParent && !s.xml.Failed(); ok; {
		p := l.NextMarkup()
		if l.Buf.At(p) == '\r' {
			p = l.PastCRLF(p)
		}
		t := l.Buf.Ahead(p)
		if s.prefixLen != 0 {
			t = s.withoutPrefix(p)
		}
		switch {
		case string(t[:6]) == "<Title":
			ok = s.plainTitle(p)
		case string(t[:2]) == "</":
			l.PlainEnd(p)
			return
		case string(t[:15]) == "<Property type=":
			ok = keepLast(&s.properties, s.plainProperty(grow(&s.properties), p))
		case string(t[:4]) == "<Rel":
			ok = s.plainLeaf(&s.rels, p, len("Rel"))
		case string(t[:10]) == "<MediaType":
			ok = s.plainLeaf(&s.linkTypes, p, len("MediaType"))
		default:
			ok = string(t[:4]) == "<URI" && s.plainURI(p)
		}
	}
}

func (s *state) plainLeaf(list *[]model.Leaf, p, n int) bool {
	n += s.prefixLen
	text := s.xml.PlainLeaf(p, n, p+1+n, true)
	if text != nil {
		grow(list).Value = text
	}
	return text != nil
}

func (s *state) plainTitle(p int) bool {
	var lang model.Text
	q := p + s.prefixLen + len("<Title")
	if string(s.xml.Buf.Ahead(q)[:10]) == " xml:lang=" {
		if q = s.plainTrimmed(&lang, q+10); lang == nil {
			return false
		}
	}
	text := s.xml.PlainLeaf(p, s.prefixLen+len("Title"), q, false)
	if text != nil {
		title := grow(&s.titles)
		title.Lang, title.Value = lang, text
	}
	return text != nil
}
