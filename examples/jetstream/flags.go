package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/xrdscan/xrdscan/internal/command/cli"
)

// flags are those of "xrdscan crawl", and this program's own.
type flags struct {
	cli.Crawl
	natsURL, name, listFile string
	replicas                int
	local                   bool
	// asCommand is set by --format, --urls or an --output in CSV. The output is then exactly that of "xrdscan crawl".
	asCommand bool
}

var errUsage = errors.New("bad usage")

// parse reads the command line, and returns the targets on it.
func (p *program) parse(args []string) (targets []string, err error) {
	// By this prefix, --resume knows our messages in an output that standard error has gone to.
	p.log.SetPrefix("jetstream: ")
	p.log.SetFlags(p.log.Flags() | log.Lmsgprefix)

	var cmd cobra.Command
	p.Flags(&cmd, 32)
	all := cmd.Flags()
	all.StringVar(&p.natsURL, "nats", "", "the `URL` of a NATS cluster; by default, an embedded server")
	all.StringVar(&p.name, "crawl", "crawl", "the `name` of this crawl's streams")
	all.IntVar(&p.replicas, "replicas", 0, "the copies of a new crawl's streams; by default 3 in a cluster")
	all.StringVar(&p.listFile, "list", "", "a `file` of targets, in any form that xrdscan crawl reads")
	all.IntVar(&p.Options.Concurrency, "workers", 32, "the same as --concurrency")
	all.BoolVar(&p.local, "local", false, "the same as --allow-private with --allow-http")
	all.Lookup("retry").Usage = "look up again the targets whose result is blocked or failed"

	// Package flag does the parsing, since it takes a flag after one dash as well as after two.
	parser := flag.NewFlagSet("jetstream", flag.ContinueOnError)
	parser.SetOutput(io.Discard)
	all.VisitAll(func(f *pflag.Flag) {
		define := parser.Func
		if f.Value.Type() == "bool" {
			define = parser.BoolFunc
		}
		for _, name := range strings.Fields(f.Name + " " + f.Shorthand) {
			define(name, f.Usage, func(value string) error { return all.Set(f.Name, value) })
		}
	})
	if err := parser.Parse(args); err != nil {
		fmt.Fprintf(p.log.Writer(), "Usage: jetstream [FLAG]... [TARGET]...\n%s", all.FlagUsagesWrapped(79))
		return nil, fmt.Errorf("%w: %w", errUsage, err)
	}
	if slices.ContainsFunc(parser.Args(), func(arg string) bool { return strings.HasPrefix(arg, "-") }) {
		return nil, errors.New("flags must come before the targets")
	}

	o := &p.Options
	o.Concurrency = cmp.Or(o.Concurrency, 256) // as in package crawl
	if p.local {
		o.Discover.AllowPrivate, o.Discover.AllowHTTP = true, true
	}
	if err := p.Complete(p.say); err != nil {
		return nil, err
	}
	if !all.Changed("rate") {
		o.Rate = 0 // so that another machine's --rate holds
	}
	o.Discover.Logger = p.Network.Logger(p.log.Writer())
	p.asCommand = all.Changed("format") || p.WritesCSV() || all.Changed("urls")
	return parser.Args(), nil
}
