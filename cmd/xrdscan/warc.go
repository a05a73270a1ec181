package main

import (
	"errors"
	"io"
	"runtime"
	"sync/atomic"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/scan"
	"github.com/xrdscan/xrdscan/warc"
)

func (a *app) warcCommand() *cobra.Command {
	var f filter
	cmd := &cobra.Command{
		Use:   "warc FILE...",
		Short: "Find descriptors and Yadis locations in web archives",
		Long: `Print the events of every descriptor in web archives, whatever its URL, and
every Yadis location that a page names. Each line has the response's url. With
the flags of select, print only what matches.

A FILE is a WARC file, plain or compressed with gzip or Zstandard, or a WACZ
package; - is standard input.

A bad record is reported and passed over. Files are read in parallel.`,
		Example: examples("xrdscan warc --rel lrdd crawl-*.warc.gz"),
		Args:    cobra.MinimumNArgs(1),
		Run: func(_ *cobra.Command, paths []string) {
			s := newSummary("responses")
			s.expectFiles(paths)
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
	f.ResourceFlag(cmd)
	return cmd
}

// meterArchive is [summary.meter] for a reader that may seek back after damage.
func meterArchive(s *summary, file io.Reader) io.Reader {
	if seeker, ok := file.(io.Seeker); ok {
		return meteredSeeker{s.meter(file), seeker, &s.bytesRead}
	}
	return s.meter(file)
}

type meteredSeeker struct {
	io.Reader
	seeker io.Seeker
	count  *atomic.Int64
}

func (m meteredSeeker) Seek(offset int64, whence int) (int64, error) {
	at, err := m.seeker.Seek(offset, whence)
	if err == nil && whence == io.SeekCurrent {
		m.count.Add(offset)
	}
	return at, err
}

// scanArchive returns how many responses have given something to print.
func (a *app) scanArchive(in input, f filter, s *summary) (found int64) {
	var out lines
	for c, err := range warc.All(meterArchive(s, in.Reader)) {
		if bad, ok := errors.AsType[*warc.Error](err); ok {
			s.addBadRecord()
			a.badRecord(in.name, &f, bad)
			continue
		}
		s.add(captureOutcome(c), c.Document, c.Warnings)
		if c.Kind == warc.Unreadable {
			a.unreadable(c, &f)
		}
		if (c.Kind == warc.Descriptor || c.Location != "") && a.printCapture(c, &f, &out) {
			found++
		}
	}
	return found
}

// addBadRecord lists a bad record among the outcomes without counting it as a response:
// it may be a request, stray bytes or a file that is no archive.
func (s *summary) addBadRecord() {
	s.mu.Lock()
	defer s.mu.Unlock()
	count(&s.outcomes, "bad record")
}

// captureOutcome is the name under which the summary counts a capture.
func captureOutcome(c *warc.Capture) string {
	switch {
	case c.Kind == warc.Descriptor && c.Err != nil:
		return string(discover.Failed)
	case c.Kind == warc.Descriptor:
		return string(discover.Found)
	case c.Location != "":
		return "Yadis location"
	case c.Kind == warc.Unreadable:
		return "unreadable"
	case c.Kind == warc.Revisit:
		return "revisit"
	}
	return string(discover.NotDescriptor)
}

func (a *app) printCapture(c *warc.Capture, f *filter, out *lines) (found bool) {
	out.setOrigin("url", string(c.URL))
	switch {
	case !f.active():
		if c.Location != "" {
			out.add(notice{Kind: "location", Value: c.Location})
		}
		out.addDocument(c.Document)
	case c.Kind == warc.Descriptor:
		if f.setBase(string(c.URL)) != nil {
			f.baseURL = nil
		}
		f.addMatches(out, c.Document)
	}
	found = len(out.text) > 0
	if c.Kind == warc.Descriptor && (found && c.Warnings != 0 || c.Err != nil) {
		a.finishMatches(string(c.URL), out, f, c.Warnings, c.Err)
	}
	a.print(out)
	return found
}

func (a *app) unreadable(c *warc.Capture, f *filter) {
	message := errorNotice(c.Err, "").Message
	if f.bare {
		a.say(string(c.URL), "unreadable: "+message)
		return
	}
	out := from("url", string(c.URL))
	out.add(notice{Kind: "warning", Class: "unreadable", Message: message})
	a.print(&out)
}

func (a *app) badRecord(file string, f *filter, bad *warc.Error) {
	if !f.bare {
		n, out := errorNotice(bad.Err, "bad-record"), from("url", bad.URL)
		if errors.Is(bad, warc.ErrCutOff) {
			n.Class = string(scan.ErrTruncated)
		}
		out.origin = append(out.origin, from("file", file).origin...)
		out.add(n)
		a.print(&out)
	}
	if bad.URL == "" {
		a.fail(exitError, file, bad.Err)
	} else {
		a.fail(exitError, file+": "+bad.URL, bad.Err)
	}
}
