// Package list reads lists of hosts, accounts and URLs in the layouts that are published.
//
// A list passes through three steps. unwrap removes compression and archives. A parser
// finds the entries in the lines or the JSON of each file. Then either a sample decides
// whether they are fit to crawl, or Exclusions takes every name from them.
package list

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/textfile"
)

// ErrHostColumn ends the message of each error that naming a column may remedy.
var ErrHostColumn = errors.New("write one host on each line, or name the column that has the hosts")

// An entry is a line, a row or a JSON element that should name a host.
type entry struct {
	text string // the target or, if none was found, what to show in its place
	form form   // of text; nothing if no target was found
	// isBare reports that nothing but text can be the target: it was a whole line, a whole JSON
	// element, or under a heading such as "domain" with no name beside it. Only then is
	// a word without a dot evidence that the list is one of hosts.
	isBare bool
	isKey  bool // text is a key of a JSON object
	// rival is another cell that is as likely as text to be the target, if there is one.
	rival string
	// mentions are the texts in which a list of exclusions looks for names.
	mentions []string
}

// entryOf returns the entry for a cell that is known to be the target's.
func entryOf(cell string) entry {
	cell = Trim(cell)
	if strings.HasPrefix(cell, "'@") { // as a CSV keeps a handle from being a formula
		cell = cell[len("'"):]
	}
	return entry{text: cell, form: formOf(cell), mentions: []string{cell}}
}

func bareEntry(text string) entry {
	e := entryOf(text)
	e.isBare = true
	return e
}

// firstName returns the entry for the first of the cells that is a name.
func firstName(cells []string) (e entry, ok bool) {
	for i, cell := range cells {
		if !mayBeName(cell) {
			continue
		}
		if e = entryOf(cell); e.form > word {
			e.addRivals(cells[i+1:])
			return e, true
		}
	}
	return entry{}, false
}

// addRivals notes those of the other cells that might be the target too.
func (e *entry) addRivals(cells []string) {
	for _, cell := range cells {
		if areRivals(e.text, cell) {
			e.rival, e.mentions = cell, append(e.mentions, cell)
		}
	}
}

// mention adds another entry's text to the mentions, if that is a name.
func (e *entry) mention(other entry) {
	if other.form > word {
		e.mentions = append(e.mentions, other.text)
	}
}

// A parser finds the entries of one file.
type parser struct {
	column string            // that the user has named, or ""
	put    func(entry) error // its error ends the reading
	// skip, if set, is shown what may have names although it is no entry: titles, rows
	// of headings, and members deep in a JSON value.
	skip func(line string) error
	// release is set while words are kept back because they may be titles. It puts them.
	release func() error

	columns []string // the headings or members seen, for messages
}

func (p *parser) parse(r io.Reader) error {
	text := textfile.NewReader(r)
	if isJSON(text) {
		return p.readJSON(text)
	}
	return p.readRows(text)
}

func (p *parser) putAll(entries []entry) error {
	for _, e := range entries {
		if err := p.put(e); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) noteColumns(names []string) {
	const maxColumns = 40
	for _, name := range names {
		if len(p.columns) < maxColumns && name != "" && !slices.Contains(p.columns, name) {
			p.columns = append(p.columns, name)
		}
	}
}

// An unclearError says that a file does not show where its hosts are.
type unclearError struct {
	problem string
	columns []string
}

func (p *parser) unclear(format string, args ...any) error {
	return &unclearError{fmt.Sprintf(format, args...), p.columns}
}

func (e *unclearError) Error() string {
	if len(e.columns) == 0 {
		return fmt.Sprintf("%s; %v", e.problem, ErrHostColumn)
	}
	return fmt.Sprintf("%s; the columns are %.40q; %v", e.problem, e.columns, ErrHostColumn)
}

func (e *unclearError) Unwrap() error { return ErrHostColumn }
