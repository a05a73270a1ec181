package fuzz

import (
	"cmp"
	"errors"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

const (
	xrdSpace        = "http://docs.oasis-open.org/ns/xri/xrd-1.0"
	xrdsSpace       = "xri://$xrds"
	yadisSpace      = "xri://$xrd*($v*2.0)"
	yadisUpperSpace = "xri://$XRD*($v*2.0)"
	xsiSpace        = "http://www.w3.org/2001/XMLSchema-instance"
)

var dialects = map[string]model.Dialect{
	xrdSpace: model.DialectXRD, yadisSpace: model.DialectYadis, yadisUpperSpace: model.DialectYadis,
}

var errNotDescriptor = errors.New("well-formed, but no descriptor, or one with damage that has no reference")

// referenceXML returns the events that a scanner must give for well-formed XML, and the
// repairs that it must report.
func referenceXML(data []byte) (result, error) {
	root, repairs, err := parseTree(data)
	if err != nil {
		return result{}, err
	}
	if !sameLetters(root.name.local, "XRD") && !sameLetters(root.name.local, "XRDS") {
		return result{}, errNotDescriptor
	}
	w := walker{repairs: repairs}
	w.walk(root, "", nil, 0)
	return result{Events: w.events, Warnings: w.repairs}, nil
}

type walker struct {
	events  []*model.Event
	repairs scan.Warnings
	index   int
	opens   []model.XRDS
}

func (w *walker) emit(e model.Event) { w.events = append(w.events, &e) }

// walk reads what stands outside descriptors, in an XRDS of the given dialect and ref.
func (w *walker) walk(n *node, dialect model.Dialect, ref model.Text, depth int) {
	switch w.respellRoot(n, depth); n.name.local {
	case "":
	case "XRD":
		w.descriptor(n, dialect, ref, depth)
	case "XRDS":
		if dialect = model.DialectYadis; n.name.space == xrdSpace {
			dialect = model.DialectXRD
		} else if n.name.space != xrdsSpace {
			w.repairs |= scan.WarnUnknownNamespace
		}
		ref = trim(n.take("", "ref"))
		w.opens = append(w.opens, model.XRDS{Ref: ref, Element: model.Element{Attrs: n.otherAttrs()}})
		for _, child := range n.children {
			w.walk(child, dialect, ref, depth+1)
		}
		w.opens = w.opens[:max(len(w.opens)-1, 0)]
	default:
		f := n.field(true)
		f.InXRDS = true
		w.emit(model.Event{Kind: model.KindField, Field: f})
	}
}

func (w *walker) descriptor(n *node, outer model.Dialect, ref model.Text, depth int) {
	d := model.Descriptor{Dialect: dialects[n.name.space], Namespace: optional(n.name.space), Index: w.index, Depth: depth, Ref: ref}
	if d.Dialect == "" {
		w.repairs |= scan.WarnUnknownNamespace
		d.Dialect = cmp.Or(dialects[n.defaultSpace], outer, model.DialectXRD)
	}
	w.markWords(n, n.name.space)
	if d.ID = trim(n.take(xmlSpace, "id")); d.ID == nil {
		d.ID = trim(n.take("", "id"))
	}
	d.Attrs, d.Opens = n.otherAttrs(), append([]model.XRDS(nil), w.opens...)
	w.index, w.opens = w.index+1, nil
	w.emit(model.Event{Kind: model.KindDescriptor, Descriptor: d})

	for _, c := range n.elements() {
		switch c.word {
		case "Subject":
			w.emit(model.Event{Kind: model.KindSubject, Subject: c.leaf()})
		case "Alias":
			w.emit(model.Event{Kind: model.KindAlias, Alias: c.leaf()})
		case "Expires":
			w.emit(model.Event{Kind: model.KindExpires, Expires: c.leaf()})
		case "Property":
			w.emit(model.Event{Kind: model.KindProperty, Property: c.property()})
		case "Type":
			w.emit(model.Event{Kind: model.KindType, Type: c.typeElement(false)})
		case "Link":
			w.emit(model.Event{Kind: model.KindLink, Link: c.link()})
		case "Service":
			service := c.service()
			for _, t := range service.Types {
				w.emit(model.Event{Kind: model.KindType, Type: t})
			}
			w.emit(model.Event{Kind: model.KindService, Service: service})
		default:
			w.emit(model.Event{Kind: model.KindField, Field: c.field(true)})
		}
	}
}

func (n *node) link() model.Link {
	var l model.Link
	for _, c := range n.elements() {
		switch c.word {
		case "Title":
			lang := trim(c.take(xmlSpace, "lang"))
			l.Titles = append(l.Titles, model.Title{Lang: lang, Value: c.directText(), Element: c.rest()})
		case "Property":
			l.Properties = append(l.Properties, c.property())
		case "Rel":
			l.Rels = append(l.Rels, c.leaf())
		case "MediaType":
			l.MediaTypes = append(l.MediaTypes, c.leaf())
		case "URI", "URITemplate":
			l.URIs = append(l.URIs, c.uri())
		default:
			l.Fields = append(l.Fields, c.field(true))
		}
	}
	l.Rel, l.Type = trim(n.take("", "rel")), trim(n.take("", "type"))
	l.Href, l.Template = trim(n.take("", "href")), trim(n.take("", "template"))
	l.Priority, l.Attrs = n.priority(), n.otherAttrs()

	fill := func(to *model.Text, value model.Text) {
		if *to == nil {
			*to = value
		}
	}
	for _, rel := range l.Rels {
		fill(&l.Rel, rel.Value)
	}
	for _, mediaType := range l.MediaTypes {
		fill(&l.Type, mediaType.Value)
	}
	for _, u := range byPriority(l.URIs, func(u model.URI) model.Priority { return u.Priority }) {
		fill(map[bool]*model.Text{false: &l.Href, true: &l.Template}[u.Template], u.Value)
	}
	return l
}

// byPriority returns a sorted copy: lowest first, none last, ties in order.
func byPriority[T any](items []T, priority func(T) model.Priority) []T {
	rank := func(item T) *big.Int {
		if p := priority(item); p.Valid {
			return new(big.Int).SetUint64(p.Value)
		}
		return new(big.Int).Lsh(big.NewInt(1), 64)
	}
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return rank(a).Cmp(rank(b)) })
}

