package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/doctor"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

func (a *app) doctorCommand() *cobra.Command {
	var (
		options discover.Options
		network cli.Network
		format  string
	)
	cmd := &cobra.Command{
		Use:   "doctor TARGET",
		Short: "Say why others cannot find an account, a host or a Yadis URL",
		Long: `Fetch what a server offers as a strict client would, and print each check with
its result, the evidence, the rule's source and a fix. TARGET is an account,
for WebFinger and its actor; a host, for host-meta, XMPP and NodeInfo; or a
Yadis URL.

Exit with 1 if a check finds an error, and 2 if the checks could not be made.`,
		Example: examples("xrdscan doctor alice@example.com", "xrdscan doctor --format json example.com", "xrdscan doctor https://example.com/alice"),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("doctor takes one account, host or URL")
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if format != "text" && format != "json" {
				return errors.New("--format must be text or json")
			}
			if options.Proxy, err = network.Proxy(a.say); err != nil {
				return err
			}
			options.Logger = network.Logger(messages{a})
			d := diagnosis{app: a, asJSON: format == "json", counts: map[doctor.Level]int{}}
			switch err := doctor.Examine(cmd.Context(), options, a.dropLogin(args[0], true, "others have none"), d.print); {
			case errors.Is(err, discover.Refused):
				return fmt.Errorf("%w (see --allow-private and --allow-http)", err)
			case err != nil:
				return fmt.Errorf("cannot check: %w", err)
			}
			d.printSummary()
			return nil
		},
	}
	network.Flags(cmd, &options)
	cmd.Flags().StringVar(&format, "format", "text", "print `text` for people, or json for a line of JSON for each check")
	cli.CompleteWith(cmd, "format", "text", "json")
	return cmd
}

// A diagnosis prints the results of doctor as they come.
type diagnosis struct {
	app    *app
	asJSON bool
	url    string // that of the last heading
	counts map[doctor.Level]int
}

func (d *diagnosis) print(r doctor.Result) {
	var out lines
	if d.asJSON {
		out.add(r)
	} else {
		out.text = d.appendText(nil, r)
	}
	d.app.print(&out)
	_ = d.app.flush() // the next result may take a while; an error stays in the writer
	if d.counts[r.Level]++; r.Level == doctor.Error {
		d.app.exit(exitNegative)
	}
}

// appendText puts a result under the heading of its URL. What is not ok starts at the margin.
func (d *diagnosis) appendText(dst []byte, r doctor.Result) []byte {
	if r.URL != d.url {
		if d.url != "" {
			dst = append(dst, '\n')
		}
		d.url, dst = r.URL, fmt.Appendln(dst, terminal.Printable(r.URL))
	}
	label := "  " + string(r.Level)
	if r.Level != doctor.OK {
		label = "! " + string(r.Level)
	}
	dst = d.appendWrapped(dst, label, fmt.Sprintf("%s: %s (%s)", r.Check, r.Message, r.Source))
	if r.Fix != "" {
		dst = d.appendWrapped(dst, "", "Fix: "+r.Fix)
	}
	return dst
}

// appendWrapped appends a label and a text beside it, which in a terminal is broken between words.
func (d *diagnosis) appendWrapped(dst []byte, label, text string) []byte {
	const margin = len("! warning  ")
	width := terminalWidth(d.app.stdoutFile)
	for _, line := range wrap(terminal.Printable(text), width-1-margin) {
		dst, label = fmt.Appendf(dst, "%-*s%s\n", margin, label, line), ""
	}
	return dst
}

// wrap breaks text between words into lines that fit the room, if there is any.
func wrap(text string, room int) (lines []string) {
	for word := range strings.SplitSeq(text, " ") {
		if last := len(lines) - 1; last >= 0 && (room <= 0 || columns(lines[last], " ", word) <= room) {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

func (d *diagnosis) printSummary() {
	if d.asJSON {
		return
	}
	count := func(level doctor.Level) string {
		if d.counts[level] == 1 {
			return "1 " + string(level)
		}
		return fmt.Sprintf("%d %ss", d.counts[level], level)
	}
	d.app.print(&lines{text: fmt.Appendf(nil, "\n%s, %s, %d ok\n", count(doctor.Error), count(doctor.Warning), d.counts[doctor.OK])})
}
