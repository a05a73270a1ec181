package xrd

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

// link reads the Link whose start tag has just been read.
func (r *Reader) link() bool {
	l := &r.xml
	link := r.out.Link()
	*link, r.out.LinkUsed = model.Link{}, true
	link.Pos = r.xml.Position(r.xml.Start)
	for i := range l.Tag.Attrs {
		a := &l.Tag.Attrs[i]
		switch value := xmlspec.Trim(a.Value); string(a.Qualified) {
		case "rel":
			link.Rel = value
		case "href":
			link.Href = value
		case "type":
			link.Type = value
		case "template":
			link.Template = value
		case "priority":
			link.Priority = r.priority(&link.Element, a)
		default:
			r.keepAttr(&link.Element, a)
		}
	}
	if !l.Tag.Empty {
		r.beginParent(r.plainChildren())
		r.linkChildren(link)
	}
	return r.emit(model.KindLink)
}

func (r *Reader) linkChildren(link *model.Link) {
	r.out.Titles = r.out.Titles[:0]
	r.out.Properties = r.out.Properties[:0]
	r.out.Rels = r.out.Rels[:0]
	r.out.LinkTypes = r.out.LinkTypes[:0]
	r.out.URIs = r.out.URIs[:0]
	r.plainLinkChildren()
	if l := &r.xml; l.Filling && (l.Depth() == r.parentDepth || r.hasDraftChildren()) {
		l.SliceFromWindow() // this link is to be an event
		link = r.out.TakeLink(link)
	}
	for ; r.child(); r.plainLinkChildren() {
		child := r.term(linkTerms)
		if r.xml.Failed() {
			break
		}
		switch child {
		case termTitle:
			r.title(slots.Grow(&r.out.Titles))
		case termProperty:
			r.property(slots.Grow(&r.out.Properties))
		case termRel:
			r.leaf(slots.Grow(&r.out.Rels))
		case termMediaType:
			r.leaf(slots.Grow(&r.out.LinkTypes))
		case termURI, termURITemplate:
			r.uri(slots.Grow(&r.out.URIs), child == termURITemplate)
		default:
			// WD03 lets a Link have a Subject, but no draft lets it have a rel.
			if link.Rel == nil {
				r.otherChild(siblingTerms &^ (1 << termSubject))
			} else {
				r.otherChild(siblingTerms)
			}
		}
	}
	link.Titles, link.Properties = slots.Clip(r.out.Titles), slots.Clip(r.out.Properties)
	link.Fields = slots.Clip(r.out.Pending)
	if !r.hasDraftChildren() {
		return
	}
	link.Rels, link.MediaTypes, link.URIs = slots.Clip(r.out.Rels), slots.Clip(r.out.LinkTypes), slots.Clip(r.out.URIs)
	if link.Rel == nil && link.Rels != nil {
		link.Rel = link.Rels[0].Value
	}
	if link.Type == nil && link.MediaTypes != nil {
		link.Type = link.MediaTypes[0].Value
	}
	if link.Href == nil {
		link.Href = bestTarget(link.URIs, false)
	}
	if link.Template == nil {
		link.Template = bestTarget(link.URIs, true)
	}
}

func (r *Reader) hasDraftChildren() bool {
	return len(r.out.Rels)+len(r.out.LinkTypes)+len(r.out.URIs) > 0
}

// bestTarget returns the first URI, or the first URITemplate, of best priority.
func bestTarget(uris []model.URI, template bool) (value model.Text) {
	var best model.Priority
	for i := range uris {
		if u := &uris[i]; u.Template == template && (value == nil || u.Priority.Compare(best) < 0) {
			value, best = u.Value, u.Priority
		}
	}
	return value
}
