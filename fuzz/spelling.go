package fuzz

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// These methods write a generated tree as XML, in one of its many spellings.

func (g generator) space() string { return pick(g, " ", " ", " ", "\n    ", "\t", "\r\n") }

func (g generator) maybeSpace() string { return pick(g, "", "", "", "", "", "", "", g.space()) }

func (g generator) misc() string {
	return pick(g, "", "", "\n  ", "\n  ", "\r\n", "<!-- a-b <Link/> é -->", "<?tool a?b ?>", "<?tool?>", "<!---->")
}

func (g generator) prolog() string {
	if g.chance(40) {
		return "\uFEFF" + `<?xml version="1.0" encoding="ISO-8859-1"?>`
	}
	return pick(g, "", "", "", "\uFEFF") +
		pick(g, "", `<?xml version="1.0"?>`, `<?xml version="1.0" encoding="UTF-8"?>`, `<?xml version='1.0' encoding='utf-8'?>`,
			`<?xml version = "1.0"  standalone='yes' ?>`) +
		g.misc() + pick(g, "", "", "", "", "<!DOCTYPE XRD>", `<!DOCTYPE x:XRD PUBLIC "-//x" 'x>.dtd' >`, g.attributeLists()) + g.misc()
}

func (g generator) attributeLists() string {
	declare := func() string {
		return fmt.Sprintf("<!ATTLIST %s %s %s #IMPLIED>", pick(g, "Link", "Link", "xrd:Link", "Property", "Host"),
			pick(g, "rel", "type", "href"), pick(g, "CDATA", "NMTOKENS", "NMTOKENS"))
	}
	return "<!DOCTYPE XRD [" + strings.Join(some(g, 5, declare), "") + "]>"
}

// spell writes a node, declaring what its names need and some more.
func (g generator) spell(n *node, outer map[string]string) string {
	if n.name.local == "" {
		if g.chance(6) && !strings.ContainsAny(n.text, "]\r") {
			return "<![CDATA[" + n.text + "]]>"
		}
		return g.escape(n.text, "<&>\r") + pick(g, "", "", "", "<!--x-->")
	}
	scope := maps.Clone(outer)
	var attrs []string
	attribute := func(name, value string) {
		quote := pick(g, `"`, `"`, `'`)
		attrs = append(attrs, g.space()+name+g.maybeSpace()+"="+g.maybeSpace()+quote+g.escape(value, "<&\t\n\r"+quote)+quote)
	}
	qualify := func(n name, isElement bool) string {
		switch {
		case n.space == xmlSpace:
			return "xml:" + n.local
		case isElement && scope[""] == n.space && !g.chance(20), !isElement && n.space == "":
			return n.local
		case isElement && (n.space == "" || !g.chance(3)):
			scope[""] = n.space
			attribute("xmlns", n.space)
			return n.local
		}
		for _, prefix := range slices.Sorted(maps.Keys(scope)) {
			if prefix != "" && scope[prefix] == n.space && !g.chance(5) {
				return prefix + ":" + n.local
			}
		}
		prefix := fmt.Sprint(pick(g, "p", "xsi", "é", "link", "fives", "sixish"), len(scope))
		if customary := customaryPrefixes[n.space]; customary != "" && scope[customary] == "" && !g.chance(4) {
			prefix = customary
		}
		scope[prefix] = n.space
		attribute("xmlns:"+prefix, n.space)
		return prefix + ":" + n.local
	}
	if g.chance(10) { // rebind what a child may take for granted
		for i := range g.IntN(12) {
			scope[fmt.Sprint("q", i)] = pick(g, "urn:x", "urn:y", xrdSpace)
			attribute(fmt.Sprint("xmlns:q", i), scope[fmt.Sprint("q", i)])
		}
	}
	for _, space := range some(g, 2, g.customarySpace) {
		if prefix := customaryPrefixes[space]; scope[prefix] == "" && g.chance(4) {
			scope[prefix] = space
			attribute("xmlns:"+prefix, space)
		}
	}
	tag := qualify(n.name, true)
	for _, a := range n.attrs {
		attribute(qualify(a.name, false), a.value)
	}
	g.Shuffle(len(attrs), func(i, j int) { attrs[i], attrs[j] = attrs[j], attrs[i] })
	out := "<" + tag + strings.Join(attrs, "") + g.maybeSpace()
	if len(n.children) == 0 && !g.chance(4) {
		return out + "/>"
	}
	parts := []string{out, ">"}
	for _, child := range n.children {
		if child.name.local != "" {
			parts = append(parts, g.misc())
		}
		parts = append(parts, g.spell(child, scope))
	}
	return strings.Join(parts, "") + "</" + tag + g.maybeSpace() + ">"
}

func (g generator) escape(text, special string) string {
	entities := map[rune]string{'<': "&lt;", '>': "&gt;", '&': "&amp;", '"': "&quot;", '\'': "&apos;"}
	var b strings.Builder
	fancy := g.chance(8)
	for _, r := range text {
		switch {
		case !strings.ContainsRune(special, r) && (!fancy || !g.chance(4)):
			b.WriteRune(r)
		case entities[r] != "" && !g.chance(3):
			b.WriteString(entities[r])
		default:
			fmt.Fprintf(&b, pick(g, "&#%d;", "&#x%x;", "&#x00%X;"), r)
		}
	}
	return b.String()
}
