package stored

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
)

// headerStart is how every CSV of a crawl starts.
const headerStart = "input,outcome,"

// A layout is a CSV's header.
type layout struct {
	header string
	place  map[string]int
}

func (r *Reader) addLayout(names []string) *layout {
	l := &layout{header: strings.Join(names, ","), place: map[string]int{}}
	for i, name := range names {
		l.place[name] = i
	}
	if r.layouts == nil {
		r.layouts = map[int]*layout{}
	}
	r.layouts[len(names)] = l
	return l
}

// readCSV reads a header or a row, and reports whether the text is one. A row without a line end
// is Cut, since its last cell may be incomplete. Its Record is still filled if that cell is the
// message.
func (r *Reader) readCSV(text []byte) bool {
	// nohup appends its notice before a crawl can remove a truncated row, which may then look
	// complete.
	if bytes.Contains(text, []byte("nohup: ignoring input")) {
		return false
	}
	l, cells := &r.line, r.split(string(text))
	if len(cells) >= 2 && cells[0] == "input" && cells[1] == "outcome" && l.Ended {
		if runStart.Match(text[1:]) {
			return false
		}
		l.Kind, l.Columns, r.hasHeader = Header, r.addLayout(cells).header, true
		return true
	}
	columns := r.layouts[len(cells)]
	if columns == nil || !isOutcome(discover.Outcome(cells[1])) {
		return false
	}
	if l.Kind, l.Columns = Outcome, columns.header; !l.Ended {
		if l.Kind = Cut; !strings.HasSuffix(columns.header, ",message") {
			return true
		}
	}
	cell := func(name string) string {
		if at, ok := columns.place[name]; ok {
			return cells[at]
		}
		return ""
	}
	l.Input, l.Outcome = cells[0], discover.Outcome(cells[1])
	for name, field := range l.texts {
		*field = cell(name)
	}
	l.inferDetail(text)
	l.Unconfirmed = strings.EqualFold(cell("unconfirmed"), "true") // a spreadsheet writes TRUE
	l.Users, l.ActiveMonth = parseClaim(cell("users")), parseClaim(cell("active_month"))
	if cell("match") != "" {
		l.Match, _ = strconv.Atoi(cell("match")) // anything else counts as none
		l.Matches, _ = strconv.Atoi(cell("matches"))
	}
	l.Rels = slices.AppendSeq(l.Rels, strings.FieldsSeq(cell("rel")))
	if t := cell("type"); t != "" {
		l.MediaTypes = append(l.MediaTypes, t)
	}
	return true
}

// FormulaStarts are the characters with which a spreadsheet's formula may start.
const FormulaStarts = "-=+@＝＋－＠"

var escapedFormula = regexp.MustCompile(`(^|;)'([\pZ\p{Cf}"]*[` + FormulaStarts + `])`)

// Unguarded returns the record without the apostrophes that keep a CSV's cells from running as
// formulas, so that it equals that of a line in JSON.
func (l *Line) Unguarded() Record {
	r := l.Record
	if l.Columns != "" {
		for _, text := range []*string{&r.Input, &r.Software, &r.Version} {
			if strings.Contains(*text, "'") {
				*text = escapedFormula.ReplaceAllString(*text, "$1$2")
			}
		}
	}
	return r
}

// split returns the cells of a row, valid until the next call, or nil if its quotes are wrong. A
// crawl writes no cell with a line end. encoding/csv would need a new reader and buffer for each
// line, so that a stray quote does not swallow the next line.
func (r *Reader) split(row string) []string {
	r.cells = r.cells[:0]
	for {
		end := 0
		for isQuoted := false; end < len(row) && (isQuoted || row[end] != ','); end++ {
			isQuoted = isQuoted != (row[end] == '"')
		}
		cell := row[:end]
		if quotes := strings.Count(cell, `"`); quotes > 0 {
			if quotes%2 == 1 || cell[0] != '"' || cell[end-1] != '"' {
				return nil
			}
			cell = strings.ReplaceAll(cell[1:end-1], `""`, `"`)
		}
		if r.cells = append(r.cells, cell); end == len(row) {
			return r.cells
		}
		row = row[end+1:]
	}
}

// startsRow reports whether a text may be the start of a header or a row, rather than someone's note.
func (r *Reader) startsRow(text []byte) bool {
	if r.expected != "" && strings.HasPrefix(r.expected, string(text)) {
		return true
	}
	input, rest, _ := bytes.Cut(text, []byte(","))
	switch {
	case !r.hasHeader:
		return false
	case text[0] == '"':
		return true
	case len(input) == len(text):
		return !bytes.ContainsAny(input, " \t#")
	}
	return slices.ContainsFunc(Outcomes, func(o discover.Outcome) bool { return startsLike(rest, string(o)+",") })
}
