package cli

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/internal/command/stored"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/model"
)

// A table is a CSV with one row for each input or, with a filter, for each match. No
// cell has a line end, so a row is a line.
type table struct {
	filter  *Filter
	columns []column
}

type column struct {
	name  string
	value func(*row) string
}

type row struct {
	outcome.Line
	match, matches            int // which match this row is, from 1, and how many its input has
	rel, mediaType, href, tpl string
}

var (
	firstColumns = []column{
		{"input", func(r *row) string { return *r.Input }},
		{"outcome", func(r *row) string { return string(r.Outcome) }},
	}
	lookupColumns = map[string][]column{
		"nodeinfo": {
			{"software", func(r *row) string { return r.Software }},
			{"version", func(r *row) string { return r.Version }},
		},
		"actor": {
			{"account", func(r *row) string { return r.Account }},
			{"actor", func(r *row) string { return r.Actor }},
		},
	}
	matchColumns = []column{
		{"match", func(r *row) string { return strconv.Itoa(r.match) }},
		{"matches", func(r *row) string { return strconv.Itoa(r.matches) }},
		{"rel", func(r *row) string { return r.rel }},
		{"type", func(r *row) string { return r.mediaType }},
		{"href", func(r *row) string { return r.href }},
		{"template", func(r *row) string { return r.tpl }},
	}
	lastColumns = []column{
		{"reason", func(r *row) string { return string(r.Reason) }},
		{"status", func(r *row) string { return unlessZero(r.Status) }},
		{"url", func(r *row) string { return r.URL }},
		{"retry_after", func(r *row) string { return unlessZero(r.RetryAfter) }},
		{"warnings", func(r *row) string { return strings.Join(r.Warnings, " ") }},
		{"skipped", func(r *row) string { return strings.Join(r.Skipped, "; ") }},
		{"message", func(r *row) string { return r.Message }},
	}
	// extraColumns are those that only --add-columns gives.
	extraColumns = []column{
		{"time", func(r *row) string { return r.Time }},
		{"server", func(r *row) string { return r.Server }},
		{"users", func(r *row) string { return unlessNil(r.Users) }},
		{"active_month", func(r *row) string { return unlessNil(r.ActiveMonth) }},
		{"posts", func(r *row) string { return unlessNil(r.Posts) }},
		{"open_registrations", func(r *row) string { return unlessNil(r.OpenRegistrations) }},
		{"detail", func(r *row) string { return r.Detail }},
		{"unconfirmed", func(r *row) string { return unlessZero(r.Unconfirmed) }},
	}
)

func namesOf(columns []column) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

func unlessNil[T any](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(*value)
}

func unlessZero[T comparable](value T) string {
	var zero T
	if value == zero {
		return ""
	}
	return fmt.Sprint(value)
}

func newTable(lookup string, f *Filter) *table {
	columns := slices.Concat(firstColumns, lookupColumns[lookup])
	if f.Active() {
		columns = append(columns, matchColumns...)
	}
	return &table{f, append(columns, lastColumns...)}
}

func (t *table) addColumns(names []string) error {
	known := namesOf(extraColumns)
	for _, name := range names {
		name = strings.TrimSpace(name)
		at := slices.Index(known, name)
		switch {
		case slices.Contains(namesOf(t.columns), name):
			return fmt.Errorf("--add-columns: the CSV already has the column %q", name)
		case at < 0:
			return fmt.Errorf("--add-columns: there is no column %q; choose from %s", name, strings.Join(known, ", "))
		}
		t.columns = append(t.columns, extraColumns[at])
	}
	return nil
}

func (t *table) header() []byte { return t.appendRow(nil, func(c column) string { return c.name }) }

func (t *table) render(line outcome.Line, doc *model.Document, write func([]byte)) {
	r := row{Line: line}
	cell := func(c column) string { return c.value(&r) }
	if t.filter.Active() {
		for range t.filter.matches(doc) {
			r.matches++
		}
	}
	if r.matches == 0 {
		write(t.appendRow(nil, cell))
		return
	}
	var text []byte
	for e := range t.filter.matches(doc) {
		if len(text) > maxPiece {
			write(text)
			text = text[:0]
		}
		r.setMatch(e)
		text = t.appendRow(text, cell)
	}
	write(text)
}

// setMatch moves on to the next match. Several values in a cell have spaces between them.
func (r *row) setMatch(e *model.Event) {
	r.match++
	if e.Kind == model.KindLink {
		l := &e.Link
		r.rel, r.mediaType, r.href, r.tpl = l.Rel.String(), l.Type.String(), l.Href.String(), l.Template.String()
		return
	}
	s := &e.Service
	r.rel = joinValues(s.Types, func(t model.Type) model.Text { return t.Value })
	r.mediaType = joinValues(s.MediaTypes, func(t model.Type) model.Text { return t.Value })
	r.href = joinValues(s.URIs, func(u model.URI) model.Text { return u.Value })
	r.tpl = ""
}

func joinValues[T any](all []T, value func(T) model.Text) string {
	var values []string
	for _, each := range all {
		values = append(values, value(each).String())
	}
	return strings.Join(values, " ")
}

// appendRow quotes as RFC 4180 says and, unlike encoding/csv, also for a semicolon,
// at which spreadsheets split as well.
func (t *table) appendRow(dst []byte, cell func(column) string) []byte {
	for _, c := range t.columns {
		text := escapeCell(cell(c))
		if strings.ContainsAny(text, `,;"`) {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		dst = append(append(dst, text...), ',')
	}
	return append(dst[:len(dst)-1], '\n')
}

// formulaStart finds what a spreadsheet may take for the start of a formula: at the start
// of a cell or, where the semicolon is the separator and quotes do not help, after one.
var formulaStart = regexp.MustCompile(`(^|;)([\pZ\p{Cf}"]*[` + stored.FormulaStarts + `])`)

// escapeCell escapes text so that a spreadsheet does not run it as a formula, and a terminal
// does not act on its control characters.
func escapeCell(text string) string {
	const maxCell = 32000 // Excel's limit is 32,767
	text = terminal.Printable(text)
	if strings.ContainsAny(text, stored.FormulaStarts) {
		text = formulaStart.ReplaceAllString(text, "$1'$2")
	}
	if len(text) > maxCell {
		text = strings.ToValidUTF8(text[:maxCell], "") + "…"
	}
	return text
}
