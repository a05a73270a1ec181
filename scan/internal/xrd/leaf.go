package xrd

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// Each reader in this file takes over after a start tag, and reads the rest of
// an element that holds text.

func (r *Reader) leaf(v *model.Leaf) {
	v.Element = model.Element{Pos: r.xml.Position(r.xml.Start)}
	r.keepAttrs(&v.Element)
	v.Value = xmlspec.Trim(r.content(&v.Element))
}

func (r *Reader) title(t *model.Title) {
	t.Pos = r.xml.Position(r.xml.Start)
	for i := range r.xml.Tag.Attrs {
		if a := &r.xml.Tag.Attrs[i]; string(a.Qualified) == "xml:lang" {
			t.Lang = xmlspec.Trim(a.Value)
		} else {
			r.keepAttr(&t.Element, a)
		}
	}
	t.Value = r.content(&t.Element)
}

func (r *Reader) property(p *model.Property) {
	l := &r.xml
	*p = model.Property{}
	p.Pos = r.xml.Position(r.xml.Start)
	for i := range l.Tag.Attrs {
		switch a := &l.Tag.Attrs[i]; {
		case string(a.Qualified) == "type":
			p.Type = xmlspec.Trim(a.Value)
		case string(a.Local()) == "nil" && string(l.URI(a.Binding)) == xmlspec.XSI,
			string(a.Qualified) == "xsi:nil" && a.Binding == xmllex.Unbound:
			p.Nil = r.boolean(&p.Element, a)
		default:
			r.keepAttr(&p.Element, a)
		}
	}
	p.Value = r.content(&p.Element)
}

// typeElement reads a Type, a Path or a Service's MediaType.
func (r *Reader) typeElement(t *model.Type, inService bool) {
	*t = model.Type{}
	t.InService, t.Pos = inService, r.xml.Position(r.xml.Start)
	for i := range r.xml.Tag.Attrs {
		switch a := &r.xml.Tag.Attrs[i]; string(a.Qualified) {
		case "required":
			t.Required = r.boolean(&t.Element, a)
		case "select":
			t.Select = r.boolean(&t.Element, a)
		case "match":
			t.Match = xmlspec.Trim(a.Value)
		default:
			r.keepAttr(&t.Element, a)
		}
	}
	t.Value = xmlspec.Trim(r.content(&t.Element))
}

func (r *Reader) uri(u *model.URI, template bool) {
	u.Template, u.Pos = template, r.xml.Position(r.xml.Start)
	for i := range r.xml.Tag.Attrs {
		switch a := &r.xml.Tag.Attrs[i]; string(a.Qualified) {
		case "priority":
			u.Priority = r.priority(&u.Element, a)
		case "append":
			u.Append = xmlspec.Trim(a.Value)
		default:
			r.keepAttr(&u.Element, a)
		}
	}
	u.Value = xmlspec.Trim(r.content(&u.Element))
}

// boolean reads an xs:boolean. An invalid one is false, and is kept in e.
func (r *Reader) boolean(e *model.Element, a *xmllex.Attr) bool {
	switch string(xmlspec.Trim(a.Value)) {
	case "true", "1":
		return true
	case "false", "0":
	default:
		r.keepAttr(e, a)
	}
	return false
}

// priority reads an xs:nonNegativeInteger. An invalid one is none, and is kept in e.
func (r *Reader) priority(e *model.Element, a *xmllex.Attr) model.Priority {
	digits := xmlspec.Trim(a.Value)
	negative := len(digits) > 0 && digits[0] == '-'
	if negative || len(digits) > 0 && digits[0] == '+' {
		digits = digits[1:]
	}
	n, valid := input.Decimal(digits)
	if !valid || negative && n != 0 {
		r.keepAttr(e, a)
		return model.Priority{}
	}
	return model.Priority{Value: n, Valid: true}
}
