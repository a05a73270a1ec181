package model

import (
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/uri"
)

// maxRepeated bounds the bytes that upgrading repeats. The links that a draft link
// stands for grow as the cube of its size, and each has all its titles.
const maxRepeated = 8 << 20

// size returns an upper bound on the bytes that one of l's alternatives takes.
func (l *Link) size() int {
	text, _ := marshal(l)
	return len(text)
}

// properties returns a descriptor's properties, and its types as nil properties,
// which is how XRD 1.0 says the same.
func (w *writer) properties(d *Descriptor) []Property {
	all := slices.Clone(d.Properties)
	for _, t := range d.Types {
		if t.Required || t.Select || t.Match != nil {
			w.lose(t.Pos, "type %q becomes a property, which cannot be required or matched", quote.Short(t.Value))
		}
		all = append(all, Property{Type: append(Text{}, t.Value...), Nil: true, Element: t.Element})
	}
	return all
}

// links returns a descriptor's links as XRD 1.0 has them: each with one relation,
// media type and target, and their order in place of the priorities that are lost.
func (w *writer) links(d *Descriptor) (all []Link) {
	links := slices.Clone(d.Links)
	if slices.ContainsFunc(links, w.losesPriority) {
		slices.SortStableFunc(links, func(a, b Link) int { return a.Priority.Compare(b.Priority) })
	}
	for _, l := range links {
		if w.losesPriority(l) || slices.ContainsFunc(l.URIs, func(u URI) bool { return u.Priority.Valid }) {
			w.lose(l.Pos, "a link's priorities are kept only as the order of the links")
		}
		if w.losesPriority(l) { // so that JRD's member is not reported again
			l.Fields = slices.DeleteFunc(slices.Clone(l.Fields), isPriorityMember)
		}
		rels, mediaTypes, targets := w.alternatives(l.Rel, l.Rels), w.alternatives(l.Type, l.MediaTypes), w.targets(&l)
		if copies := float64(len(rels)) * float64(len(mediaTypes)) * float64(len(targets)); copies > 1 {
			if w.repeated += (copies - 1) * float64(l.size()); w.repeated > maxRepeated {
				w.fail("the draft links stand for too many links")
				return nil
			}
		}
		for _, target := range targets {
			for _, rel := range rels {
				for _, mediaType := range mediaTypes {
					all = append(all, Link{
						Rel: rel, Type: mediaType, Href: target.href, Template: target.template,
						Titles: l.Titles, Properties: l.Properties, Element: l.Element,
					})
				}
			}
		}
	}
	return all
}

// losesPriority is false for the member of XEP-0487, which JRD writes as a field.
func (w *writer) losesPriority(l Link) bool {
	kept := w.isJRD && slices.ContainsFunc(l.Fields, isPriorityMember)
	return l.Priority.Valid && !kept
}

func isPriorityMember(f Field) bool { return f.JSON && f.Name.Equal("priority") }

func (w *writer) alternatives(first Text, children []Leaf) (values []Text) {
	for i := range children {
		w.loseElement(&children[i].Element)
		values = append(values, children[i].Value)
	}
	if len(values) == 0 || first != nil && !first.Equal(string(values[0])) {
		values = slices.Insert(values, 0, first)
	}
	return values
}

type target struct{ href, template Text }

func (w *writer) targets(l *Link) (targets []target) {
	own := target{l.Href, l.Template} // less what only repeats a child
	byPriority := func(a, b URI) int { return a.Priority.Compare(b.Priority) }
	for _, u := range slices.SortedStableFunc(slices.Values(l.URIs), byPriority) {
		if w.loseElement(&u.Element); u.Append != nil {
			w.lose(u.Pos, `attribute "append" is left out`)
		}
		repeated, next := &own.href, target{href: u.Value}
		if u.Template {
			repeated, next = &own.template, target{template: w.upgradeTemplate(&u)}
		}
		if repeated.Equal(string(u.Value)) {
			*repeated = nil
		}
		targets = append(targets, next)
	}
	if len(targets) == 0 || own.href != nil || own.template != nil {
		targets = slices.Insert(targets, 0, own)
	}
	return targets
}

// upgradeTemplate turns WD03's {%name} into RFC 6415's {name}.
func (w *writer) upgradeTemplate(u *URI) Text {
	pieces, ok := uri.Draft.Pieces(u.Value)
	if !ok {
		return u.Value
	}
	out := Text{}
	for _, p := range pieces {
		if out = append(out, p.Literal...); p.Variable == nil {
			break
		}
		if out = append(append(append(out, '{'), p.Variable...), '}'); !p.Encode {
			w.lose(u.Pos, "template variable %q will be percent-encoded, unlike in the draft", quote.Short(p.Variable))
		}
	}
	return out
}
