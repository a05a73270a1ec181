package list

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/xrdscan/xrdscan/internal/format/quote"
)

// Exclusions returns the names that a list excludes. A line that is only names of one kind
// gives them all, and any other its host. mentioned is all that looks like a name, excluded
// or not, and each line that has none.
func Exclusions(r io.Reader, column string) (names, mentioned []string, err error) {
	x := exclusions{isNamed: column != ""}
	err = unwrap(r, 0, func(text io.Reader) error {
		f := file{named: column, put: x.add, aside: x.addAside}
		return f.read(text)
	})
	if err != nil {
		return nil, nil, err
	}
	if slices.ContainsFunc(x.words, isTopLevelDomain) { // among these, a first line "site" may be one more
		x.words = append(x.words, x.headings...)
	} else if len(x.names) == 0 { // the file may be what a failed download has left, such as "Forbidden"
		if word := first(x.words, hasCapitals); word != "" {
			err = fmt.Errorf("cannot exclude %q: if it is a domain, write *.%[1]s", quote.Short(word))
		} else if len(x.mentioned) > 0 {
			err = fmt.Errorf("cannot exclude %q, and the file has no domain; write one on each line", quote.Short(x.mentioned[0]))
		}
	}
	return append(x.names, x.words...), x.mentioned, err
}

// exclusions collects the names of a list.
type exclusions struct {
	isNamed   bool // the user has named the column
	names     []string
	words     []string // entries without a dot, such as "onion" and "intranet"
	headings  []string // that are top-level domains too, such as "site"
	mentioned []string
}

// addAside takes a title, a row of headings, or a string of JSON.
func (x *exclusions) addAside(text string) {
	switch fields := fieldsOf(text); {
	case isTopLevelDomain(text):
		x.headings = append(x.headings, text)
	case !x.mention(text) && len(fields) > 0 && isTopLevelDomain(fields[0]) && !slices.ContainsFunc(fields, isUsualHeading):
		x.mentioned = append(x.mentioned, text) // "ru,suspend" may be no headings
	}
}

// mention notes what looks like a name in a text, and reports whether anything does.
func (x *exclusions) mention(text string) bool {
	before := len(x.mentioned)
	for _, word := range wordsOf(text) {
		if isName(word) || mayBeMistypedName(word) {
			x.mentioned = append(x.mentioned, word)
		}
	}
	return len(x.mentioned) > before
}

func (x *exclusions) add(r row, e entry) error {
	text := r.line
	if r.keys != nil || text == "" {
		cells := make([]string, len(r.cells))
		for i := range cells {
			cells[i] = r.entryAt(i).cell // which may be reversed
		}
		text = cmp.Or(strings.Join(cells, " "), r.text())
	} else if at := r.likeliest(); at >= 0 && r.separator == " " && !x.isNamed {
		e = r.entryAt(at) // prose has no columns
	}
	mentions := x.mention(text)
	if names := x.namesOf(r, e, text); names != nil {
		x.names = append(x.names, names...)
		return nil
	}
	start, _, _ := strings.Cut(e.cell, " ")
	switch {
	case markup.MatchString(r.line) && len(x.names) == 0:
		return fmt.Errorf("the file seems to be HTML or XML, as in %q; write one domain on each line", quote.Short(r.line))
	case isASCIIAsUTF16(e.text):
		return fmt.Errorf("cannot exclude %q: it seems to be UTF-8 in a file of UTF-16", quote.Short(e.text))
	case mayBeMistypedName(start) && !isName(start):
		return fmt.Errorf("cannot exclude %q: it is not a domain or an address", quote.Short(start))
	case e.text == "*" || e.form == word && e.isBare && hasLetter(e.text):
		x.words = append(x.words, e.text)
	case isTopLevelDomain(e.cell) && r.separator != " ": // as in "ru,suspend"
		x.mentioned = append(x.mentioned, r.text())
	case !mentions && hasLetterOrDigit(text) && !isRemark(text):
		x.mentioned = append(x.mentioned, cmp.Or(r.line, e.text))
	}
	return nil
}

