package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/crawl"
	"github.com/xrdscan/xrdscan/scan"
)

func (a *app) crawlCommand() *cobra.Command {
	var (
		crawler crawl.Crawler
		resume  string
		retry   bool
	)
	cmd := &cobra.Command{
		Use:   "crawl [FILE]",
		Short: "Look up a list of hosts, URLs or accounts",
		Long: `Look up each line of a list, and print one outcome line for it, with its events:
host-meta for a host, Yadis discovery for a URL with a path, WebFinger for an
account. The list may have comments, or be a CSV such as rank,domain.

robots.txt, Crawl-delay and Retry-After are honoured. Ctrl-C ends on a whole line.`,
		Example: examples("xrdscan crawl --resume out.jsonl hosts.txt >> out.jsonl"),
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if crawler.Concurrency < 1 || !(crawler.Rate > 0) {
				return errors.New("--concurrency and --rate must be positive")
			}
			done, err := a.readEarlier(resume, retry)
			if err != nil {
				return err
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			a.withOneInput(args, func(in input) { a.crawl(ctx, &crawler, in, done) })
			return nil
		},
	}
	networkFlags(cmd, &crawler.Discover)
	flags := cmd.Flags()
	flags.IntVar(&crawler.Concurrency, "concurrency", 256, "how many lookups run at once")
	flags.Float64Var(&crawler.Rate, "rate", 2, "requests a second to one host")
	flags.DurationVar(&crawler.MaxWait, "max-wait", 30*time.Second, "the longest Retry-After or Crawl-delay to wait for")
	flags.StringVar(&resume, "resume", "", "pass over the inputs that have a line in this earlier output `file`")
	flags.BoolVar(&retry, "retry", false, "with --resume, look up the blocked and the failed inputs again")
	return cmd
}

// readEarlier counts the outcome lines of each input in an earlier run's output.
func (a *app) readEarlier(path string, retry bool) (map[string]int, error) {
	done := map[string]int{}
	file, err := os.Open(path)
	if path == "" || errors.Is(err, fs.ErrNotExist) {
		return done, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	for line, err := range crawl.Lines(file) {
		if err != nil {
			return nil, err
		}
		var n struct {
			Input   *string
			Outcome discover.Outcome
		}
		if json.Unmarshal([]byte(line), &n) == nil && n.Input != nil {
			if !retry || n.Outcome != discover.Blocked && n.Outcome != discover.Failed {
				done[*n.Input]++
			}
		} else if line != "" && !strings.HasPrefix(line, "{") {
			return nil, fmt.Errorf("%s is not the output of a crawl", path)
		}
	}
	// A run that was killed may have left half a line, which must not spoil the next.
	last := []byte{0}
	if info, err := file.Stat(); err == nil && a.isStdout(info) {
		if _, err := file.ReadAt(last, info.Size()-1); err == nil && last[0] != '\n' {
			a.print(&lines{text: []byte("\n")})
		}
	}
	return done, nil
}

func (a *app) isStdout(info fs.FileInfo) bool {
	stdout, err := a.stdoutFile.Stat()
	return err == nil && os.SameFile(info, stdout)
}

func (a *app) crawl(ctx context.Context, crawler *crawl.Crawler, in input, done map[string]int) {
	targets := func(yield func(string) bool) {
		for target, err := range crawl.Targets(in) {
			if target = strings.ToValidUTF8(target, "\uFFFD"); err != nil {
				a.fail(exitError, in.name, err)
			} else if done[target] > 0 {
				done[target]--
			} else if !yield(target) {
				return
			}
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s := newSummary("inputs")
	a.track(s, func() {
		err := crawler.Run(ctx, targets, func(o crawl.Outcome) {
			if a.printOutcome(o, s); a.outputFailed() {
				cancel()
			}
		})
		if err != nil {
			a.fail(exitError, "", errors.New("stopped early; go on with --resume"))
		}
	})
}

// outputFailed reports whether standard output has refused a write.
func (a *app) outputFailed() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	_, err := a.stdout.Write(nil)
	return err != nil
}

func (a *app) printOutcome(o crawl.Outcome, s *summary) {
	n, doc := describe(o.Result, o.Err)
	var warnings scan.Warnings
	if o.Err == nil {
		warnings = o.Result.Warnings
		for _, err := range o.Result.Skipped {
			n.Skipped = append(n.Skipped, err.Error())
		}
	}
	if n.Input, n.Warnings = &o.Target, warnings.Names(); doc != nil {
		for e := range doc.Events() {
			n.Events = append(n.Events, marshal(e))
		}
	}
	var out lines
	out.add(n)
	a.print(&out)
	s.add(string(n.Outcome), doc, warnings)
}
