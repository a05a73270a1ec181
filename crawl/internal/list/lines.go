package list

import (
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/textfile"
)

// maxRowLines is how far the end of a quoted cell is looked for.
const maxRowLines = 200

// readLines passes on each row of a text that is not JSON, unless it is blank.
func readLines(text io.Reader, put func(row) error) (err error) {
	var pending []string // the lines that have not been passed on
	putRows := func(isAtEnd bool) {
		for err == nil && len(pending) > 0 {
			n, isWhole := rowLength(pending)
			if !isWhole && !isAtEnd {
				return
			}
			line := strings.Join(pending[:n], " ")
			pending = slices.Delete(pending, 0, n)
			if rule := adblockRule.FindStringSubmatch(line); rule != nil {
				err = put(row{line: rule[1]})
			} else if Trim(strings.Trim(line, separators+`" `)) != "" {
				err = put(row{line: line})
			}
		}
	}
	for line, readErr := range textfile.Lines(text) {
		pending, err = append(pending, strings.Trim(line, "\uFEFF\u200B\x1a")), readErr
		if putRows(false); err != nil {
			return err
		}
	}
	putRows(true)
	return err
}

var openQuote = regexp.MustCompile(`(^|[` + separators + `] *)"`)

// rowLength returns how many of the lines make the first row: several if a quoted cell has line
// ends, and one if its quote is a stray one. Unless isWhole, later lines may change the answer.
func rowLength(lines []string) (n int, isWhole bool) {
	if !hasOddQuotes(lines[0]) || isProse(lines[0]) || !openQuote.MatchString(lines[0]) {
		return 1, true
	}
	last := 1 + slices.IndexFunc(lines[1:], hasOddQuotes)
	if last == 0 {
		return 1, len(lines) > maxRowLines
	}
	whole := strings.Join(lines[:last+1], " ")
	if separator := guessSeparator(whole); separator == " " || len(splitCells(whole, separator, false)) < 2 {
		return 1, true
	}
	return last + 1, true
}

func hasOddQuotes(line string) bool { return strings.Count(line, `"`)%2 == 1 }

// adblockRule matches a rule that blocks a whole domain, such as "||example.com^".
var adblockRule = regexp.MustCompile(`^\|\|([^/^$|]+)\^(\$\S*|\|)?\s*$`)

// split returns a row in cells. A comment gives no row, and a line of a hosts file one for each name.
func (f *file) split(t table, r row) []row {
	if r.line == "" || r.cells != nil {
		return []row{r}
	}
	cells := t.split(r.line)
	isRepeat := cells != nil && slices.Equal(cells, t.headings) // as where two files were joined
	if isRepeat || isComment(r.line) && !t.isRow(r.line, cells) {
		return nil
	}
	cells, line := each(cells, withoutComment), withoutComment(r.line)
	if len(t.headings) > 1 && (len(cells) == len(t.headings) || len(cells) > 1 && slices.ContainsFunc(cells, isName)) {
		return []row{{line: line, separator: t.separator, cells: cells, keys: t.headings}}
	}
	if names := hostsFileNames(line); names != nil && f.namedIndex() < 0 {
		// Among exclusions, the rest of "0.0.0.0 example.com asked by ann@example.org" is a comment.
		if f.isExclusions() && (len(names)-count(names, isHostName) > 1 || strings.ContainsAny(line, "@/")) {
			names = []string{strings.Join(names, " ")}
		}
		return each(names, func(name string) row { return row{line: name, cells: []string{name}} })
	}
	indent, _, _ := strings.Cut(r.line, line)
	if r = guessCells(line); r.separator == "\t" { // where a tab at the start ends an empty cell
		r.cells = splitCells(indent+line, r.separator, true)
	}
	// The names in YAML, and in the data of a zone file's record, are not the row's host.
	isOtherFormat := len(r.cells) > 1 && (r.separator == " " && label.MatchString(line) && r.likeliest() != 0 ||
		relativeRecord.MatchString(indent+line) || isRemark(line))
	switch {
	case t.isKnown && foldHeading(t.headings[t.index]) == reversedHeading:
		r.keys = slices.Repeat([]string{reversedHeading}, len(r.cells))
	case f.named == "" && isOtherFormat:
		r.cells = nil
	}
	return []row{r}
}

// guessCells returns the row of a line that has no headings to go by.
func guessCells(line string) row {
	separator, text := guessSeparator(line), line
	if separator == " " {
		text = strings.TrimRight(line, ",;")
	}
	return row{line: line, separator: separator, cells: splitCells(text, separator, true)}
}

// hostsFileNames returns the names on a line such as "0.0.0.0 example.com", or nil.
func hostsFileNames(line string) []string {
	fields := strings.Fields(line)
	if len(fields) < 2 || !slices.Contains([]string{"0.0.0.0", "127.0.0.1", "::", "::1"}, fields[0]) ||
		!slices.ContainsFunc(fields[1:], isHostName) {
		return nil
	}
	return fields[1:]
}
