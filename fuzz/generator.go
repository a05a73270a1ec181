package fuzz

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
)

// generator makes documents of every dialect, in random spellings. They are valid, or
// need only the repairs that the references know.
type generator struct{ *rand.Rand }

const (
	hostMetaSpace = "http://host-meta.net/xrd/1.0"
	openIDSpace   = "http://openid.net/xmlns/1.0"
)

// customaryPrefixes are the declarations for which the scanner has shortcuts.
var customaryPrefixes = map[string]string{
	xrdSpace: "xrd", xrdsSpace: "xrds", xsiSpace: "xsi", hostMetaSpace: "hm", openIDSpace: "openid",
}

func (g generator) customarySpace() string {
	return pick(g, slices.Sorted(maps.Keys(customaryPrefixes))...)
}

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) chance(oneIn int) bool { return g.IntN(oneIn) == 0 }

// some returns up to most results of the makers.
func some[T any](g generator, most int, makers ...func() T) (items []T) {
	for range g.IntN(most + 1) {
		items = append(items, pick(g, makers...)())
	}
	return items
}

func (g generator) document() []byte {
	var root *node
	switch g.IntN(7) {
	case 0, 6:
		return []byte(g.jrd())
	case 1:
		root = g.sequence(xrdSpace, xrdSpace, 0)
	case 2:
		root = g.sequence(xrdsSpace, pick(g, yadisSpace, yadisSpace, yadisUpperSpace), 2)
	default:
		root = g.descriptor(xrdSpace)
	}
	if g.chance(10) { // only the root is in a wrong namespace
		root.name.space = pick(g, "", "urn:x", xrdsSpace)
	}
	return []byte(g.prolog() + g.spell(root, map[string]string{"xml": xmlSpace}) + g.misc())
}

func (g generator) value() string {
	return pick(g, "a", "b", "lrdd", "LRDD", "image/png", "image/jpeg; q=1", "", " a ", "https://example.com/?a=1&b={uri}",
		"acct:alice@example.com", "2031-05-01T12:00:00Z", "<'\">]]>\\", "Grüße, 世界 \uFFFD📚", "one\ttwo\nthree\r",
		strings.Repeat("long ", g.IntN(40)))
}

// element makes an element with some of the named attributes, and some extensions.
func (g generator) element(space, local string, children []*node, attrs ...string) *node {
	n := &node{name: name{space: space, local: local}, children: children}
	for _, a := range attrs {
		name, value := name{local: a}, g.value()
		switch a {
		case "id", "lang":
			name.space, value = xmlSpace, fmt.Sprint("n", g.Uint32())
		case "nil":
			name.space, value = xsiSpace, pick(g, "true", "1", "false", "maybe")
		case "required", "select":
			value = pick(g, "true", "false", " 1", "0", "yes")
		case "priority":
			value = pick(g, "0", "1", "1", "10", "+2", "-0", "null", "-1", "99999999999999999999999")
		}
		if !g.chance(3) {
			n.attrs = append(n.attrs, attr{name, value})
		}
	}
	for i := 0; g.chance(8); i++ {
		n.attrs = append(n.attrs, attr{name{space: pick(g, "", "urn:x", "urn:y"), local: fmt.Sprint("x", i)}, g.value()})
	}
	g.Shuffle(len(n.attrs), func(i, j int) { n.attrs[i], n.attrs[j] = n.attrs[j], n.attrs[i] })
	return n
}

func (g generator) text() *node { return &node{text: g.value()} }

func (g generator) leaf(space, local string, attrs ...string) func() *node {
	return func() *node {
		children := some(g, 1, g.text)
		if g.chance(20) {
			children = append(children, g.extension(), g.text())
		}
		return g.element(space, local, children, attrs...)
	}
}

func (g generator) extension() *node {
	children := some(g, 1, g.text)
	if g.chance(4) {
		children = some(g, 3, g.text, g.extension)
	}
	local := pick(g, "Host", "Link", "link", "Type", "Schlüssel", "AnElementWithAVeryLongName", "a.b-c_d", "exactly16letters")
	return g.element(pick(g, "urn:x", "urn:y", "", hostMetaSpace, openIDSpace), local, children)
}

