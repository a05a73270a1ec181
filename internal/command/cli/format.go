package cli

import (
	"errors"
	"fmt"

	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/model"
)

// maxPiece is how much of an outcome is collected before it is written. The whole may be
// a hundred times the size of its document, since a CSV repeats the URL in every row.
const maxPiece = 1 << 20

// A crawlFormat prints outcomes.
type crawlFormat interface {
	header() []byte
	// render formats an outcome and passes the text to write, which must not keep it. It calls
	// write once, unless the text is longer than maxPiece.
	render(line outcome.Line, doc *model.Document, write func([]byte))
}

func (c *Crawl) newFormat() (crawlFormat, error) {
	switch {
	case c.format != "jsonl" && c.format != "csv":
		return nil, fmt.Errorf("there is no format %q; choose from jsonl, csv", c.format)
	case c.bare && c.format == "csv":
		return nil, errors.New("--urls and --format csv are two formats; choose one")
	case len(c.addColumns) > 0 && c.format != "csv":
		return nil, errors.New("--add-columns needs --format csv; JSON Lines have every member without it")
	case c.bare:
		return bareURLs{&c.Filter}, nil
	case c.format == "csv":
		t := newTable(c.Lookup, &c.Filter)
		return t, t.addColumns(c.addColumns)
	}
	return jsonLines{&c.Filter}, nil
}

type bareURLs struct{ filter *Filter }

func (bareURLs) header() []byte { return nil }

func (b bareURLs) render(_ outcome.Line, doc *model.Document, write func([]byte)) {
	if doc == nil {
		return
	}
	var text []byte
	for e := range b.filter.Ranked(doc, nil) {
		if len(text) > maxPiece {
			write(text)
			text = text[:0]
		}
		var added bool
		if text, added = b.filter.AppendURLs(text, e, nil); added && b.filter.First {
			break
		}
	}
	write(text)
}

// jsonLines has one line for each input.
type jsonLines struct{ filter *Filter }

func (jsonLines) header() []byte { return nil }

func (j jsonLines) render(line outcome.Line, doc *model.Document, write func([]byte)) {
	events := j.filter.matches(doc)
	if doc != nil && !j.filter.Active() {
		events = doc.Events()
	}
	write(append(line.AppendJSON(nil, events, func(text []byte) []byte {
		if len(text) <= maxPiece {
			return text
		}
		write(text)
		return text[:0]
	}), '\n'))
}
