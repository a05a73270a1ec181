package xrd

import (
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/build"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// The functions in this file read the children of a descriptor straight into a document. Each
// takes the index of a start tag. It reports false if it declines, or has handed the element to a
// general reader. They keep the window's cursor on the line that they have come to.

// Fill reads children into b for as long as they are plain, and then advances to the next event.
func (r *Reader) Fill(b *build.Builder) bool {
	if r.place != inPlainDescriptor {
		return r.Next()
	}
	l := &r.xml
	l.Drop()
	l.SliceFrom(b.Source)
	next := r.fillChildren(b)
	if !l.Filling { // a general reader has taken over
		return r.out.Kind != 0
	}
	if l.SliceFromWindow(); string(l.Buf.Ahead(next)[:2]) == "</" {
		return r.plainDescriptorEnd(next)
	}
	return r.Next()
}

// fillChildren returns the index of the markup that it has stopped at.
func (r *Reader) fillChildren(b *build.Builder) (tagStart int) {
	l := &r.xml
	r.catchUp()
	for ok := true; ok; {
		tagStart = l.PastLines(l.Pos)
		switch name := r.localName(tagStart); {
		case string(name[:4]) == "Link":
			ok = r.fillLink(b, tagStart)
		case string(l.Buf.Ahead(tagStart)[:2]) == "</":
			return tagStart
		case string(name[:6]) == "Alias>":
			ok = slots.KeepLast(&b.Aliases, r.fillLeaf(b.NextAlias(), tagStart, len("Alias")))
		case string(name[:8]) == "Subject>":
			ok = r.fillLeaf(&b.Descriptor.Subject, tagStart, len("Subject"))
		case string(name[:8]) == "Expires>":
			ok = r.fillLeaf(&b.Descriptor.Expires, tagStart, len("Expires"))
		case string(name[:14]) == "Property type=":
			ok = slots.KeepLast(&b.Properties, r.plainProperty(slots.Grow(&b.Properties), tagStart)) && r.catchUp()
		case string(name[:5]) == "link " && l.RepairsQuietly():
			if ok = r.fillLink(b, tagStart); ok {
				l.Warnings |= input.NameCase
			}
		case string(l.Buf.Ahead(tagStart)[:4]) == "<!--":
			ok = l.PlainComment(tagStart) && r.catchUp()
		default:
			return tagStart
		}
	}
	return tagStart
}

// catchUp counts the lines that a shortcut for events has passed. It always returns true, so that it
// can end a chain of conditions.
func (r *Reader) catchUp() bool {
	r.xml.CatchUp(r.xml.Pos)
	return true
}

// fillLeaf reads a Subject, an Expires or an Alias into v, unless that has a value already.
func (r *Reader) fillLeaf(v *model.Leaf, tagStart, nameLen int) bool {
	l := &r.xml
	if v.Value != nil || !l.BareLeaf(&v.Value, tagStart, r.prefixLen+nameLen) {
		return false
	}
	v.Pos = l.OnLine(tagStart)
	if l.ValueStops.Next(tagStart+1) == l.Pos-len("</>")-r.prefixLen-nameLen { // the text has no line feed
		return true
	}
	return r.catchUp()
}

// fillLink takes the attributes that most links consist of, and leaves the rest of any other link
// to the shortcut for events. So a new attribute needs no code here.
func (r *Reader) fillLink(b *build.Builder, tagStart int) bool {
	l, link := &r.xml, b.NextLink()
	link.Pos = l.OnLine(tagStart)
	buf, stops := l.Buf, l.ValueStops
	for at := tagStart + r.prefixLen + len("<Link"); ; {
		if buf.At(at) != ' ' || buf.At(at+1) <= '/' {
			next := l.PastLines(at)
			switch t := buf.Ahead(next); {
			case string(t[:2]) == "/>":
				l.Pos = next + len("/>")
				return true
			case next == at:
				return r.fillRestOfLink(b, link, tagStart, at)
			}
			at = next - 1
		}
		var to *model.Text
		var from int
		switch t := buf.Ahead(at + 1); {
		case string(t[:4]) == "rel=":
			to, from = &link.Rel, at+len(` rel="`)
		case string(t[:5]) == "href=":
			to, from = &link.Href, at+len(` href="`)
		case string(t[:5]) == "type=":
			to, from = &link.Type, at+len(` type="`)
		case string(t[:9]) == "template=":
			to, from = &link.Template, at+len(` template="`)
		default:
			return r.fillRestOfLink(b, link, tagStart, at)
		}
		quote := buf.At(from - 1)
		if *to != nil || quote != '"' && quote != '\'' {
			return r.fillRestOfLink(b, link, tagStart, at)
		}
		end := stops.Next(from)
		if buf.At(end) != quote || !buf.IsTrimmed(from, end) {
			return r.fillRestOfLink(b, link, tagStart, at)
		}
		*to, at = l.Values.Slice(from, end), end+1
	}
}

// fillRestOfLink reads on in a Link, from the index after its name or an attribute, or from the
// last white space after that.
func (r *Reader) fillRestOfLink(b *build.Builder, link *model.Link, tagStart, at int) bool {
	l := &r.xml
	l.StayOnLine(at)
	if r.plainLink(link, tagStart, at); !l.Filling {
		b.DropLink()
		return false
	}
	b.KeepLists(link)
	l.Drop()
	return r.catchUp()
}

// CountLinks returns about how many links are in the window.
func (r *Reader) CountLinks() (n int) {
	l := &r.xml
	for at := l.TextStops.Next(l.Pos); at < l.End; at = l.TextStops.Next(at + 1) {
		if name := r.localName(at); string(name[:4]) == "Link" || string(name[:4]) == "link" {
			n++
		}
	}
	return n
}
