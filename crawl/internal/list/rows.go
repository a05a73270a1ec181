package list

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/textfile"
)

const (
	maxRowLines = 200 // how far the end of a quoted cell is looked for
	maxTitles   = 10  // how many lines may stand above a row of headings
)

var jsonStart = regexp.MustCompile(`^\s*[\[{]\s*(["\[{]|$)`)

// rows reads a list that has a target on each line, alone or among other cells.
type rows struct {
	*parser
	started bool    // an entry has been passed on, so no later line is a row of headings
	titles  []entry // the lines so far, which name no host; they are entries unless headings follow
	table   table
	pending []string // the lines so far of a row that has a line end in a cell
}

// readRows skips blank lines, comments, a row of headings and any titles above that.
// Every other line is an entry, however bad, so that it gets an outcome.
func (p *parser) readRows(text io.Reader) error {
	r := rows{parser: p}
	for line, err := range textfile.Lines(text) {
		if err == nil {
			err = r.addLine(strings.Trim(line, "\uFEFF\u200B\x1a"))
		}
		if err != nil {
			return err
		}
	}
	if err := r.addPendingApart(); err != nil {
		return err
	}
	if len(r.titles) > 0 {
		return r.start()
	}
	// Exclusions allow no unknown headings alone, since "ru,su" may be top-level domains.
	isUnknown := r.table.headings != nil && !r.table.isKnown
	if !r.started && (r.table.isDoubtful() || isUnknown && r.skip != nil) {
		return p.unclear("the list has no entry below %.100q", r.table.line)
	}
	return nil
}

// addLine joins the lines of a row whose quoted cell has line ends.
func (r *rows) addLine(line string) error {
	startsRow := len(r.pending) == 0
	hasOddQuotes := strings.Count(line, `"`)%2 == 1
	if startsRow && (!hasOddQuotes || !r.mayGoOn(line)) {
		return r.addRow(line)
	}
	r.pending = append(r.pending, line)
	if endsRow := !startsRow && hasOddQuotes; endsRow {
		row := strings.Join(r.pending, " ")
		if !r.isWhole(row) {
			return r.addPendingApart()
		}
		r.pending = nil
		return r.addRow(row)
	}
	if len(r.pending) > maxRowLines {
		return r.addPendingApart()
	}
	return nil
}

// mayGoOn reports whether a line with an open quote may be the start of a longer row.
func (r *rows) mayGoOn(line string) bool {
	if len(r.table.headings) > 1 {
		return !isProse(line)
	}
	return !isComment(line) && guessSeparator(line) != " "
}

// isWhole reports whether the pending lines, joined, are one well-formed row.
func (r *rows) isWhole(row string) bool {
	if len(r.table.headings) > 1 {
		return len(splitCells(row, r.table.separator, false)) == len(r.table.headings)
	}
	return len(splitCells(row, guessSeparator(r.pending[0]), false)) > 1
}

// addPendingApart reads the pending lines as rows of their own, because the quote in
// the first has turned out to be a stray one.
func (r *rows) addPendingApart() error {
	for len(r.pending) > 0 {
		lines := r.pending
		r.pending = nil
		if err := r.addRow(lines[0]); err != nil {
			return err
		}
		for _, line := range lines[1:] {
			if err := r.addLine(line); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *rows) addRow(line string) error {
	if Trim(strings.Trim(line, separators+`" `)) == "" {
		return nil
	}
	// Reversed names look like any others, so their heading counts wherever it stands.
	if r.started && strings.Contains(line, "host_rev") {
		if t := r.knownHeadings(line); t.isKnown {
			return r.startTable(t)
		}
	}
	if !r.started {
		if jsonStart.MatchString(line) {
			return errors.New("the list has JSON after other text; remove the lines above the JSON")
		}
		if t, ok := r.headingsIn(line); ok {
			return r.startTable(t)
		}
		if separator := guessSeparator(line); r.columns == nil && separator != " " && !isProse(line) {
			r.noteColumns(splitCells(line, separator, true))
		}
	}
	entries := r.entriesIn(line)
	if !r.started && len(entries) > 0 {
		mayBeTitle := !r.table.isKnown && entries[0].form <= word
		if mayBeTitle && len(r.titles) < maxTitles {
			r.titles, r.release = append(r.titles, entries...), nil
			if r.column == "" && !slices.ContainsFunc(r.titles, func(e entry) bool { return e.form != word }) {
				r.release = r.start
			}
			return nil
		}
		// If the first row does not fit the headings, "server,example.com" was an entry too.
		t := r.table
		if at := slices.IndexFunc(t.headings, isName); at >= 0 && !strings.Contains(line, t.separator) {
			entries[0].rival = t.headings[at]
		}
		if err := r.start(); err != nil {
			return err
		}
	}
	return r.putAll(entries)
}

// start is called before the first entry, when no more headings can come.
func (r *rows) start() error {
	r.started, r.release = true, nil
	if r.column != "" && !r.table.isKnown && r.columnIndex() < 0 {
		return r.unclear("there is no column %.100q", r.column)
	}
	titles := r.titles
	r.titles = nil
	return r.putAll(titles)
}

// startTable takes a row of headings. The lines above it are titles, and are dropped.
func (r *rows) startTable(t table) error {
	if t.headings == nil { // Excel's "sep=;", which says nothing that the rows do not show
		return nil
	}
	dropped := []string{withoutComment(t.line)}
	for _, title := range r.titles {
		dropped = append(dropped, title.mentions...)
	}
	r.table, r.titles, r.release, r.columns = t, nil, nil, nil
	r.noteColumns(t.headings)
	if r.skip == nil || isComment(t.line) && len(dropped) == 1 {
		return nil
	}
	return r.skip(strings.Join(dropped, " "))
}

// entriesIn returns the entries of a row: none for a comment, several for a line of a
// hosts file, and otherwise one.
func (r *rows) entriesIn(line string) []entry {
	t := r.table
	var cells []string
	if t.headings != nil {
		cells = splitCells(line, t.separator, true)
	}
	switch {
	case t.headings != nil && slices.Equal(cells, t.headings): // as where two files were joined
		return nil
	case isComment(line) && !t.isRow(line, cells):
		return nil
	case r.column != "" && !t.isKnown:
		return []entry{r.numberedCell(line)}
	case t.isKnown && len(t.headings) > 1:
		if e, ok := t.entryIn(line, cells, r.column == ""); ok {
			return []entry{e}
		}
		if r.column != "" {
			return []entry{{text: Trim(line)}}
		}
	}
	line = withoutComment(line)
	if t.isKnown && foldHeading(t.headings[t.index]) == reversedHeading {
		return []entry{entryUnder(reversedHeading, strings.Trim(line, `"`))}
	}
	if entries := hostsFileEntries(line); entries != nil {
		return entries
	}
	e := guessEntry(line)
	if len(t.headings) > 1 && len(cells) == len(t.headings) {
		if named, ok := firstName(cells); ok {
			e = named
		}
	}
	e.mentions = []string{line}
	return []entry{e}
}

// numberedCell returns the cell in the column whose number the user has given.
func (r *rows) numberedCell(line string) entry {
	separator := r.table.separator
	if len(r.table.headings) < 2 {
		separator = guessSeparator(line)
	}
	cells, at := splitCells(line, separator, true), r.columnIndex()
	if at < 0 || at >= len(cells) {
		return entry{text: Trim(line)}
	}
	return entryOf(withoutComment(cells[at]))
}
