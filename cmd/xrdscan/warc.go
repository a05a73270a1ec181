package main

import (
	"errors"
	"runtime"
	"sync/atomic"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/archive"
	"github.com/xrdscan/xrdscan/scan"
)

func (a *app) warcCommand() *cobra.Command {
	var f filter
	cmd := &cobra.Command{
		Use:   "warc FILE...",
		Short: "Find descriptors and Yadis locations in web archives",
		Long: `Print the events of every descriptor among the responses in WARC or WARC.gz files,
whatever its URL, and every Yadis location that a page names. Each line has the
response's url. With the flags of select, print only what matches.

A bad record is reported and passed over. Files are read in parallel.`,
		Example: examples("xrdscan warc --rel lrdd crawl-*.warc.gz"),
		Args:    cobra.MinimumNArgs(1),
		Run: func(_ *cobra.Command, paths []string) {
			s := newSummary("responses")
			var found atomic.Int64
			a.track(s, func() {
				var files errgroup.Group
				files.SetLimit(runtime.GOMAXPROCS(0))
				for _, path := range paths {
					files.Go(func() error {
						a.withInput(path, true, func(in input) { found.Add(a.scanArchive(in, f, s)) })
						return nil
					})
				}
				_ = files.Wait()
			})
			if found.Load() == 0 {
				a.exit(exitNegative)
			}
		},
	}
	f.flags(cmd)
	f.resourceFlag(cmd)
	return cmd
}

// scanArchive returns how many responses have given something to print.
func (a *app) scanArchive(in input, f filter, s *summary) (found int64) {
	var c archive.Content
	for response, err := range archive.Responses(in.Reader) {
		if err != nil {
			s.add("bad record", nil, 0)
			a.badRecord(in.name, response.URL, &f, err)
			continue
		}
		c.Examine(response)
		switch {
		case c.IsDescriptor && c.Err != nil:
			s.add(string(discover.Failed), &c.Document, c.Warnings)
		case c.IsDescriptor:
			s.add(string(discover.Found), &c.Document, c.Warnings)
		case c.Location != "":
			s.add("Yadis location", nil, 0)
		case c.Unreadable:
			s.add("unreadable", nil, 0)
			if !f.bare {
				n, out := errorNotice(c.Err, ""), from("url", response.URL)
				out.add(notice{Kind: "warning", Class: "unreadable", Message: n.Message})
				a.print(&out)
			}
			continue
		default:
			s.add(string(discover.NotDescriptor), nil, 0)
			continue
		}
		if a.printContent(response.URL, &c, f) {
			found++
		}
	}
	return found
}

func (a *app) printContent(url string, c *archive.Content, f filter) (found bool) {
	out := from("url", url)
	switch {
	case !f.active():
		if c.Location != "" {
			out.add(notice{Kind: "location", Value: c.Location})
		}
		if c.IsDescriptor {
			out.addDocument(&c.Document)
		}
	case c.IsDescriptor:
		if f.setBase(url) != nil {
			f.resolver.Base = nil
		}
		f.addMatches(&out, &c.Document)
	}
	if found = len(out.text) > 0; c.IsDescriptor && (found || c.Err != nil) {
		a.finishMatches(url, &out, &f, c.Warnings, c.Err)
	}
	a.print(&out)
	return found
}

func (a *app) badRecord(file, url string, f *filter, err error) {
	if !f.bare {
		n, out := errorNotice(err, "bad-record"), from("url", url)
		if errors.Is(err, archive.ErrCutOff) {
			n.Class = string(scan.ErrTruncated)
		}
		out.origin = append(out.origin, from("file", file).origin...)
		out.add(n)
		a.print(&out)
	}
	if url != "" {
		file += ": " + url
	}
	a.fail(exitError, file, err)
}