func (g generator) descriptor(space string) *node {
	property := g.leaf(space, "Property", "type", "nil")
	title, uri := g.leaf(space, "Title", "lang"), g.leaf(space, "URI", "priority", "append")
	link := func() *node {
		return g.element(space, "Link", some(g, g.IntN(3), title, property, g.extension), "rel", "type", pick(g, "href", "template"))
	}
	draftLink := func() *node {
		children := some(g, 5, title, uri, g.leaf(space, "Rel"), g.leaf(space, "MediaType"), g.leaf(space, "Subject"),
			g.leaf(space, "URITemplate", "priority"), g.extension)
		return g.element(space, "Link", children, "priority")
	}
	service := func() *node {
		serviceType := g.leaf(space, "Type", "match", "select")
		children := some(g, 6, serviceType, serviceType, uri, g.leaf(space, "Path", "match"), g.leaf(space, "MediaType", "select"),
			g.leaf(space, "LocalID", "priority"), g.extension)
		return g.element(space, "Service", children, "priority")
	}
	main := pick(g, link, link, draftLink)
	if space != xrdSpace {
		main = service
	}
	return g.element(space, "XRD", some(g, 8, main, main, main, main, link, property, g.extension, g.leaf(space, "Subject"),
		g.leaf(space, "Alias"), g.leaf(space, "Expires"), g.leaf(space, "Type", "required")), "id")
}

func (g generator) sequence(space, inner string, nesting int) *node {
	descriptor := func() *node { return g.descriptor(inner) }
	makers := []func() *node{descriptor}
	if nesting > 0 {
		makers = append(makers, descriptor, g.extension, func() *node { return g.sequence(space, inner, nesting-1) })
	}
	return g.element(space, "XRDS", some(g, 3, makers...), "ref")
}

// token matches what is worth removing or doubling whole: an attribute, a member or a delimiter.
var token = regexp.MustCompile(`\s[\w:]+=("[^"]*"|'[^']*')|"\w+": ?"[^"]*",|--|[<>&;{}\[\],\\]`)

// vocabulary matches the names that respell changes, and some text that looks like them.
var vocabulary = regexp.MustCompile(`\b(XRDS?|Link|Service|Subject|Alias|Expires|Property|Type|Title|Rel|MediaType|URI|URITemplate|` +
	`Path|rel|href|type|template|priority|id|lang|nil|ref|match|select|required|append|subject|expires|aliases|links|properties|titles)\b`)

// respell returns doc with some names in another letter case, the same at both ends of
// an element.
func (g generator) respell(doc []byte) []byte {
	spellings := map[string]string{}
	return vocabulary.ReplaceAllFunc(doc, func(match []byte) []byte {
		word := string(match)
		if spellings[word] == "" {
			spellings[word] = pick(g, word, word, word, strings.ToLower(word), strings.ToUpper(word))
		}
		if word == strings.ToLower(word) && g.chance(3) { // no element has such a name
			return match
		}
		return []byte(spellings[word])
	})
}

// mutate returns a copy of doc with a small change, which often damages it.
func (g generator) mutate(doc []byte) []byte {
	i := g.IntN(len(doc))
	j := min(len(doc), i+pick(g, 1, 1, 2, 8, 30))
	if tokens := token.FindAllIndex(doc, -1); g.chance(2) && tokens != nil {
		at := pick(g, tokens...)
		i, j = at[0], at[1]
	}
	switch g.IntN(5) {
	case 0:
		return slices.Concat(doc[:i], doc[j:])
	case 1:
		return slices.Concat(doc[:j], doc[i:])
	case 2:
		return slices.Concat(doc[:i], []byte{byte(g.Uint32())}, doc[i+1:])
	}
	insert := pick(g, "<", ">", "&", `"`, "'", "/", ":", "=", " ", ",", "--", "]]>", "&#0;", "&#xD800;", "&nbsp;", "\x00", "\xE9", "\uFFFE",
		"\u2070", "“", "<Link>", "</Link>", "<Service>", "<a/>", "<?xml ?>", ` a="1"`, ` a="1" a="2"`, ` p:a="1"`, ` xmlns:p=""`, ` xmlns:xml="x"`,
		`\`, `\/`, `\u00`, `\ud83d`, "null", "}", "]", "\n", "\t", `"rel":"a",`, `"Rel":"a",`, `"rel":null,`)
	return slices.Concat(doc[:i], []byte(insert), doc[i:])
}
