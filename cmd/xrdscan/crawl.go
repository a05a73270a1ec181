package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

func (a *app) crawlCommand() *cobra.Command {
	var c cli.Crawl
	cmd := &cobra.Command{
		Use:   "crawl [FILE]",
		Short: "Look up a list of hosts, URLs or accounts",
		Long: `Look up each entry of a list, and print one outcome line for it, with its
events: host-meta for a host, Yadis discovery for a URL with a path, WebFinger
for an account, or else what --lookup names. With the flags of select, the line
has only the events that match, and a CSV has a row for each.

The list has an entry on each line, or is a CSV or JSON, plain or in gzip or
zip. Its hosts are read from the column in which most rows have one, unless
--host-column names another. A bad entry is a failed outcome; only a file
whose hosts would be missed, such as YAML, is refused.

robots.txt, Crawl-delay and Retry-After are honoured. Ctrl-C ends on a whole
line, and a second Ctrl-C ends at once. With -o, the same command goes on
where it has stopped, and "xrdscan report" sums it up.`,
		Example: examples(
			"xrdscan crawl --lookup nodeinfo -o census.jsonl hosts.txt",
			"xrdscan crawl --lookup nodeinfo -o census.jsonl --retry-only dns hosts.txt",
			"xrdscan crawl --format csv hosts.txt > host-meta.csv",
			"xrdscan crawl --rel urn:xmpp:alt-connections:websocket --urls hosts.txt"),
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			err := c.Complete(a.say)
			if err != nil {
				return err
			}
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			a.withInput(append(args, "-")[0], false, func(in input) { err = a.crawl(ctx, &c, in) })
			return err
		},
	}
	c.Flags(cmd, 256)
	return cmd
}

// interruptible returns a context that the first signal cancels. A second signal exits at
// once, in case the process is stuck in a write.
func interruptible(parent context.Context) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancel(parent)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel()
		if _, again := <-signals; again {
			os.Exit(exitError)
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
	}
}

var errOutput = errors.New("the output takes no more")

func (a *app) crawl(ctx context.Context, c *cli.Crawl, in input) error {
	if unopened, ok := in.Reader.(cli.Failing); ok {
		a.fail(exitError, in.name, unopened.Err)
		return nil
	}
	if c.Retry && c.Resume == "" && c.Output == "" {
		a.say("", "--retry has no effect without -o or --resume, and nor has --retry-only")
	}
	if c.Output != "" {
		file, err := c.CreateOutput()
		if err != nil {
			return err
		}
		defer func() {
			if err := file.Close(); err != nil {
				a.fail(exitError, c.Output, err)
			}
		}()
		a.stdout.Reset(file)
		a.stdoutFile, a.toTerminal = file, isTerminal(file)
	}
	earlier, lock, err := c.OpenOutput(ctx, a.stdoutFile)
	if err != nil {
		return err
	}
	defer func() {
		_ = a.flush() // while the lock is held; the final flush reports an error
		lock.Close()
	}()
	s := newSummary("inputs")
	s.advice = reportAdvice(c, earlier)
	s.logger = c.Network.Logger(messages{a})
	c.Options.Discover.Logger = s.logger
	if isTerminal(a.stderr) || s.logger != nil {
		c.Options.Discover.Logger = s.activity.Logger(s.logger)
		if again := reread(in); again != nil {
			go countInputs(s, c.NewList(in.name, again), earlier)
		}
	}
	// The header waits for the first outcome, so that a refused list leaves no output.
	printHeader := sync.OnceFunc(func() {
		_ = a.printWhole(c.Header(earlier)) // the next write or flush reports an error
	})
	warnOfLogin := sync.OnceFunc(func() {
		a.say(in.name, "a URL has a login, which is not sent; it stays in the output, as part of the input")
	})
	list := c.NewList(in.name, in)
	a.track(s, func() {
		err = crawl.Run(ctx, c.Options, lock.During(ctx, earlier.Without(list.All())), func(o crawl.Outcome) error {
			defer lock.Done()
			if _, hasLogin := target.CutLogin(o.Target); hasLogin {
				warnOfLogin()
			}
			record := outcome.RecordOf(outcome.Lookup(o))
			s.addLookup(o, record)
			printHeader()
			var failed error
			c.Render(record, func(text []byte) { failed = a.printWhole(text) }) // errors are sticky, so the last call has any
			return failed
		})
		if err == nil && list.Err() == nil {
			printHeader()
		}
	})
	if err := list.Err(); err != nil {
		a.fail(exitError, in.name, cli.WithListAdvice(err))
	}
	if err == nil {
		return nil
	}
	if !errors.Is(err, errOutput) && ctx.Err() == nil {
		a.say("", err.Error())
	}
	if c.Output != "" {
		return errors.New("stopped early; run the same command again to go on")
	}
	return errors.New("stopped early; go on with --resume")
}

// reportAdvice returns the end of the summary, which says how to sum up the whole crawl.
func reportAdvice(c *cli.Crawl, earlier cli.EarlierRun) string {
	var files []string
	for _, path := range []string{c.Resume, c.Output} {
		if path != "" {
			files = append(files, terminal.ShellWord(path))
		}
	}
	command := "  xrdscan report " + terminal.Printable(strings.Join(slices.Compact(files), " "))
	switch {
	case !earlier.HasOutcomes() && c.Output == "":
		return ""
	case !earlier.HasOutcomes():
		return "for a full report:\n" + command + "\n"
	case !earlier.IsAppendedTo():
		command += " THIS_RUNS_OUTPUT"
	}
	return "that was this run alone; for the whole crawl:\n" + command + "\n"
}

// countInputs gives the summary its total, from a second reading of the list.
func countInputs(s *summary, list *crawl.List, earlier cli.EarlierRun) {
	list.Notify(nil) // the first reading gives the notices
	total := 0
	for range earlier.Without(list.All()) {
		total++
	}
	if list.Err() == nil {
		s.expect(total)
	}
}

// reread returns a second, independent reader of the rest of an input, or nil if that is not a
// regular file.
func reread(in input) io.Reader {
	file, ok := in.Reader.(*os.File)
	if !ok {
		return nil
	}
	info, statErr := file.Stat()
	at, seekErr := file.Seek(0, io.SeekCurrent)
	if statErr != nil || seekErr != nil || !info.Mode().IsRegular() {
		return nil
	}
	return io.NewSectionReader(file, at, info.Size()-at)
}

// printWhole prints the lines of one outcome without splitting them between two writes,
// so that a process that is killed leaves only whole outcomes.
func (a *app) printWhole(text []byte) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clearProgressForOutput()
	if len(text) > a.stdout.Available() {
		_ = a.stdout.Flush() // the write below returns the same error
	}
	if _, err := a.stdout.Write(text); err != nil {
		return errOutput
	}
	return nil
}
