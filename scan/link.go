package scan

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

// link reads the Link whose start tag has just been read.
func (s *state) link() bool {
	l := &s.xml
	link := &s.events[model.KindLink].Link
	*link, s.linkUsed = model.Link{}, true
	link.Pos = s.position()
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
			link.Priority = s.priority(&link.Element, a)
		default:
			s.keepAttr(&link.Element, a)
		}
	}
	if !l.Tag.Empty {
		s.beginParent(s.plainChildren())
		s.linkChildren(link)
	}
	return s.emit(model.KindLink)
}

func (s *state) linkChildren(link *model.Link) {
	s.titles = s.titles[:0]
	s.properties = s.properties[:0]
	s.rels = s.rels[:0]
	s.linkTypes = s.linkTypes[:0]
	s.uris = s.uris[:0]
	for s.plainLinkChildren(); s.child(); s.plainLinkChildren() {
		switch word := s.word(); string(word) {
		case "Title":
			s.title(grow(&s.titles))
		case "Property":
			s.property(grow(&s.properties))
		case "Rel":
			s.leaf(grow(&s.rels))
		case "MediaType":
			s.leaf(grow(&s.linkTypes))
		case "URI", "URITemplate":
			s.uri(grow(&s.uris), len(word) > len("URI"))
		default:
			// WD03 lets a Link have a Subject, but no draft lets it have a rel.
			s.otherChild(isSibling(word) || string(word) == "Type" || string(word) == "Subject" && link.Rel != nil)
		}
	}
	link.Titles, link.Properties, link.Fields = clip(s.titles), clip(s.properties), clip(s.pending)
	if len(s.rels)+len(s.linkTypes)+len(s.uris) == 0 {
		return
	}
	link.Rels, link.MediaTypes, link.URIs = clip(s.rels), clip(s.linkTypes), clip(s.uris)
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
