package list

import (
	"slices"
	"strings"
)

// A table is what a row of headings says about the rows below it. It is zero without one.
type table struct {
	line      string // that has the headings
	headings  []string
	separator string
	isKnown   bool // one of the headings is that of the targets
	index     int  // of that heading
}

// headingsIn reports whether a line before the first entry is a row of headings, such as
// "#domain,#severity", and returns the table that holds from then on.
func (r *rows) headingsIn(line string) (table, bool) {
	if strings.HasPrefix(strings.ToLower(strings.TrimPrefix(line, `"`)), "sep=") {
		return table{}, true
	}
	t := r.knownHeadings(line)
	if !t.isKnown && !r.table.isKnown && len(r.table.headings) < 2 && !isComment(line) {
		t = otherHeadings(line)
	}
	followsWord := slices.ContainsFunc(r.titles, func(e entry) bool { return e.form == word })
	switch {
	case t.headings == nil:
		return table{}, false
	case len(t.headings) == 1 && foldHeading(line) == reversedHeading:
	case len(t.headings) == 1 && followsWord: // "mail" and "server" may both be hosts
		return table{}, false
	case len(t.headings) == 1 && isComment(line) && (r.column == "" || r.table.isKnown): // such as "# servers"
		return table{}, false
	case r.table.isKnown && !isComment(r.table.line) && slices.ContainsFunc(t.headings, isName):
		return table{}, false // a row such as "server,example.com"
	}
	return t, true
}

// knownHeadings returns the table that a line starts, if it has the heading of the targets.
func (r *rows) knownHeadings(line string) (best table) {
	if isProse(line) && (strings.Contains(line, ", ") || strings.Contains(line, "; ")) {
		return table{}
	}
	isNamed := r.column != "" && r.columnIndex() < 0
	for _, separator := range strings.Split(separators+" ", "") {
		cells := splitCells(line, separator, true)
		at := slices.IndexFunc(cells, isHostHeading)
		switch {
		case isNamed:
			at = r.findColumn(cells)
		case at < 0 || slices.ContainsFunc(cells[:at], isName):
			continue
		case r.column != "":
			at = r.columnIndex()
		}
		if at < 0 || at >= len(cells) || len(cells) <= len(best.headings) {
			continue
		}
		// Words with only spaces between them are more often a title, such as "Top sites".
		isCertain := !isProse(line) && (isNamed && !best.isKnown || areReversedHeadings(cells, at))
		if separator != " " || isCertain && !strings.ContainsAny(line, separators) {
			best = table{line, cells, separator, true, at}
		}
	}
	return best
}

// areReversedHeadings tells "#pos #host_rev" from a comment such as "#sorted by host_rev".
func areReversedHeadings(words []string, at int) bool {
	return foldHeading(words[at]) == reversedHeading && isComment(words[0]) == isComment(words[at])
}

// otherHeadings returns the table that a line such as "Name,Score" or "rank domain"
// starts. "1,nothing" and "not a host" start none.
func otherHeadings(line string) table {
	separator := guessSeparator(line)
	all := splitCells(line, separator, true)
	cells := withoutEmpty(all)
	usual := 0
	for _, cell := range cells {
		if slices.ContainsFunc(strings.Fields(cell), isName) {
			return table{}
		}
		if folded := foldHeading(cell); isHostHeading(cell) || folded == "rank" || folded == "name" {
			usual++
		}
	}
	isNumber := func(cell string) bool { return !hasLetter(cell) && cell != "#" }
	switch {
	case separator == " " && 2*usual >= len(cells):
		return table{line: line, headings: []string{Trim(line)}, separator: ","}
	case separator != " " && (usual > 0 || len(cells) > 1 && !slices.ContainsFunc(cells, isNumber)):
		return table{line: line, headings: all, separator: separator}
	}
	return table{}
}

// isDoubtful reports whether the headings may be something else, if no row follows them:
// an entry, or a message such as "Sorry, not found".
func (t table) isDoubtful() bool {
	isMessage := !t.isKnown && (strings.Contains(t.line, ", ") || strings.ContainsAny(t.line, "/0123456789"))
	return !isComment(t.line) && (isMessage || strings.ContainsAny(t.line, ".:<{"))
}

// isRow reports whether a line that starts with # is a row of the table and no comment,
// as "#1,example.com" is under "rank,domain".
func (t table) isRow(line string, cells []string) bool {
	if isProse(line) || len(cells) < 2 || len(cells) != len(t.headings) {
		return false
	}
	if t.isKnown {
		return t.index > 0 && isName(cells[t.index])
	}
	return !isName(strings.TrimPrefix(cells[0], "#")) && slices.ContainsFunc(cells[1:], isName)
}

// entryIn returns the cell under the targets' heading, if the row fits the headings. If the
// column is only a guess, the entry also mentions the names in similar columns.
func (t table) entryIn(line string, cells []string, isGuess bool) (entry, bool) {
	if len(cells) <= t.index {
		return entry{}, false
	}
	e := entryUnder(t.headings[t.index], withoutComment(cells[t.index]))
	if isGuess && e.isBare {
		e.isBare = !slices.ContainsFunc(cells, isName)
	}
	if len(cells) > len(t.headings) {
		e.mentions = append(e.mentions, withoutComment(line))
	}
	for i, heading := range t.headings[:min(len(cells), len(t.headings))] {
		if isGuess && i > t.index && isHostHeading(heading) {
			e.mention(entryUnder(heading, cells[i]))
		}
	}
	return e, e.form > word || len(cells) == len(t.headings)
}
