package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// maxPiece is how much of an outcome is collected before it is written. The whole may be
// a hundred times the size of its document, since a CSV repeats the URL in every row.
const maxPiece = 1 << 20

// A crawlFormat prints outcomes.
type crawlFormat interface {
	header() []byte
	// render gives an outcome's text to write, which must not keep it. The text comes in
	// one piece unless it is longer than maxPiece.
	render(line outcomeLine, doc *model.Document, write func([]byte))
}

func (c *crawling) newFormat() (crawlFormat, error) {
	switch {
	case c.format != "jsonl" && c.format != "csv":
		return nil, fmt.Errorf("there is no format %q; choose from jsonl, csv", c.format)
	case c.bare && c.format == "csv":
		return nil, errors.New("--urls and --format csv are two formats; choose one")
	case c.bare:
		return bareURLs{&c.filter}, nil
	case c.format == "csv":
		return newTable(c.lookup, &c.filter), nil
	}
	return jsonLines{&c.filter}, nil
}

// describeInput returns the outcome line of an input, without its events.
func describeInput(o crawl.Outcome) (line outcomeLine, doc *model.Document, warnings scan.Warnings) {
	line, doc = describe(o.Result, o.Err)
	if o.Err == nil {
		warnings = o.Result.Warnings
	}
	line.Input, line.Warnings = &o.Target, warnings.Names()
	for _, err := range skippedBy(o.Result, o.Err) {
		line.Skipped = append(line.Skipped, err.Error())
	}
	return line, doc, warnings
}

// writeSelected writes a line for each event of a document that the flags select. It
// returns the last lines unwritten, which are at least one if there are any.
func writeSelected(f *filter, doc *model.Document, write func([]byte)) []byte {
	out := lines{overflow: write}
	switch {
	case doc == nil:
	case f.active():
		f.addMatches(&out, doc)
	default:
		out.addDocument(doc)
	}
	return out.text
}

type bareURLs struct{ filter *filter }

func (bareURLs) header() []byte { return nil }

func (b bareURLs) render(_ outcomeLine, doc *model.Document, write func([]byte)) {
	write(writeSelected(b.filter, doc, write))
}

// jsonLines has one line for each input.
type jsonLines struct{ filter *filter }

func (jsonLines) header() []byte { return nil }

func (j jsonLines) render(line outcomeLine, doc *model.Document, write func([]byte)) {
	head := marshal(line)
	members := len(head) - len("}")
	// The events are JSON already, which an encoder would go over again.
	head = append(head[:members], `,"events":[`...)
	asList := func(events []byte) []byte {
		for rest := events; len(rest) > 0; {
			end := bytes.IndexByte(rest, '\n')
			rest[end], rest = ',', rest[end+1:]
		}
		return events
	}
	writeEvents := func(events []byte) {
		if len(head)+len(events) <= maxPiece {
			write(append(head, events...))
		} else {
			write(head)
			write(events)
		}
		head = nil
	}
	last := writeSelected(j.filter, doc, func(events []byte) { writeEvents(asList(events)) })
	if len(last) == 0 {
		write(append(head[:members], "}\n"...))
		return
	}
	writeEvents(append(asList(last)[:len(last)-len(",")], "]}\n"...))
}

func (jsonLines) key(input string) string { return input }

// outcomeStart is how every line of a crawl in JSON Lines starts.
const outcomeStart = `{"kind":"outcome","input":"`

func (jsonLines) read(line string, _ int, _ bool) (storedLine, error) {
	var stored struct {
		Kind    string
		Input   *string
		Outcome discover.Outcome
	}
	err := json.Unmarshal([]byte(line), &stored)
	switch {
	case err == nil && stored.Kind == "outcome" && stored.Input != nil && isOutcome(stored.Outcome):
		return storedLine{state: lineEndsInput, key: *stored.Input, outcome: stored.Outcome}, nil
	case err != nil && isCutOutcome(line):
		return storedLine{state: lineCut}, nil
	}
	return storedLine{}, errors.New("is not the output of a crawl in JSON Lines")
}

// isCutOutcome reports whether a line is the start of an outcome line. Another may follow
// it directly, if a later run has appended to the file without --resume.
func isCutOutcome(line string) bool {
	if next := strings.Index(line[1:], outcomeStart); next >= 0 {
		line = line[:1+next]
		return strings.HasPrefix(outcomeStart, line) || strings.HasPrefix(line, outcomeStart)
	}
	err := json.NewDecoder(strings.NewReader(line)).Decode(new(json.RawMessage))
	endsEarly := errors.Is(err, io.ErrUnexpectedEOF)
	return strings.HasPrefix(outcomeStart, line) || strings.HasPrefix(line, outcomeStart) && endsEarly
}
