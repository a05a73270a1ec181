package scan

import (
	"strings"

	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Warnings is a set of repairs, one bit for each kind.
type Warnings uint32

// The kinds of repair.
const (
	WarnJunkBeforeRoot     = Warnings(input.JunkBeforeRoot)     // skipped, up to 4 KiB
	WarnBadDeclaration     = Warnings(input.BadDeclaration)     // read for its encoding, if that can be right
	WarnJunkAfterRoot      = Warnings(input.JunkAfterRoot)      // skipped
	WarnSecondRoot         = Warnings(input.SecondRoot)         // read as another descriptor
	WarnBareAmpersand      = Warnings(input.BareAmpersand)      // kept as text
	WarnHTMLEntity         = Warnings(input.HTMLEntity)         // resolved as in HTML
	WarnUnquotedValue      = Warnings(input.UnquotedValue)      // read up to white space or the tag's end
	WarnCurlyQuotes        = Warnings(input.CurlyQuotes)        // read as straight ones
	WarnDuplicateAttribute = Warnings(input.DuplicateAttribute) // the first one wins
	WarnUnboundPrefix      = Warnings(input.UnboundPrefix)      // the name is in no namespace
	WarnEndTagCase         = Warnings(input.EndTagCase)         // the element is closed
	WarnBadEncoding        = Warnings(input.BadEncoding)        // a byte that is not UTF-8 is read as Windows-1252
	WarnTrailingComma      = Warnings(input.TrailingComma)      // skipped
	WarnLoneSurrogate      = Warnings(input.LoneSurrogate)      // read as U+FFFD
	WarnUnclosedElement    = Warnings(input.UnclosedElement)    // the Link or Service is closed
	WarnUnknownNamespace   = Warnings(input.UnknownNamespace)   // the XRD or XRDS is read all the same
	WarnLinksObject        = Warnings(input.LinksObject)        // read as one link, or as a list if it is numbered
	WarnWrongType          = Warnings(input.WrongType)          // the JRD value is kept as a field, or as text
	WarnNameCase           = Warnings(input.NameCase)           // read as the name of the vocabulary
	WarnUnknownCharset     = Warnings(input.UnknownCharset)     // Options.Charset is ignored
	WarnUnfinishedBody     = Warnings(input.UnfinishedBody)     // the HTTP body breaks off, but the document in it is whole
)

var warningNames = [...]string{
	"junk-before-root", "bad-declaration", "junk-after-root", "second-root",
	"bare-ampersand", "html-entity", "unquoted-value", "curly-quotes",
	"duplicate-attribute", "unbound-prefix", "end-tag-case", "bad-encoding",
	"trailing-comma", "lone-surrogate",
	"unclosed-element", "unknown-namespace", "links-object", "wrong-type",
	"name-case", "unknown-charset", "unfinished-body",
}

// Names returns the name of each repair in w, such as "bare-ampersand".
func (w Warnings) Names() []string {
	var names []string
	for bit, name := range warningNames {
		if w&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// String returns the names, separated by commas.
func (w Warnings) String() string { return strings.Join(w.Names(), ",") }
