package main

import (
	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/cli"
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

With --first, reading stops as soon as the answer is certain.`,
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
	f.resourceFlag(cmd)
	cmd.Flags().StringVar(&base, "base", "", "resolve relative hrefs against this `URL`")
	cli.CompleteWith(cmd, "base")
	scanFlags(cmd, &options)
	return cmd
}

func (a *app) selectFrom(in input, options scan.Options, f *filter) (matches int) {
	var out lines
	in.mark(&out)
	s := options.New(flushing{in, a, &out})
	defer s.Release()
	if links := f.LinkPreferences(); len(links) == 1 && f.ServicePreferences() == nil && !f.First {
		for link := range selector.Links(s, links[0], inOrder) {
			if f.addLink(&out, link) {
				matches++
				a.printIfFull(&out)
			}
		}
	} else if doc := f.candidates(s); s.Err() == nil || !f.First { // the best so far may not be the best
		matches = f.addMatches(&out, doc)
	}
	a.finishMatches(in.name, &out, f, s.Warnings(), s.Err())
	return matches
}

// candidates reads the links and services that may be printed. With --first, it
// stops at a link that nothing later can outrank.
func (f *filter) candidates(s *scan.Scanner) *model.Document {
	links, services := f.LinkPreferences(), f.ServicePreferences()
	anyLink, anyService := selector.Or(links...), selector.Or(services...)
	doc, ranking := new(model.Document), false
	for e := range s.All() {
		isLink := e.Kind == model.KindLink && anyLink(&e.Link)
		if isLink || e.Kind == model.KindDescriptor || e.Kind == model.KindService && anyService(&e.Service) {
			doc.Add(e)
		}
		if isLink && f.First && links[0](&e.Link) {
			ranking = ranking || e.Link.Priority.Valid || e.Link.IsDraft()
			if (!ranking || e.Link.Priority == model.Priority{Valid: true}) && f.addLink(new(lines), &e.Link) {
				break
			}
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
