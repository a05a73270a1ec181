// Package list reads lists of hosts, accounts and URLs in the layouts that are published.
//
// A list passes through four steps. unwrap removes compression and archives. readLines or
// readJSON finds the rows of each file. The first rows are a sample, by which a column is
// chosen. Then each row's entry in that column is a target, or a name to exclude.
package list

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/textfile"
)

// ErrHostColumn ends the message of each error and notice that naming a column may remedy.
var ErrHostColumn = errors.New("write one host on each line, or name the column that has the hosts")

// Targets passes each target of a list to put, whose error ends the reading. column names the
// column or the member that has the targets, or is "". notify is told what the user should know.
func Targets(r io.Reader, column string, notify func(error), put func(target string) error) error {
	hasBadName := false
	putEntry := func(_ row, e entry) error {
		e.text = strings.ToValidUTF8(e.text, "\uFFFD")
		if e.form > word && strings.Contains(e.text, "\uFFFD") {
			if !hasBadName {
				notify(fmt.Errorf("%q is not in UTF-8, so it is not looked up; save the list as UTF-8", quote.Short(e.text)))
			}
			hasBadName, e.form = true, nothing
		}
		return put(e.target())
	}
	src := &source{r: r}
	return unwrap(src, 0, func(text io.Reader) error {
		src.file = &file{named: column, notify: notify, put: putEntry}
		return src.file.read(text)
	})
}

// A file is the state of reading one file of a list.
type file struct {
	named  string // the column that the user has named, or ""
	notify func(error)
	put    func(row, entry) error // its error ends the reading
	// aside is set for a file of exclusions, and is shown the text that is in no row:
	// titles, headings, and the rest of a JSON value.
	aside func(text string)

	seen     []string  // the headings or members so far, for messages
	sample   []row     // the rows that wait for the layout
	counted  int       // those of them that are no comments
	deadline time.Time // for holding them
	layout   *layout   // nil until it is chosen
}

func (f *file) read(r io.Reader) error {
	var err error
	if text := textfile.NewReader(r); isJSON(text) {
		start, _ := text.Peek(1) // isJSON has seen it
		err = f.readJSON(&mender{text: text, isLines: start[0] == '{'})
	} else {
		err = readLines(text, f.add)
	}
	return cmp.Or(f.endSample(), err)
}

func (f *file) isExclusions() bool { return f.aside != nil }

func (f *file) noteColumns(names []string) {
	const maxColumns = 40
	for _, name := range names {
		if len(f.seen) < maxColumns && name != "" && !slices.Contains(f.seen, name) {
			f.seen = append(f.seen, name)
		}
	}
}

// unclear returns an error or a notice that says that the file does not show where its hosts are.
func (f *file) unclear(format string, args ...any) error {
	problem := fmt.Sprintf(format, args...)
	switch {
	case f.isExclusions() && f.named == "":
		return fmt.Errorf("%s; write one domain on each line", problem)
	case len(f.seen) > 0:
		return fmt.Errorf("%s; the columns are %q; %w", problem, quote.Each(f.seen), ErrHostColumn)
	}
	return fmt.Errorf("%s; %w", problem, ErrHostColumn)
}
