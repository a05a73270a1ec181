package main

import (
	"errors"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// A filter prints what the flags select from documents.
type filter struct {
	cli.Filter
	bare    bool     // only URLs are printed
	baseURL *url.URL // what relative hrefs are resolved against, or nil
}

var inOrder = selector.DocumentOrder()

func (f *filter) flags(cmd *cobra.Command) { f.Flags(cmd, &f.bare) }

// active reports whether any flag is set.
func (f *filter) active() bool { return f.Active() || f.bare }

func (f *filter) setBase(base string) (err error) {
	if f.baseURL, err = url.Parse(base); err != nil || !f.baseURL.IsAbs() {
		return errors.New("the base is not an absolute URL")
	}
	return nil
}

// addMatches adds a document's matches to out, and returns how many there are.
func (f *filter) addMatches(out *lines, doc *model.Document) (n int) {
	for e := range f.Ranked(doc, f.baseURL) {
		if !f.addMatch(out, e) {
			continue
		}
		n++
		if f.First {
			break
		}
	}
	return n
}

// addLink resolves a link and passes it to addMatch.
func (f *filter) addLink(out *lines, link *model.Link) bool {
	var e model.Event
	return f.SetLink(&e, link, f.baseURL) && f.addMatch(out, &e)
}

// addMatch adds an event or its URLs, and reports whether there was anything to add.
func (f *filter) addMatch(out *lines, e *model.Event) (added bool) {
	if !f.bare {
		out.addEvent(e)
		return true
	}
	out.text, added = f.AppendURLs(out.text, e, f.baseURL)
	return added
}
