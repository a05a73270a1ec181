package signature

import (
	"regexp"

	"github.com/beevik/etree"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// These patterns only take apart what the scanner checks. The first is anchored, and has no
// second reading of a piece that is never closed, so any text takes it linear time.
var (
	prologPiece = regexp.MustCompile(`(?s)^(?:[^<"']+|<!--.*?-->|<\?.*?\?>|"[^"]*"|'[^']*'|` +
		`<!ATTLIST\s+([^\s>]+)([^>]*)|<![A-Z])`)
	definition = regexp.MustCompile(`\s+(\S+)\s+(CDATA\s)?[^#]*#[A-Z]+`)
	attribute  = regexp.MustCompile(`\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')`)
)

// readProlog notes the types that a DOCTYPE gives, and returns where the root starts.
// encoding/xml cannot: a quote or a '>' in a DTD's processing instruction misleads it.
func (t *tree) readProlog() (root int) {
	for {
		piece := prologPiece.FindSubmatch(t.text[root:])
		if piece == nil {
			return root
		}
		root += len(piece[0])
		for _, d := range definition.FindAllSubmatch(piece[2], -1) {
			t.types.Declare(piece[1], d[1], d[2] != nil)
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
