package main

import (
	"errors"
	"io"
	"iter"
	"os"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

func (a *app) selectCommand() *cobra.Command {
	var (
		options scan.Options
		f       filter
		base    string
	)
	cmd := &cobra.Command{
		Use:   "select [FILE|DIRECTORY]...",
		Short: "Print the links and services that match, the best first",
		Long: `Print the links and services that match, in order of preference: that of the
flags, then priority, then the document. Exit with 1 if there are none.

With --first, the answer is printed as soon as it is certain, and no more input is
waited for. Standard error says if a descriptor has expired or requires a type.`,
		Example: examples(
			"xrdscan select --rel self --first --urls account.json",
			"xrdscan select --rel lrdd --resource acct:alice@example.com host-meta.xml",
			"xrdscan select --media-type image/jpeg --media-type 'image/*' account.xml",
			"xrdscan select --service-type http://specs.openid.net/auth/2.0/signon id.xml"),
		RunE: func(_ *cobra.Command, paths []string) error {
			if base != "" {
				if err := f.setBase(base); err != nil {
					return err
				}
			}
			matches := 0
			a.eachInput(paths, func(in input) { matches += a.selectFrom(in, options, &f) })
			if matches == 0 {
				a.exit(exitNegative)
			}
			return nil
		},
	}
	f.flags(cmd)
	f.ResourceFlag(cmd)
	cmd.Flags().StringVar(&base, "base", "", "resolve relative hrefs against this `URL`")
	cli.CompleteWith(cmd, "base")
	scanFlags(cmd, &options)
	return cmd
}

func (a *app) selectFrom(in input, options scan.Options, f *filter) (matches int) {
	var (
		out lines
		c   cautions
	)
	in.mark(&out)
	source := &stoppable{Reader: flushing{in, a, &out}}
	s := options.New(source)
	defer s.Release()
	events := func(yield func(*model.Event) bool) {
		for e := range s.All() {
			if c.check(e); !yield(e) {
				return
			}
		}
	}
	if links := f.LinkPreferences(); len(links) == 1 && f.ServicePreferences() == nil && !f.First {
		for link := range rankedLinks(events, links[0], s.Scratch()) {
			if f.addLink(&out, link) {
				matches++
				a.printIfFull(&out)
			}
		}
	} else if doc := f.candidates(events); s.Err() == nil || !f.First { // the best so far may not be the best
		matches = f.addMatches(&out, doc)
	}
	a.finishMatches(in.name, &out, f, s.Warnings(), s.Err())

	// After an early stop, the rest of the descriptor may yet have a caution. Only a regular file is
	// read on for that, since other input may be endless or stalled. Damage there is not reported.
	source.isStopped = !isRegularFile(in.name)
	for s.Next() && s.Event().Kind != model.KindDescriptor {
		c.check(s.Event())
	}
	a.sayCautions(in.name, &c)
	return matches
}

// A stoppable is a reader that fails once it is stopped, so that a scanner ends with the bytes it has.
type stoppable struct {
	io.Reader
	isStopped bool
}

func (s *stoppable) Read(p []byte) (int, error) {
	if s.isStopped {
		return 0, errors.New("the reading has been stopped")
	}
	return s.Reader.Read(p)
}

func isRegularFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// rankedLinks is like [selector.Links], but reads a sequence of events, so that the caller can see
// each of them too. A link that a later one may outrank is kept in waiting, which must start
// empty, until its descriptor ends.
func rankedLinks(
	events iter.Seq[*model.Event], wanted selector.Predicate[model.Link], waiting *model.Document,
) iter.Seq[*model.Link] {
	return func(yield func(*model.Link) bool) {
		ranking := false
		flush := func() bool {
			for link := range selector.Links(waiting, nil, inOrder) {
				if !yield(link) {
					return false
				}
			}
			waiting.Reset()
			ranking = false
			return true
		}
		for e := range events {
			if e.Kind == model.KindDescriptor && !flush() {
				return
			}
			if e.Kind != model.KindLink || !wanted(&e.Link) {
				continue
			}
			if !isUnbeatable(&e.Link, &ranking) {
				waiting.Add(e)
			} else if !yield(&e.Link) {
				return
			}
		}
		flush()
	}
}

// isUnbeatable reports whether no later link can outrank a match. It sets *ranking at the first
// match that has a priority or the syntax of the XRD drafts.
func isUnbeatable(l *model.Link, ranking *bool) bool {
	*ranking = *ranking || l.Priority.Valid || l.IsDraft()
	return !*ranking || l.Priority == model.Priority{Valid: true}
}

// candidates reads the links and services that may be printed. With --first, it
// stops at a link that nothing later can outrank.
func (f *filter) candidates(events iter.Seq[*model.Event]) *model.Document {
	links, services := f.LinkPreferences(), f.ServicePreferences()
	anyLink, anyService := selector.Or(links...), selector.Or(services...)
	doc, ranking := new(model.Document), false
	for e := range events {
		isLink := e.Kind == model.KindLink && anyLink(&e.Link)
		if isLink || e.Kind == model.KindDescriptor || e.Kind == model.KindService && anyService(&e.Service) {
			doc.Add(e)
		}
		if isLink && f.First && links[0](&e.Link) && isUnbeatable(&e.Link, &ranking) && f.addLink(new(lines), &e.Link) {
			break
		}
	}
	return doc
}

// finishMatches is like finish, but with --urls it keeps standard output for the URLs.
func (a *app) finishMatches(name string, out *lines, f *filter, warnings scan.Warnings, err error) {
	if !f.bare {
		a.finish(name, out, warnings, err)
		return
	}
	if a.print(out); warnings != 0 {
		a.say(name, "repaired: "+warnings.String())
	}
	if err != nil {
		a.fail(exitError, name, err)
	}
}
