package signature

import (
	"regexp"

	"github.com/beevik/etree"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
)

// These patterns only take apart what the scanner checks. The first passes over the
// comments, instructions and literals in which a declaration would be none.
var (
	attributeList = regexp.MustCompile(`(?s)<!--.*?-->|<\?.*?\?>|"[^"]*"|'[^']*'|<!ATTLIST\s+([^\s>]+)([^>]*)>`)
	definition    = regexp.MustCompile(`\s+(\S+)\s+(CDATA\s)?[^#]*#[A-Z]+`)
	attribute     = regexp.MustCompile(`\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')`)
)

// declareAttributes notes the types that a DOCTYPE gives.
func (t *tree) declareAttributes(doctype []byte) {
	for _, list := range attributeList.FindAllSubmatch(doctype, -1) {
		for _, d := range definition.FindAllSubmatch(list[2], -1) {
			t.types.Declare(list[1], d[1], d[2] != nil)
		}
	}
}

// normalise collapses the spaces in an attribute that is declared as other than CDATA,
// as canonicalization requires of its parser.
func (t *tree) normalise(e *etree.Element, a *etree.Attr) {
	if t.types[e.FullTag()][a.FullKey()] {
		a.Value = string(xmlspec.AppendTokens(nil, []byte(a.Value)))
	}
}

// unpadID writes an element's xml:id without the white space around it. Verifiers differ
// on whether they remove that, and libxml2 finds no such element.
func (t *tree) unpadID(e *etree.Element, id string) []edit {
	tag := t.spans[e]
	for _, at := range attribute.FindAllSubmatchIndex(t.text[tag.start:tag.content], -1) {
		name := t.text[tag.start+at[2] : tag.start+at[3]]
		if string(name) == "xml:id" {
			return []edit{{tag.start + at[4] + len(`"`), tag.start + at[5] - len(`"`), id}}
		}
	}
	return nil
}
