package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/command/census"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/stored"
	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/textfile"
)

func (a *app) reportCommand() *cobra.Command {
	var (
		since  []string
		format string
	)
	cmd := &cobra.Command{
		Use:   "report FILE...",
		Short: "Sum up stored crawls, or compare two",
		Long: `Sum up what crawls have written, in JSON Lines or CSV, plain or compressed:
the outcomes and, for a census with --lookup nodeinfo, servers, software,
versions and users, or else the rels and types of the links.

Several files count as one crawl. The last line of each input counts, and a
server counts once, however many inputs lead to it. A damaged line is named
on standard error and passed over.`,
		Example: examples(
			"xrdscan report census.jsonl",
			"xrdscan report --since january.csv.gz february.jsonl",
			"xrdscan report --format json shard-*.jsonl"),
		RunE: func(cmd *cobra.Command, paths []string) (err error) {
			if format != "text" && format != "json" {
				return fmt.Errorf("there is no format %q; choose from text, json", format)
			}
			if file, ok := a.stdin.(*os.File); len(paths) == 0 && ok && isTerminal(file) {
				return pointToHelp(cmd, errNoCrawl)
			}
			if slices.Contains(since, "-") && (len(paths) == 0 || slices.Contains(paths, "-")) {
				return errors.New("standard input can be only one of the two crawls")
			}
			// Nearly all that is allocated either stays or is garbage at once, so the usual headroom is wasted.
			defer debug.SetGCPercent(debug.SetGCPercent(20))
			var (
				before, now census.Crawl
				reading     sync.WaitGroup
				hasBefore   = true
			)
			if len(since) > 0 {
				reading.Go(func() { hasBefore = a.readCrawl(&before, since) })
			}
			hasNow := a.readCrawl(&now, paths)
			if reading.Wait(); !hasBefore || !hasNow {
				return nil // a report without one of its files would mislead
			}
			r := report{Totals: now.Totals(), first: now.First, last: now.Last}
			if len(paths) == 0 && r.Inputs == 0 {
				return pointToHelp(cmd, errNoCrawl)
			}
			if len(since) > 0 {
				if r.changes, err = now.Since(&before); err != nil {
					return err
				}
			}
			if format == "json" {
				r.writeJSON(a.stdout)
			} else {
				_, _ = a.stdout.WriteString(r.text(widthOf(a.stdoutFile))) // the final flush reports an error
			}
			return nil
		},
	}
	cmd.Flags().StringArrayVar(&since, "since", nil,
		"also list the servers that have changed since the crawl in this `file`; repeat it for shards")
	cmd.Flags().StringVar(&format, "format", "text", "the output's `format`: text or json")
	cli.CompleteWith(cmd, "format", "text", "json")
	return cmd
}

var errNoCrawl = errors.New("name the file that a crawl has written")

// readCrawl adds the outcomes of files to a crawl, and reports whether each was a crawl's output.
func (a *app) readCrawl(c *census.Crawl, paths []string) (ok bool) {
	const maxNamed = 20
	var reader stored.Reader
	ok = true
	a.eachInput(paths, func(in input) {
		var (
			named   []string
			damaged int
			isOurs  bool
			failed  error
		)
		for line, err := range reader.Lines(textfile.NewReader(in)) {
			switch {
			case err != nil:
				failed = err
			case line.Outcome != "": // also a last row that lacks only its line end, or a part of its message
				c.Add(line.Unguarded())
				isOurs = true
			case line.Kind == stored.Header:
				isOurs = true
			case line.Kind != stored.Blank && line.Kind != stored.Message:
				isOurs = isOurs || line.Kind == stored.Cut
				if damaged++; damaged <= maxNamed {
					named = append(named, fmt.Sprintf("line %d is no whole outcome, and is passed over: %q", line.Number, quote.Short(line.Text)))
				}
			}
		}
		c.EndFile()
		if !isOurs && (damaged > 0 || failed != nil) {
			ok, named, damaged = false, nil, 0
			failed = cmp.Or(failed, errors.New("is not the output of a crawl: it has no outcome"))
		}
		for _, message := range named {
			a.say(in.name, message)
		}
		if damaged > maxNamed {
			a.say(in.name, fmt.Sprintf("%d more lines are passed over", damaged-maxNamed))
		}
		if failed != nil {
			a.fail(exitError, in.name, failed)
		}
	})
	return ok
}