func (n *node) service() model.Service {
	s := model.Service{Priority: n.priority()}
	s.Attrs = n.otherAttrs()
	for _, c := range n.elements() {
		switch c.word {
		case "Type":
			s.Types = append(s.Types, c.typeElement(true))
		case "Path":
			s.Paths = append(s.Paths, c.typeElement(false))
		case "MediaType":
			s.MediaTypes = append(s.MediaTypes, c.typeElement(false))
		case "URI":
			s.URIs = append(s.URIs, c.uri())
		default:
			s.Fields = append(s.Fields, c.field(true))
		}
	}
	return s
}

func (n *node) leaf() model.Leaf { return model.Leaf{Value: trim(n.directText()), Element: n.rest()} }

func (n *node) property() model.Property {
	return model.Property{Type: trim(n.take("", "type")), Nil: n.boolean(xsiSpace, "nil"), Value: n.directText(), Element: n.rest()}
}

func (n *node) typeElement(inService bool) model.Type {
	return model.Type{
		Value: trim(n.directText()), InService: inService, Required: n.boolean("", "required"),
		Select: n.boolean("", "select"), Match: trim(n.take("", "match")), Element: n.rest(),
	}
}

func (n *node) uri() model.URI {
	return model.URI{
		Value: trim(n.directText()), Template: n.name.local == "URITemplate",
		Priority: n.priority(), Append: trim(n.take("", "append")), Element: n.rest(),
	}
}

func (n *node) field(outermost bool) model.Field {
	if n.name.local == "" {
		return model.Field{Value: model.Text(n.text)}
	}
	f := model.Field{Namespace: optional(n.name.space), Prefix: optional(n.name.prefix), Name: model.Text(n.name.local)}
	f.Value, f.Attrs = trim(n.directText()), n.otherAttrs()
	children := n.elements()
	if len(children) > 0 && len(f.Value) > 0 {
		children = n.children
	}
	if slices.Contains(n.attrs, attr{name{xmlSpace, "xml", "space"}, "preserve"}) {
		f.Value = n.directText()
	}
	for _, c := range children {
		f.Fields = append(f.Fields, c.field(false))
	}
	if outermost {
		f.Raw = n.source
	}
	return f
}

// rest returns what is left of an element that should hold only text.
func (n *node) rest() model.Element {
	e := model.Element{Attrs: n.otherAttrs()}
	for _, c := range n.elements() {
		e.Fields = append(e.Fields, c.field(true))
	}
	return e
}

func (n *node) elements() []*node {
	return slices.DeleteFunc(slices.Clone(n.children), func(c *node) bool { return c.name.local == "" })
}

func (n *node) directText() model.Text {
	text := model.Text{}
	for _, c := range n.children {
		text = append(text, c.text...)
	}
	return text
}

// takeIf removes an attribute whose trimmed value is valid, and returns its value.
func (n *node) takeIf(space, local string, valid *regexp.Regexp) model.Text {
	for i, a := range n.attrs {
		if value := model.Text(a.value); a.space == space && a.local == local && (valid == nil || valid.Match(trim(value))) {
			n.attrs = slices.Delete(n.attrs, i, i+1)
			return value
		}
	}
	return nil
}

func (n *node) take(space, local string) model.Text { return n.takeIf(space, local, nil) }

var (
	xsBoolean     = regexp.MustCompile(`^(true|false|1|0)$`)
	xsNonNegative = regexp.MustCompile(`^(\+?[0-9]+|-0+)$`)
)

func (n *node) boolean(space, local string) bool {
	value := trim(n.takeIf(space, local, xsBoolean))
	return value.Equal("true") || value.Equal("1")
}

func (n *node) priority() model.Priority {
	value, ok := new(big.Int).SetString(trim(n.takeIf("", "priority", xsNonNegative)).String(), 10)
	switch {
	case !ok:
		return model.Priority{}
	case !value.IsUint64():
		return model.Priority{Value: math.MaxUint64, Valid: true}
	}
	return model.Priority{Value: value.Uint64(), Valid: true}
}

func (n *node) otherAttrs() (attrs []model.Attr) {
	for _, a := range n.attrs {
		attrs = append(attrs, model.Attr{
			Namespace: optional(a.space), Prefix: optional(a.prefix), Name: model.Text(a.local), Value: model.Text(a.value),
		})
	}
	return attrs
}

func optional(s string) model.Text {
	if s == "" {
		return nil
	}
	return model.Text(s)
}

func trim(t model.Text) model.Text {
	if t == nil {
		return nil
	}
	return model.Text(strings.Trim(string(t), " \t\r\n"))
}
