package fuzz

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf16"
)

// A jsonStyle is how one encoder writes, since shortcuts need a whole link in one style.
type jsonStyle struct {
	generator
	indent     string // before each value of a container
	afterColon string
	slash      string
	ascii      bool // all beyond it is escaped
	erratic    bool // any character may be escaped, and white space stand anywhere
}

func (g generator) jrd() string {
	s := jsonStyle{
		generator:  g,
		indent:     pick(g, "", "", " ", "\n    ", "\n\t\t", "\r\n"+strings.Repeat(" ", g.IntN(20))),
		afterColon: pick(g, "", " "), slash: pick(g, "/", `\/`), ascii: g.chance(2), erratic: g.chance(4),
	}
	return g.maybeSpace() + s.object(map[string]func() string{
		"subject": s.text, "expires": s.text, "properties": s.pairs, "x": s.unknown,
		"aliases": func() string { return s.list(some(g, 2, s.text)) },
		"links":   func() string { return s.list(some(g, 4, s.link)) },
	}) + g.maybeSpace()
}

func (s jsonStyle) quote(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch short := strings.IndexRune("\"\\\n\r\t", r); {
		case short >= 0 && !s.chance(4):
			b.WriteString(`\` + `"\nrt`[short:short+1])
		case short >= 0 || r < ' ' || s.ascii && r > '~' || s.erratic && s.chance(30):
			for _, unit := range utf16.AppendRune(nil, r) {
				fmt.Fprintf(&b, pick(s.generator, `\u%04x`, `\u%04X`), unit)
			}
		case r == '/':
			b.WriteString(s.slash)
		default:
			b.WriteRune(r)
		}
	}
	if s.erratic {
		return s.maybeSpace() + `"` + b.String() + `"` + s.maybeSpace()
	}
	return `"` + b.String() + `"`
}

func (s jsonStyle) text() string {
	if s.chance(6) { // slashes at every distance
		return s.quote(strings.Join(some(s.generator, 12, func() string { return strings.Repeat("x", s.IntN(70)>>s.IntN(5)) }), "/"))
	}
	return s.quote(s.value())
}

func (s jsonStyle) textOrNull() string {
	return pick(s.generator, s.text(), s.text(), s.text(), "null")
}

func (s jsonStyle) unknown() string {
	return pick(s.generator, s.text(), "-1.5e+3", "0", "20", "99999999999999999999", "true", `[1,{"a":[false,null]}]`, "{}")
}

func (s jsonStyle) enclose(open string, items []string, end string) string {
	return open + s.indent + strings.Join(items, ","+s.indent) + s.indent + end
}

func (s jsonStyle) member(name, value string) string {
	return s.quote(name) + ":" + s.afterColon + value
}

// list is an array or, rarely, what PHP makes of one with gaps.
func (s jsonStyle) list(items []string) string {
	if len(items) == 0 || !s.chance(12) {
		return s.enclose("[", items, "]")
	}
	for i, item := range items {
		items[i] = s.member(fmt.Sprint(2*i), item)
	}
	return s.enclose("{", items, "}")
}

func (s jsonStyle) pairs() string {
	return s.enclose("{", some(s.generator, 3, func() string { return s.member(s.value(), s.textOrNull()) }), "}")
}

// object has some of the given members, in any order.
func (s jsonStyle) object(values map[string]func() string) string {
	var members []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if name == "links" || name == "href" || !s.chance(3) {
			members = append(members, s.member(name, values[name]()))
		}
	}
	s.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	return s.enclose("{", members, "}")
}

func (s jsonStyle) link() string {
	members := map[string]func() string{"rel": s.textOrNull, "type": s.textOrNull, "href": s.text, "template": s.textOrNull}
	if s.chance(2) {
		members["titles"], members["properties"] = s.pairs, s.pairs
	}
	if s.chance(3) {
		members["x"], members["priority"] = s.unknown, s.unknown
	}
	return s.object(members)
}
