package list

import (
	"io"
	"slices"
	"time"

	"github.com/xrdscan/xrdscan/internal/format/quote"
)

const (
	sampleSize = 100   // how many rows the layout is chosen by
	maxSample  = 10000 // with comments
	// sampleTimeout is how long they are held back while a slow source, such as a pipe,
	// has no more to give.
	sampleTimeout = 500 * time.Millisecond
)

// A layout says how the rows of a file are read.
type layout struct {
	table  table
	column *column

	// These are about the sample.
	titles  []row // with the headings
	rows    []row // in cells
	hosts   int   // how many of the rows have a target
	notices []error
	refusal error
}

// add takes the next row of the file.
func (f *file) add(r row) error {
	// Reversed names look like any others, so their heading counts wherever it stands.
	if hasReversedHeading(r.line) && f.knownHeadings(r.line).isKnown && (f.layout != nil || slices.ContainsFunc(f.sample, isEntry)) {
		if err := f.endSample(); err != nil {
			return err
		}
		f.layout, f.counted = nil, 0
	}
	if f.layout != nil {
		return f.putAll(f.split(f.layout.table, r))
	}
	if len(f.sample) == 0 {
		f.deadline = time.Now().Add(sampleTimeout)
	}
	if f.sample = append(f.sample, r); !isComment(r.line) {
		f.counted++
	}
	if f.counted == sampleSize || len(f.sample) == maxSample {
		return f.endSample()
	}
	return nil
}

// endSample refuses the file, or fixes its layout and passes on the rows that have waited.
func (f *file) endSample() error {
	if len(f.sample) == 0 {
		return nil
	}
	f.layout = f.study()
	if f.sample = nil; f.layout.refusal != nil {
		return f.layout.refusal
	}
	if f.isExclusions() {
		for _, title := range f.layout.titles {
			if !isComment(title.line) {
				f.aside(withoutComment(title.line))
			}
		}
	}
	for _, notice := range f.layout.notices {
		f.notify(notice)
	}
	return f.putAll(f.layout.rows)
}

func (f *file) putAll(rows []row) error {
	for _, r := range rows {
		if err := f.put(r, f.layout.column.entryIn(r)); err != nil {
			return err
		}
	}
	return nil
}

// study returns the layout that the sample shows.
func (f *file) study() *layout {
	t, start := f.findHeadings()
	f.noteColumns(t.headings)
	l := &layout{table: t, titles: f.sample[:start]}
	for _, r := range f.sample[start:] {
		l.rows = append(l.rows, f.split(t, r)...)
	}
	var rival *column
	switch isJSON := f.sample[0].line == ""; {
	case len(l.rows) == 0 && !isComment(t.line) && slices.ContainsFunc(t.headings, isName):
		l.refusal = f.unclear("%q may be headings or an entry", quote.Short(t.line))
	case f.named == "" || isJSON: // whose rows hold only what was named
		l.column, rival = choose(l.rows, f.isExclusions())
		l.column.noteOthers(l.rows)
	case t.isKnown:
		l.column = &column{key: t.headings[t.index], index: t.index, isNamed: true}
	case f.namedIndex() < 0 && len(l.rows) > 0:
		f.noteColumns(guessCells(f.sample[0].line).cells)
		l.refusal = f.unclear("there is no column %q", quote.Short(f.named))
	default:
		l.column = &column{index: f.namedIndex(), isNamed: true}
	}
	if l.refusal == nil && !f.isExclusions() { // which account for each name themselves
		f.judge(l, rival)
	}
	return l
}

// A source reads the list's bytes. If they stop coming while a sound sample is held back,
// it ends the sample, so that hosts from a pipe are looked up as they arrive.
type source struct {
	r    io.Reader
	file *file // that is being read, or nil
	err  error // the file's, if a read has been abandoned for it
}

func (src *source) Read(p []byte) (int, error) {
	f := src.file
	if src.err != nil {
		return 0, src.err
	}
	if f == nil || len(f.sample) == 0 {
		return src.r.Read(p)
	}
	var (
		n      int
		err    error
		buffer = make([]byte, len(p)) // since the read may outlive this call
		done   = make(chan struct{})
	)
	go func() {
		defer close(done)
		n, err = src.r.Read(buffer)
	}()
	select {
	case <-done:
	case <-time.After(time.Until(f.deadline)):
		if l := f.study(); l.refusal == nil && l.hosts > 0 {
			if src.err = f.endSample(); src.err != nil {
				return 0, src.err
			}
		}
		<-done
		f.deadline = time.Now().Add(sampleTimeout)
	}
	return copy(p, buffer[:n]), err
}
