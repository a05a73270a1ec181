// Package cli holds the flags and the output of a crawl, with the filters and the escaping that
// they need. The xrdscan command and examples/jetstream both use it, so that they take the same
// flags and print the same rows.
//
// Unlike the other internal packages, it imports the public ones. Nothing but those two programs
// may import it.
package cli

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
)

// Crawl holds the flags of a crawl. Call Flags, parse the command line, and call Complete.
type Crawl struct {
	Options crawl.Options
	Network Network
	Filter  Filter
	Lookup  string // the protocol's name, or ""
	Resume  string
	Output  string // the file of --output, or ""
	Retry   bool   // with --retry or --retry-only

	format, hostColumn             string
	exclude, addColumns, retryOnly []string
	bare                           bool

	flags   *pflag.FlagSet
	output  crawlFormat
	say     func(about, message string) // prints a notice on standard error
	notices notices
}

// Flags adds the flags to a command. The concurrency is the default of --concurrency.
func (c *Crawl) Flags(cmd *cobra.Command, concurrency int) {
	c.Network.Flags(cmd, &c.Options.Discover)
	c.Filter.Flags(cmd, &c.bare)
	c.Filter.ResourceFlag(cmd)
	flags := cmd.Flags()
	c.flags = flags
	flags.StringVar(&c.Lookup, "lookup", "", "the `protocol` for every entry: "+strings.Join(ProtocolNames(), ", "))
	flags.StringVar(&c.format, "format", "jsonl", "the output's `format`: jsonl or csv")
	flags.StringSliceVar(&c.addColumns, "add-columns", nil,
		"append these `columns` to the CSV, with commas between them: "+strings.Join(namesOf(extraColumns), ", "))
	flags.StringVar(&c.hostColumn, "host-column", "",
		"the `name` of the CSV column or JSON member that has the hosts, or the column's number")
	flags.StringArrayVar(&c.exclude, "exclude", nil,
		"never contact the domains listed in this `file`, nor their subdomains")
	flags.IntVar(&c.Options.Concurrency, "concurrency", concurrency, "how many lookups run at once")
	flags.IntVar(&c.Options.PerServer, "per-server", 8, "how many requests one address and port gets at once")
	flags.Float64Var(&c.Options.Rate, "rate", 2, "requests a second to one host")
	flags.DurationVar(&c.Options.MaxWait, "max-wait", 30*time.Second,
		"the longest Retry-After or Crawl-delay to wait for")
	flags.StringVar(&c.Options.Probe, "probe", "",
		"a `host` that is up, to connect to in order to check our own network before any other is reached")
	flags.StringVar(&c.Resume, "resume", "", "pass over the inputs that have a line in this earlier output `file`")
	flags.StringVarP(&c.Output, "output", "o", "",
		"append to this `file`, and pass over the inputs that it has; the ending .csv sets the format")
	flags.BoolVar(&c.Retry, "retry", false, "with -o or --resume, look up the blocked and the failed inputs again")
	flags.StringSliceVar(&c.retryOnly, "retry-only", nil,
		"like --retry, for the outcomes, reasons and details among these `words`, such as dns,crawl-delay")
	CompleteWith(cmd, "retry-only", retryWords()...)
	_ = cmd.RegisterFlagCompletionFunc("lookup", CompleteProtocols) // the flag exists
	CompleteWith(cmd, "format", "jsonl", "csv")
	CompleteWith(cmd, "add-columns", namesOf(extraColumns)...)
	for _, name := range []string{"concurrency", "per-server", "rate", "max-wait", "host-column", "probe"} {
		CompleteWith(cmd, name)
	}
}

// Complete checks the flags, reads the exclusions, and sets the options that no flag is bound to
// directly, except the Logger. It prints notices through say.
func (c *Crawl) Complete(say func(about, message string)) (err error) {
	if err := cmp.Or(c.completeOutput(), c.completeRetry()); err != nil {
		return err
	}
	c.notices = notices{say: say, isDeferred: c.Resume != "" || c.Output != ""}
	c.say = c.notices.add
	o := &c.Options
	if o.Concurrency < 1 || o.PerServer < 1 || !(o.Rate > 0) {
		return errors.New("--concurrency, --per-server and --rate must be positive")
	}
	if !c.flags.Changed("max-wait") {
		// The package's default is 30 s too, but lets a lookup under way wait out a longer Crawl-delay.
		o.MaxWait = 0
	} else if o.MaxWait == 0 {
		o.MaxWait = -1
	}
	if o.Lookup, err = LookupFunc(c.Lookup, c.Filter.Rels, c.Filter.Vars); err != nil {
		return err
	}
	if c.output, err = c.newFormat(); err != nil {
		return err
	}
	if o.Discover.Proxy, err = c.Network.Proxy(c.say); err != nil {
		return err
	}
	return c.loadExclusions()
}

// WritesCSV reports whether the output is a CSV.
func (c *Crawl) WritesCSV() bool { return c.format == "csv" }

// Header returns what is to be printed before the first outcome, which may be nothing.
func (c *Crawl) Header(earlier EarlierRun) []byte {
	if earlier.continuesOutput {
		return nil
	}
	return c.output.header()
}

// Render formats an outcome and passes the text to write, which must not keep it. It calls write
// once, unless the text is longer than a megabyte.
func (c *Crawl) Render(r outcome.Record, write func([]byte)) {
	if c.bare && !c.Filter.Narrows() && r.Line.Outcome == discover.Found {
		r.Document = Answer(c.Lookup, r.Document, r.Link)
	}
	c.output.render(r.Line, r.Document, write)
}