// A report is what is known of a stored crawl.
type report struct {
	*census.Totals
	first, last string          // times, or ""
	changes     *census.Changes // nil without --since
}

func (r report) text(width int) string {
	const names = 15
	p := &page{width: width}
	headline := fmt.Sprintf("%d inputs", r.Inputs)
	if r.Inputs == 1 {
		headline = "1 input"
	}
	if first, last := fmt.Sprintf("%.10s", r.first), fmt.Sprintf("%.10s", r.last); first != last {
		headline += ", looked up from " + first + " to " + last
	} else if first != "" {
		headline += ", looked up on " + first
	}
	p.wrap("", "", headline)
	p.outcomes(&r.Outcomes, r.Totals)
	p.links(r.Totals, names)
	p.servers(r.Totals, names)
	p.tally("commonest versions", &r.Versions, names)
	p.users(&r.Users, names)
	if r.Servers > 0 && r.Users.Servers() == 0 {
		p.title("users")
		p.note("No line has a number of users. A CSV has them only with --add-columns users.")
	}
	if r.changes != nil {
		p.changes(r.changes)
	}
	return p.String()
}

func (p *page) changes(c *census.Changes) {
	count := func(list []census.Change, label string) figure { return figure{float64(len(list)), label} }
	p.facts("changes", count(c.New, "new"), count(c.Gone, "gone"), count(c.Migrated, "migrated to other software"),
		count(c.Version, "on another version"),
		count(c.Unknown, "unknown: blocked, refused, unconfirmed or not looked up"))
	p.changed("new", c.New, func(c census.Change) string { return describeState(c.Now) })
	p.changed("gone", c.Gone, func(c census.Change) string {
		if c.Now.Software != "" {
			return describeState(c.Before) + " → another server"
		}
		return describeState(c.Before) + " → " + describeState(c.Now)
	})
	p.changed("migrated", c.Migrated, func(c census.Change) string { return describeState(c.Before) + " → " + describeState(c.Now) })
	p.changed("on another version", c.Version, func(c census.Change) string {
		return describeState(c.Before) + " → " + cmp.Or(c.Now.Version, "none given")
	})
}

// changed lists servers, each with what has changed beside it or, where that does not fit, below it.
func (p *page) changed(title string, list []census.Change, what func(census.Change) string) {
	const maxListed = 50
	if len(list) == 0 {
		return
	}
	p.title(title)
	listed, names, rest := list[:min(len(list), maxListed)], 0, 0
	for _, c := range listed {
		names, rest = max(names, columns(fit(c.Server, p.width))), max(rest, columns(fit(what(c), p.width)))
	}
	for _, c := range listed {
		if name := fit(c.Server, p.width-2); 2+names+2+rest <= p.width {
			fmt.Fprintf(p, "  %s%*s  %s\n", name, names-columns(name), "", fit(what(c), rest))
		} else {
			fmt.Fprintf(p, "  %s\n", name)
			p.wrap("    ", "    ", fit(what(c), 2*lineColumns))
		}
	}
	if len(list) > maxListed {
		p.note(fmt.Sprintf("and %d more, which --format json lists", len(list)-maxListed))
	}
}

// describeState returns the software and its version, or else the most that is known of the outcome.
func describeState(s *census.State) string {
	if s.Software != "" {
		return strings.TrimSuffix(s.Software+" "+s.Version, " ")
	}
	if cause := cmp.Or(s.Detail, s.Reason); cause != "" {
		return fmt.Sprintf("%s (%s)", s.Outcome, cause)
	}
	return string(s.Outcome)
}
