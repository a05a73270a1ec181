package main

import (
	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/scan"
)

func (a *app) eventsCommand() *cobra.Command {
	var options scan.Options
	cmd := &cobra.Command{
		Use:   "events [FILE|DIRECTORY]...",
		Short: "Print a document's events",
		Long: `Print the events of XRD, XRDS or JRD documents as JSON Lines, then a line for
each kind of repair and for an error. Without a file, read standard input.`,
		Example: examples(
			"xrdscan events host-meta.xml",
			"curl -s https://example.com/.well-known/host-meta | xrdscan events --strict"),
		Run: func(_ *cobra.Command, paths []string) {
			var out lines
			a.eachInput(paths, func(in input) {
				in.mark(&out)
				s := options.New(flushing{in, a, &out})
				defer s.Release()
				for s.Next() {
					out.addEvent(s.Event())
					a.printIfFull(&out)
				}
				a.finish(in.name, &out, s.Warnings(), s.Err())
			})
		},
	}
	scanFlags(cmd, &options)
	return cmd
}

// finish prints a document's last lines, with its warnings and its error.
func (a *app) finish(name string, out *lines, warnings scan.Warnings, err error) {
	if out.addWarnings(warnings); err != nil {
		out.add(errorNotice(err, string(scan.ErrIO)))
	}
	if a.print(out); err != nil {
		a.fail(exitError, name, err)
	}
}
