package list

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"

	"github.com/xrdscan/xrdscan/internal/format/quote"
)

var (
	markup = regexp.MustCompile(`(?i)^\s*<([!?]|html|\w+\s+\w+=|.*(</|/>))`)
	binary = regexp.MustCompile(`[\x00-\x08].*[\x00-\x08]`)
	label  = regexp.MustCompile(`^\s*(?:- +)?([\pL_][\pL\d_.-]*):(\s|$)`)
	// relativeRecord matches a record of a zone file whose owner has no dot, or is left out (RFC 1035 5.1).
	relativeRecord = regexp.MustCompile(`^(@|[\w*-]*\pL[\w-]*|)\s+(\d\w*\s+)?` +
		`((?i:IN\s+(\d\w*\s+)?(A|AAAA|CNAME|MX|NS|SOA|SRV|TXT))|NS|CNAME)\s`)
)

// otherFormats are told by a line. They only serve to say what a refused file seems to be.
var otherFormats = []struct {
	name string
	line *regexp.Regexp
}{
	{"binary", binary},
	{"HTML or XML", markup},
	{"YAML", label},
	{"JSON that has them in an unknown place", regexp.MustCompile(`^JSON `)},
	{"JSON after other text, which must be removed", regexp.MustCompile(`^\s*([\[{]+\s*"|"[^"]*"\s*:)`)},
	{"a zone file with relative names", relativeRecord},
	{"a program's settings", regexp.MustCompile(`^\s*[\w.-]+\s*=`)},
}

func formatOf(line string) string {
	for _, format := range otherFormats {
		if format.line.MatchString(line) {
			return format.name
		}
	}
	return ""
}

// judge refuses a sample that hides more hosts than it gives, and otherwise notes what the
// user should know. rival is the column that may have been meant instead, or nil.
func (f *file) judge(l *layout, rival *column) {
	var (
		c             = l.column
		bad           []string
		names, hidden int
		format, shown string // of the first row that hides something
	)
	for _, r := range l.rows {
		switch e := c.entryIn(r); {
		case e.form > word:
			names++
		case e.form == word && e.isBare:
		default:
			bad = append(bad, e.text)
			// A row of a table hides nothing: its entry is missing.
			isInTable := c.index < 0 || isHostHeading(c.key) || r.likeliest() >= 0 || isRemark(r.line)
			if n := hiddenIn(r.text()); n > 0 && (f.named != "" || !isInTable) {
				hidden, format, shown = hidden+n, cmp.Or(format, formatOf(r.text())), cmp.Or(shown, r.text())
			}
		}
	}
	l.hosts = len(l.rows) - len(bad)
	notice := func(format string, args ...any) { l.notices = append(l.notices, f.unclear(format, args...)) }
	switch {
	case f.named != "":
		if l.hosts == 0 && hidden > 0 {
			l.refusal = f.unclear("column %q has no host, as in %q", quote.Short(f.named), quote.Short(shown))
		}
	case hidden > names && (hidden > 1 || format != ""):
		l.refusal = f.unclear("the hosts cannot be read from a file that seems to be %s, as in %q",
			cmp.Or(format, "code or markup"), quote.Short(shown))
	case len(l.rows) == 1 && l.rows[0].keys == nil && isRunOfHosts(l.rows[0].cells):
		l.refusal = f.unclear("the file seems to have all its hosts on one line")
	case rival != nil:
		notice("reading %v, as in %q, and not %v", c, quote.Short(c.example), rival)
	case c.index < 0 && memberRank(c.key) > len(headings):
		notice("reading %v, as in %q", c, quote.Short(c.example))
	}
	if 2*len(bad) > len(l.rows) {
		notice("no host is named by %d of the first %d entries, such as %q", len(bad), len(l.rows), quote.Short(bad[0]))
	}
}

func isRunOfHosts(cells []string) bool {
	cells = withoutEmpty(cells)
	return len(cells) > 2 && count(cells, isHostName) == len(cells)
}

// hiddenIn returns how many names stand between the punctuation of a line. Markup and
// binary data count as one, since they are what a failed download leaves in place of a list.
func hiddenIn(line string) int {
	n := count(wordsOf(line), isName)
	if markup.MatchString(line) || binary.MatchString(line) {
		return max(n, 1)
	}
	return n
}

// wordsOf splits a text at white space and at the punctuation that no name has.
func wordsOf(text string) []string {
	words := strings.FieldsFunc(strings.ReplaceAll(text, `\u0040`, "@"), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune(separators+"\"'`=<>(){}[]^", r)
	})
	return each(words, func(word string) string { return strings.Trim(word, ":/!?") })
}
