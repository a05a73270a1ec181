package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/target"
)

// crawling holds the flags of the crawl command.
type crawling struct {
	options crawl.Options
	filter
	lookup, format, resume string
	hostColumn             string
	exclude                []string
	retry                  bool

	protocol protocol // the one that --lookup names
}

func (a *app) crawlCommand() *cobra.Command {
	var c crawling
	cmd := &cobra.Command{
		Use:   "crawl [FILE]",
		Short: "Look up a list of hosts, URLs or accounts",
		Long: `Look up each entry of a list, and print one outcome line for it, with its
events: host-meta for a host, Yadis discovery for a URL with a path, WebFinger
for an account, or else what --lookup names. With the flags of select, the line
has only the events that match, and a CSV has a row for each.

The list has an entry on each line, or is a CSV or a JSON array, plain or in
gzip or zip. If it is not clear where its hosts are, it is refused until
--host-column says so. robots.txt, Crawl-delay and Retry-After are honoured.
Ctrl-C ends on a whole line, and a second Ctrl-C ends at once.`,
		Example: examples(
			"xrdscan crawl --resume out.jsonl hosts.txt >> out.jsonl",
			"xrdscan crawl --lookup nodeinfo --format csv hosts.txt > census.csv",
			"xrdscan crawl --rel urn:xmpp:alt-connections:websocket --urls hosts.txt"),
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.completeOptions(cmd.Flags().Changed("max-wait")); err != nil {
				return err
			}
			format, err := c.newFormat()
			if err != nil {
				return err
			}
			if err := c.loadExclusions(a.say); err != nil {
				return err
			}
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			a.withInput(append(args, "-")[0], false, func(in input) { err = a.crawl(ctx, &c, format, in) })
			return err
		},
	}
	c.flags(cmd)
	return cmd
}

func (c *crawling) flags(cmd *cobra.Command) {
	networkFlags(cmd, &c.options.Discover)
	c.filter.flags(cmd)
	c.resourceFlag(cmd)
	flags := cmd.Flags()
	flags.StringVar(&c.lookup, "lookup", "", "the `protocol` for every entry: "+strings.Join(protocolNames(), ", "))
	flags.StringVar(&c.format, "format", "jsonl", "the output's `format`: jsonl or csv")
	flags.StringVar(&c.hostColumn, "host-column", "",
		"the `name` of the CSV column or JSON member that has the hosts, or the column's number")
	flags.StringArrayVar(&c.exclude, "exclude", nil,
		"never contact the domains listed in this `file`, nor their subdomains")
	flags.IntVar(&c.options.Concurrency, "concurrency", 256, "how many lookups run at once")
	flags.IntVar(&c.options.PerServer, "per-server", 8, "how many requests one address and port gets at once")
	flags.Float64Var(&c.options.Rate, "rate", 2, "requests a second to one host")
	flags.DurationVar(&c.options.MaxWait, "max-wait", 30*time.Second,
		"the longest Retry-After or Crawl-delay to wait for")
	flags.StringVar(&c.resume, "resume", "", "pass over the inputs that have a line in this earlier output `file`")
	flags.BoolVar(&c.retry, "retry", false, "with --resume, look up the blocked and the failed inputs again")
	_ = cmd.RegisterFlagCompletionFunc("lookup", completeProtocols) // the flag exists
	completeWith(cmd, "format", "jsonl", "csv")
	for _, name := range []string{"concurrency", "per-server", "rate", "max-wait", "host-column"} {
		completeWith(cmd, name)
	}
}

// completeOptions checks the flags, and sets the options that no flag is bound to directly.
func (c *crawling) completeOptions(maxWaitIsSet bool) error {
	if c.options.Concurrency < 1 || c.options.PerServer < 1 || !(c.options.Rate > 0) {
		return errors.New("--concurrency, --per-server and --rate must be positive")
	}
	if !maxWaitIsSet {
		// The package's default is 30 s too, but lets a lookup under way wait out a longer Crawl-delay.
		c.options.MaxWait = 0
	} else if c.options.MaxWait == 0 {
		c.options.MaxWait = -1
	}
	if c.lookup != "" {
		p, err := protocolNamed(c.lookup)
		if err != nil {
			return err
		}
		c.protocol = p
	}
	if c.lookup != "" || len(c.rels) > 0 {
		c.options.Lookup = c.lookUp
	}
	return nil
}

// lookUp runs the lookup that the flags name. A WebFinger request carries the relations
// of --rel, without which some OpenID Connect servers do not answer.
//
//nolint:revive // The order of the arguments is that of crawl.Options.Lookup.
func (c *crawling) lookUp(client *discover.Client, ctx context.Context, input string) (*discover.Result, error) {
	kind, _ := target.Classify(input)
	switch {
	case c.lookup == "webfinger":
		return client.WithVars(c.resolver.Vars).WebFinger(ctx, input, c.rels...)
	case c.lookup != "":
		return c.protocol.lookUp(client.WithVars(c.resolver.Vars), ctx, input)
	case kind == target.Account:
		return client.WebFinger(ctx, input, c.rels...)
	case kind == target.URL:
		return client.Yadis(ctx, input)
	}
	return client.HostMeta(ctx, input)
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

func (a *app) crawl(ctx context.Context, c *crawling, format crawlFormat, in input) error {
	if unopened, ok := in.Reader.(failing); ok {
		a.fail(exitError, in.name, unopened.err)
		return nil
	}
	if c.retry && c.resume == "" {
		a.say("", "--retry has no effect without --resume")
	}
	unlock, err := lockOutput(c.resume, a.stdoutFile)
	if err != nil {
		return err
	}
	defer func() {
		_ = a.flush() // while the lock is held; the final flush reports an error
		unlock()
	}()
	earlier, err := readEarlier(c.resume, a.stdoutFile, format, c.retry)
	if err != nil {
		return err
	}
	s := newSummary("inputs")
	if a.showsProgress() {
		count := c.countInputs(s, in, earlier)
		go count()
	}
	// The header waits for the first outcome, so that a refused list leaves no output.
	printHeader := sync.OnceFunc(func() {
		if !earlier.goesOn {
			_ = a.printWhole(format.header()) // the next write or flush reports an error
		}
	})
	list := c.newList(in.name, in)
	wantsAnswer := c.bare && len(c.rels)+len(c.mediaTypes)+len(c.serviceTypes) == 0
	a.track(s, func() {
		err = crawl.Run(ctx, c.options, earlier.without(list.All()), func(o crawl.Outcome) error {
			line, doc, warnings := describeInput(o)
			s.add(string(line.Outcome), doc, warnings)
			s.addSoftware(line.Software)
			if wantsAnswer && o.Err == nil {
				narrowToAnswer(c.protocol, o.Result)
				doc = o.Result.Document
			}
			printHeader()
			var failed error
			format.render(line, doc, func(text []byte) { failed = a.printWhole(text) }) // an error comes again
			return failed
		})
		if err == nil && list.Err() == nil {
			printHeader()
		}
	})
	if err := list.Err(); err != nil {
		a.fail(exitError, in.name, withListAdvice(err))
	}
	if errors.Is(err, errOutput) || err != nil && ctx.Err() != nil {
		return errors.New("stopped early; go on with --resume")
	}
	return err
}

// printWhole prints the lines of one outcome without splitting them between two writes,
// so that a process that is killed leaves only whole outcomes.
func (a *app) printWhole(text []byte) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clearProgress()
	if len(text) > a.stdout.Available() {
		_ = a.stdout.Flush() // the write below returns the same error
	}
	if _, err := a.stdout.Write(text); err != nil {
		return errOutput
	}
	return nil
}
