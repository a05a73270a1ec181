package list

import (
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/textfile"
)

// maxRowLines bounds how far a quoted cell is followed for its end.
const maxRowLines = 200

// headings name the column, or the member, that has the target. The better come first.
var headings = []string{
	"input", "target", "accountaddress", "account", "acct", "handle", "domain", "domainname", "host", "hostname",
	"fqdn", "instance", "server", "origin", "site", "website", "url", "uri",
}

var headingNoise = strings.NewReplacer("#", "", " ", "", "_", "", "-", "")

// headingRank returns the place of a name among the headings, or -1.
func headingRank(name string) int {
	name = headingNoise.Replace(strings.ToLower(name))
	return slices.IndexFunc(headings, func(heading string) bool { return name == heading || name == heading+"s" })
}

func namesTarget(cell string) bool { return headingRank(cell) >= 0 }

func isHeading(cell string) bool {
	cell = strings.ToLower(cell)
	return namesTarget(cell) || cell == "rank" || cell == "ranks" || strings.HasPrefix(cell, "sep=")
}

// isHeadings tells "Name,Score" and "rank domain" from "1,nothing" and "not a host".
func isHeadings(line string, cells []string) bool {
	others := slices.DeleteFunc(slices.Clone(cells), isHeading)
	if strings.ContainsAny(line, ",;\t|") {
		areWords := len(cells) > 1 && !slices.ContainsFunc(cells, isNumber)
		return areWords || len(others) < len(cells)
	}
	return 2*len(others) <= len(cells) || namesTarget(line)
}

// rows reads a list that has a target on each line, alone or among other cells.
type rows struct {
	put     sink
	started bool // a line has had a target
	titled  bool // a line has had none, so no later one is the first row of a table

	// From a row of headings, if there is one of several columns.
	separator string
	width     int
	column    int
	pending   []string // the lines so far of a row that has a line end in a cell
}

// readRows passes over blank lines, comments and a row of headings. Any other line
// is a target, however bad, so that it gets an outcome.
func readRows(text io.Reader, put sink) error {
	r := rows{put: put}
	for line, err := range textfile.Lines(text) {
		if err == nil {
			err = r.add(line)
		}
		if err != nil {
			return err
		}
	}
	return r.addApart()
}

func (r *rows) add(line string) error {
	line = strings.Trim(line, "\uFEFF\u200B\x1a")
	if !r.started && !r.titled && r.readHeadings(line) {
		return nil
	}
	startsRow := len(r.pending) == 0
	hasOddQuotes := strings.Count(line, `"`)%2 == 1
	if startsRow && (r.width == 0 || !hasOddQuotes || isComment(line)) {
		return r.addRow(line)
	}
	r.started = true
	r.pending = append(r.pending, line)
	switch endsRow := !startsRow && hasOddQuotes; {
	case endsRow && len(splitCells(strings.Join(r.pending, " "), r.separator, false)) == r.width:
		row := strings.Join(r.pending, " ")
		r.pending = nil
		return r.addRow(row)
	case endsRow || len(r.pending) > maxRowLines:
		return r.addApart()
	}
	return nil
}

// addApart takes lines as rows of their own, since the quote in the first was a stray one.
func (r *rows) addApart() error {
	for len(r.pending) > 0 {
		lines := r.pending
		r.pending = nil
		if err := r.addRow(lines[0]); err != nil {
			return err
		}
		for _, line := range lines[1:] {
			if err := r.add(line); err != nil {
				return err
			}
		}
	}
	return nil
}

// readHeadings reports whether a line names the columns, as "#domain,#severity" does.
func (r *rows) readHeadings(line string) bool {
	at := strings.IndexAny(line, ",;\t|")
	isProse := strings.HasPrefix(line, "# ") && (strings.Contains(line, ", ") || strings.Contains(line, "; "))
	if at < 0 || isProse {
		return false
	}
	cells := splitCells(line, line[at:at+1], true)
	column := slices.IndexFunc(cells, namesTarget)
	if column < 0 || slices.ContainsFunc(cells[:column+1], looksLikeTarget) {
		return false
	}
	r.separator, r.width, r.column = line[at:at+1], len(cells), column
	return true
}

