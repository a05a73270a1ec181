package list

import (
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/textfile"
)

// maxRowLines is how far the end of a quoted cell is looked for.
const maxRowLines = 200

// lines finds the rows of a text that is not JSON.
type lines struct {
	put     func(row) error
	pending []string // the lines so far of a row that has a line end in a cell
}

// readLines passes on each row that is not blank.
func readLines(text io.Reader, put func(row) error) error {
	l := lines{put: put}
	for line, err := range textfile.Lines(text) {
		if err == nil {
			err = l.add(strings.Trim(line, "\uFEFF\u200B\x1a"))
		}
		if err != nil {
			return err
		}
	}
	return l.addPendingApart()
}

var openQuote = regexp.MustCompile(`(^|[` + separators + `] *)"`)

// add joins the lines of a row whose quoted cell has line ends.
func (l *lines) add(line string) error {
	startsRow := len(l.pending) == 0
	hasOddQuotes := strings.Count(line, `"`)%2 == 1
	if startsRow && (!hasOddQuotes || isProse(line) || !openQuote.MatchString(line)) {
		return l.addRow(line)
	}
	l.pending = append(l.pending, line)
	if endsRow := !startsRow && hasOddQuotes; endsRow {
		whole := strings.Join(l.pending, " ")
		if separator := guessSeparator(whole); separator == " " || len(splitCells(whole, separator, false)) < 2 {
			return l.addPendingApart()
		}
		l.pending = nil
		return l.addRow(whole)
	}
	if len(l.pending) > maxRowLines {
		return l.addPendingApart()
	}
	return nil
}

// addPendingApart reads the pending lines as rows of their own, because the quote in
// the first has turned out to be a stray one.
func (l *lines) addPendingApart() error {
	for len(l.pending) > 0 {
		pending := l.pending
		l.pending = nil
		if err := l.addRow(pending[0]); err != nil {
			return err
		}
		for _, line := range pending[1:] {
			if err := l.add(line); err != nil {
				return err
			}
		}
	}
	return nil
}

// adblockRule matches a rule that blocks a whole domain, such as "||example.com^".
var adblockRule = regexp.MustCompile(`^\|\|([^/^$|]+)\^(\$\S*|\|)?\s*$`)

func (l *lines) addRow(line string) error {
	if Trim(strings.Trim(line, separators+`" `)) == "" {
		return nil
	}
	if rule := adblockRule.FindStringSubmatch(line); rule != nil {
		line = rule[1]
	}
	return l.put(row{line: line})
}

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
	for i := range cells {
		cells[i] = withoutComment(cells[i])
	}
	line := withoutComment(r.line)
	if len(t.headings) > 1 && (len(cells) == len(t.headings) || len(cells) > 1 && slices.ContainsFunc(cells, isName)) {
		return []row{{line: line, separator: t.separator, cells: cells, keys: t.headings}}
	}
	if names := hostsFileNames(line); names != nil && f.namedIndex() < 0 {
		// Among exclusions, the rest of "0.0.0.0 example.com asked by ann@example.org" is a comment.
		if f.isExclusions() && (len(names)-count(names, isHostName) > 1 || strings.ContainsAny(line, "@/")) {
			names = []string{strings.Join(names, " ")}
		}
		var rows []row
		for _, name := range names {
			rows = append(rows, row{line: name, cells: []string{name}})
		}
		return rows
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
