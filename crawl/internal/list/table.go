package list

import (
	"slices"
	"strings"
)

// maxTitles is how many lines may stand above a row of headings.
const maxTitles = 10

// A table is what a row of headings says about the rows below it. It is zero without one.
type table struct {
	line      string // that has the headings
	headings  []string
	separator string
	isKnown   bool // one of the headings is that of the targets
	index     int  // of that heading
}

// findHeadings returns the table that the sample starts with, and the place of its first row.
// The lines above the headings are titles.
func (f *file) findHeadings() (t table, start int) {
	titles, followsWord := 0, false
	for i, r := range f.sample {
		if r.line == "" || r.cells != nil { // JSON
			break
		}
		next := f.knownHeadings(r.line)
		if !next.isKnown && !t.isKnown && len(t.headings) < 2 && !isComment(r.line) {
			next = otherHeadings(r.line)
		}
		isSingle := len(next.headings) == 1 && foldHeading(r.line) != reversedHeading
		switch {
		case i == start && strings.HasPrefix(strings.ToLower(strings.TrimPrefix(r.line, `"`)), "sep="):
			start++ // Excel's, which says nothing that the rows do not show
			continue
		case isSingle && followsWord: // "mail" and "server" may both be hosts
		case isSingle && isComment(r.line) && (f.named == "" || t.isKnown): // such as "# servers"
		case next.headings != nil && next.heads(f.sample[i+1:]):
			t, start, followsWord = next, i+1, false
			continue
		}
		if isComment(r.line) && !t.isRow(r.line, t.split(r.line)) {
			continue
		}
		if titles++; t.isKnown || titles > maxTitles || isEntry(r) {
			break
		}
		followsWord = followsWord || formOf(Trim(r.line)) == word
	}
	return t, start
}

// isEntry reports whether a line has a name, and is no title such as "Taken from example.com".
func isEntry(r row) bool {
	r = guessCells(withoutComment(r.line))
	at := r.likeliest()
	return at >= 0 && !r.isSentence(at) && !isComment(r.line)
}

// heads reports whether the rows below bear out that the table's line is no entry.
// "domain,software.name" is none, but "server,example.com" and "Sorry, not found" are.
func (t table) heads(rows []row) bool {
	switch {
	case isComment(t.line):
		return true
	case len(rows) == 0:
		words := wordsOf(t.line)
		return t.isKnown || len(words) == 1 ||
			len(t.headings) > 1 && !strings.Contains(t.line, ", ") && slices.ContainsFunc(words, isUsualHeading)
	case !slices.ContainsFunc(t.headings, isName):
		return true
	}
	return slices.ContainsFunc(rows, func(r row) bool {
		cells := t.split(r.line)
		return len(cells) > max(t.index, 1) && isName(cells[t.index])
	})
}

// knownHeadings returns the table that a line starts, if it has the heading of the targets.
func (f *file) knownHeadings(line string) (best table) {
	if isProse(line) && (strings.Contains(line, ", ") || strings.Contains(line, "; ")) {
		return table{}
	}
	isNamed := f.named != "" && f.namedIndex() < 0
	for _, separator := range strings.Split(separators+" ", "") {
		cells := splitCells(line, separator, true)
		at := slices.IndexFunc(cells, isHostHeading)
		switch {
		case isNamed:
			at = f.findNamed(cells)
		case at < 0 || slices.ContainsFunc(cells[:at], isName):
			continue
		case f.named != "":
			at = f.namedIndex()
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
	if slices.ContainsFunc(wordsOf(line), isName) {
		return table{}
	}
	usual := count(cells, isUsualHeading)
	isValue := func(cell string) bool { return (!hasLetter(cell) || isBlank(cell)) && cell != "#" }
	switch {
	case separator == " " && 2*usual >= len(cells):
		return table{line: line, headings: []string{Trim(line)}, separator: ","}
	case separator != " " && (usual > 0 || len(cells) > 1 && !slices.ContainsFunc(cells, isValue)):
		return table{line: line, headings: all, separator: separator}
	}
	return table{}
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

// split returns the cells of a line, or nil if there are no headings.
func (t table) split(line string) []string {
	if t.headings == nil {
		return nil
	}
	return splitCells(line, t.separator, true)
}
