package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"strconv"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/cli/stored"
)

// An EarlierRun is what --resume has found.
type EarlierRun struct {
	done  map[string]int // how often each input has had its outcome, as the file spells it
	isCSV bool
	// goesOn reports that this run's output continues the earlier one, so it needs no header.
	goesOn bool
}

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
			if !take(input) && !take(unquoted(input)) && !yield(input) {
				return
			}
		}
	}
}

// unquoted undoes the quotes that a list puts around an entry such as N/A, so that it is not
// looked up. Older files have the entry without them.
func unquoted(input string) string {
	if strings.HasPrefix(input, `"`) {
		if entry, err := strconv.Unquote(input); err == nil {
			return entry
		}
	}
	return input
}

// readEarlier reads an earlier run's output, and finds its damage. It fails unless the text has
// this run's header or an outcome in this run's JSON Lines, or else nothing but a crawl's traces.
func (c *Crawl) readEarlier(text io.Reader) (EarlierRun, damage, error) {
	var (
		reader        stored.Reader
		d             damage
		isOurs, zeros bool
		stranger      string // the first line that this run would not have written
	)
	header := string(bytes.TrimSuffix(c.output.header(), []byte("\n")))
	earlier := EarlierRun{done: map[string]int{}, isCSV: header != ""}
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
			c.count(earlier.done, line)
			fallthrough // a row counts for nothing without its header
		case line.Kind == stored.Foreign, line.Kind == stored.Header, line.Kind == stored.Outcome:
			if stranger == "" {
				stranger = fmt.Sprintf("%.60q", line.Text)
			}
			earlier.goesOn = earlier.goesOn && line.Kind != stored.Header
		}
		zeros = line.Start == 0 && len(line.Text) == 0 && !line.Ended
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
	if line.Match == line.Matches && !(c.Retry && IsRetried(line.Outcome)) {
		done[strings.Clone(line.Input)]++
	}
}

// IsRetried reports whether --retry looks an input up again after this outcome.
func IsRetried(o discover.Outcome) bool { return o == discover.Blocked || o == discover.Failed }
