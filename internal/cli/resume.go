package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"strings"

	"github.com/xrdscan/xrdscan/internal/cli/stored"
)

// An EarlierRun is what --resume has found.
type EarlierRun struct {
	done                                         map[string]int // how often each input has had its outcome, as the file spells it
	isCSV, isAppendedTo, hasOutcomes, hasDetails bool
	// goesOn reports that this run's output continues the earlier one, so it needs no header.
	goesOn bool
}

// HasOutcomes reports whether this run is only a part of the crawl.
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
				input = inert(input)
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

// readEarlier adds an earlier run's output to what first has, and finds its damage. It fails unless
// the text has this run's header or an outcome in its JSON Lines, or nothing but a crawl's traces.
func (c *Crawl) readEarlier(text io.Reader, first EarlierRun) (EarlierRun, damage, error) {
	var (
		reader        stored.Reader
		d             damage
		isOurs, zeros bool
		stranger      string // the first line that this run would not have written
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
			isOurs, earlier.goesOn = true, true
		case line.Kind == stored.Outcome && line.Columns == header:
			isOurs = isOurs || !earlier.isCSV
			earlier.hasOutcomes, earlier.hasDetails = true, earlier.hasDetails || line.Detail != "" && line.Detail != stored.CrawlDelay
			c.count(earlier.done, line)
			fallthrough // a row counts for nothing without its header
		case line.Kind == stored.Foreign, line.Kind == stored.Header, line.Kind == stored.Outcome:
			if stranger == "" {
				stranger = fmt.Sprintf("%.60q", line.Text)
			}
			earlier.goesOn = earlier.goesOn && line.Kind != stored.Header
		}
		zeros = line.Start == 0 && line.Kind == stored.Zeros
	}
	switch {
	case zeros:
		return EarlierRun{}, damage{}, errors.New("it holds only zero bytes; if a power cut has left it so, remove it")
	case isOurs || stranger == "":
		return earlier, d, nil
	}
	format := "in JSON Lines"
	if earlier.isCSV {
		format = "with these columns: " + header
	}
	return EarlierRun{}, damage{}, fmt.Errorf(
		"the line %s is not the output of a crawl %s; name the file that the first run has written", stranger, format)
}

// count notes a stored outcome, unless it is to be looked up again.
func (c *Crawl) count(done map[string]int, line *stored.Line) {
	switch {
	case line.Match != line.Matches:
	case !c.Retries(&line.Record):
		done[strings.Clone(line.Input)]++
	case len(c.retryOnly) > 0: // an earlier outcome, which --retry has replaced by this one, counts no more
		delete(done, line.Input)
	}
}
