package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"strings"

	"github.com/xrdscan/xrdscan/internal/command/stored"
	"github.com/xrdscan/xrdscan/internal/format/quote"
)

// An EarlierRun holds the outcomes that were read from the files of --resume and --output.
type EarlierRun struct {
	done                                         map[string]int // how often each input has had its outcome, as the file spells it
	isCSV, isAppendedTo, hasOutcomes, hasDetails bool
	// continuesOutput reports that this run's output continues the earlier one, so it needs no header.
	continuesOutput bool
}

// HasOutcomes reports whether the files had any outcome, so that this run is only a part of the
// crawl.
func (e EarlierRun) HasOutcomes() bool { return e.hasOutcomes }

// IsAppendedTo reports whether this run writes straight to the file that it resumes.
func (e EarlierRun) IsAppendedTo() bool { return e.isAppendedTo }

// Without returns the inputs that are still to do. An input that is listed twice needs two
// outcomes. Each loop over the sequence starts from what the file has.
func (e EarlierRun) Without(inputs iter.Seq[string]) iter.Seq[string] {
	if len(e.done) == 0 {
		return inputs
	}
	return func(yield func(string) bool) {
		done := maps.Clone(e.done)
		take := func(input string) bool {
			if e.isCSV {
				input = escapeCell(input)
			}
			if done[input] == 0 {
				return false
			}
			done[input]--
			return true
		}
		for input := range inputs {
			if !take(input) && !take(stored.Unquoted(input)) && !yield(input) {
				return
			}
		}
	}
}

// readEarlier returns the outcomes of first together with those in an earlier run's output, and
// the damage in that. To keep a crawl from writing to the wrong file, it fails if the text has a
// foreign line, and has neither this run's CSV header nor, for JSON Lines, an outcome.
func (c *Crawl) readEarlier(text io.Reader, first EarlierRun) (EarlierRun, damage, error) {
	var (
		reader        stored.Reader
		d             damage
		isOurs, zeros bool
		foreignLine   string // the first line that this run would not have written
	)
	header := string(bytes.TrimSuffix(c.output.header(), []byte("\n")))
	earlier := EarlierRun{done: map[string]int{}, isCSV: header != "", hasDetails: first.hasDetails, hasOutcomes: first.hasOutcomes}
	maps.Copy(earlier.done, first.done)
	if earlier.isCSV {
		reader.Expect(header)
	}
	for line, err := range reader.Lines(text) {
		if err != nil {
			return EarlierRun{}, damage{}, err
		}
		d.add(line)
		switch {
		case line.Kind == stored.Header && line.Columns == header:
			isOurs, earlier.continuesOutput = true, true
		case line.Kind == stored.Outcome && line.Columns == header:
			isOurs = isOurs || !earlier.isCSV
			earlier.hasOutcomes, earlier.hasDetails = true, earlier.hasDetails || line.Detail != "" && line.Detail != stored.CrawlDelay
			c.count(earlier.done, line)
			fallthrough // a row counts for nothing without its header
		case line.Kind == stored.Foreign, line.Kind == stored.Header, line.Kind == stored.Outcome:
			if foreignLine == "" {
				foreignLine = fmt.Sprintf("%q", quote.Short(line.Text))
			}
			earlier.continuesOutput = earlier.continuesOutput && line.Kind != stored.Header
		}
		zeros = line.Start == 0 && line.Kind == stored.Zeros
	}
	switch {
	case zeros:
		return EarlierRun{}, damage{}, errors.New("it holds only zero bytes; if a power cut has left it so, remove it")
	case isOurs || foreignLine == "":
		return earlier, d, nil
	}
	format := "in JSON Lines"
	if earlier.isCSV {
		format = "with these columns: " + header
	}
	return EarlierRun{}, damage{}, fmt.Errorf(
		"the line %s is not the output of a crawl %s; name the file that the first run has written", foreignLine, format)
}

// count marks the input of a stored outcome as done, unless it is to be looked up again.
func (c *Crawl) count(done map[string]int, line *stored.Line) {
	switch {
	case line.Match != line.Matches:
	case !c.Retries(&line.Record):
		done[strings.Clone(line.Input)]++
	case len(c.retryOnly) > 0: // this outcome has replaced any earlier one of the input
		delete(done, line.Input)
	}
}