func (r *rows) addRow(line string) error {
	cells := splitRow(line)
	if len(cells) == 0 {
		return nil
	}
	if target, ok := r.namedCell(line); ok {
		r.started = true
		return r.put(target)
	}
	if names := blockedNames(line); names != nil {
		r.started = true
		return putEach(names, r.put)
	}
	i := slices.IndexFunc(cells, looksLikeTarget)
	switch {
	case i >= 0:
		r.started = true
		return r.put(cells[i])
	case !r.started && isHeadings(line, cells):
		return nil
	}
	r.titled = true
	if len(cells) == 1 {
		return r.put(cells[0])
	}
	return r.put(strings.TrimSpace(line))
}

// blockedNames returns the names on a line such as "0.0.0.0 example.com", which is how
// blocklists in the form of a hosts file have them.
func blockedNames(line string) []string {
	address, _, _ := strings.Cut(strings.ReplaceAll(strings.TrimSpace(line), "\t", " "), " ")
	if !slices.Contains([]string{"0.0.0.0", "127.0.0.1", "::", "::1"}, address) {
		return nil
	}
	names := strings.Fields(withoutComment(line))[1:]
	if !slices.ContainsFunc(names, looksLikeTarget) {
		return nil
	}
	return names
}

func putEach(targets []string, put sink) error {
	for _, target := range targets {
		if err := put(target); err != nil {
			return err
		}
	}
	return nil
}

// namedCell returns the cell under the target's heading, if the row fits the headings.
func (r *rows) namedCell(line string) (string, bool) {
	if r.width == 0 {
		return "", false
	}
	cells := splitCells(line, r.separator, true)
	if len(cells) <= r.column {
		return "", false
	}
	cell := withoutComment(cells[r.column])
	return cell, looksLikeTarget(cell) || len(cells) == r.width
}

func isComment(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "#") }

func withoutComment(line string) string {
	line, _, _ = strings.Cut(line, " #")
	line, _, _ = strings.Cut(line, "\t#")
	return strings.TrimSpace(line)
}

// splitRow returns the cells of a line that are not empty, guessing what separates them.
func splitRow(line string) []string {
	if isComment(line) {
		return nil
	}
	line = withoutComment(line)
	separator := ","
	if at := strings.IndexAny(line, ",;\t |"); at >= 0 {
		if isURLWithPath(line[:at]) { // whose path or query may have commas
			return strings.Fields(strings.TrimRight(line, ",;"))
		}
		separator = line[at : at+1]
	}
	return slices.DeleteFunc(splitCells(line, separator, true), func(cell string) bool { return cell == "" })
}

func isURLWithPath(text string) bool {
	_, afterScheme, isURL := strings.Cut(text, "://")
	return isURL && text[0] != '"' && strings.ContainsAny(strings.TrimSuffix(afterScheme, "/"), "/?")
}

// splitCells returns the cells of a row, trimmed, or nil for quotes out of place unless lenient.
func splitCells(row, separator string, lenient bool) []string {
	cells := strings.Split(row, separator)
	if strings.Contains(row, `"`) {
		reader := csv.NewReader(strings.NewReader(row))
		reader.Comma, reader.LazyQuotes = rune(separator[0]), lenient
		var err error
		if cells, err = reader.Read(); err != nil {
			return nil
		}
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells
}

func looksLikeTarget(cell string) bool {
	isName := strings.ContainsAny(cell, ".:") || strings.EqualFold(cell, "localhost")
	return isName && !isNumber(cell) && !strings.Contains(cell, " ")
}

func isNumber(cell string) bool {
	return strings.Trim(cell, "0123456789.,") == "" && strings.Count(cell, ".") != 3
}