// namesOf returns the names that a row excludes. text is all that it has.
func (x *exclusions) namesOf(r row, e entry, text string) []string {
	hasColumn := x.isNamed || slices.ContainsFunc(r.keys, isHostHeading)
	hasOthers := x.isNamed || slices.ContainsFunc(r.keys, func(key string) bool {
		if foldHeading(key) == "name" { // with capitals it is for display, as "Example.org" is
			return hasCapitals(text)
		}
		return hasColumn && !isHostHeading(key)
	})
	line, cell := fieldsOf(text), fieldsOf(e.cell)
	switch {
	case isRemark(r.line) && r.keys == nil, markup.MatchString(r.line) && e.form <= word,
		len(r.cells) > 1 && r.separator != " " && isBlank(e.cell) && e.form <= word: // the row lacks its host
		return nil
	case areOfOneKind(line) && !hasOthers:
		return line
	case areOfOneKind(cell) && (hasColumn || len(cell) > 1):
		return cell
	case !hasColumn && e.form == account, // as in "admin@example.org,example.com"
		!hasColumn && e.form == page && !r.isSentence(max(0, slices.IndexFunc(r.cells, isHostName))):
		return hostAmong(line)
	case e.form > word:
		return fieldsOf(e.text)[:1] // a URL may have taken in the cells after it
	case hostAmong(cell) != nil || hasColumn || r.line == "":
		return hostAmong(cell)
	}
	// A line such as "reason: moved to example.com" or "source: https://example.com/list" has no host.
	if found := label.FindStringSubmatch(r.line); found != nil && !isHostHeading(found[1]) &&
		(len(line) < 2 || !isHostName(line[1])) {
		return nil
	}
	return hostAmong(line)
}

// fieldsOf returns the words of a text, without a bullet.
func fieldsOf(text string) []string {
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(separators+`"`, r) }
	fields := each(strings.FieldsFunc(text, isSeparator), Trim)
	if len(fields) > 1 && !hasLetterOrDigit(fields[0]) {
		return fields[1:]
	}
	return fields
}

// kindOf is formOf, except that an address and a pattern such as "*.intranet" are host names,
// and that any URL is a page.
func kindOf(text string) form {
	isPattern := hasLetter(text) && (strings.HasPrefix(text, ".") || strings.Contains(text, "*"))
	switch f := formOf(text); {
	case f > word && strings.Contains(text, "://"):
		return page
	case f == address, f == word && isPattern:
		return hostName
	default:
		return f
	}
}

func areOfOneKind(fields []string) bool {
	return len(fields) > 0 && kindOf(fields[0]) > word && !slices.ContainsFunc(fields[1:], func(field string) bool {
		isEmphasis := strings.HasPrefix(field, "*") && strings.HasSuffix(field, "*")
		return kindOf(field) != kindOf(fields[0]) || isEmphasis
	})
}

// hostAmong returns the first host among some words or else the first name, if there is one.
func hostAmong(fields []string) []string {
	if name := cmp.Or(first(fields, isHostName), first(fields, isName)); name != "" {
		return []string{name}
	}
	return nil
}

// isASCIIAsUTF16 reports whether a text is what comes of reading names in ASCII as UTF-16.
func isASCIIAsUTF16(text string) bool {
	hasDot := strings.ContainsFunc(text, func(r rune) bool { return r > 0xFF && (r>>8 == '.' || r&0xFF == '.') })
	return hasDot && !strings.ContainsFunc(text, func(r rune) bool { return r&0x8080 != 0 && r != unicode.ReplacementChar })
}

// mayBeMistypedName tells "a..example" and "192.0.2.256" from "(e.g.", "v4.2.1" and "ads...and".
func mayBeMistypedName(text string) bool {
	_, afterDot, _ := strings.Cut(strings.Trim(text, "."), ".")
	labels := strings.FieldsFunc(afterDot, func(r rune) bool { return !unicode.IsLetter(r) })
	isLikeIPv6 := strings.Contains(text, "::") && !strings.Contains(text, "%") // hosts files have "fe80::1%lo0"
	return (strings.Count(afterDot, ".") >= 2 || slices.ContainsFunc(labels, isTopLevelDomain) || isLikeIPv6) &&
		!strings.Contains(text, "...")
}
