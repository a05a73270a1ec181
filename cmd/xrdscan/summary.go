package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/census"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// summary holds the counts and the progress of a crawl, or of a run over web archives.
type summary struct {
	noun   string // what is being counted
	start  time.Time
	advice string // the last section

	logger   *slog.Logger // nil without --verbose
	activity cli.Activity // what a crawl waits for

	// The size of the whole run, in outcomes or in bytes of input; 0 if it is unknown.
	totalCount, totalBytes atomic.Int64
	bytesRead              atomic.Int64

	mu                 sync.Mutex
	count              int
	outcomes           census.Tally // with a web archive's bad records, which are not in count
	totals             census.Totals
	dialects, warnings census.Tally
	servers            map[string]bool // each counts once, however many inputs lead to it
	delayed            int             // inputs of which a Crawl-delay has blocked a request
	longestDelay       time.Duration
	lastCounted        time.Duration              // when a crawl last had an outcome, since start
	warningNames       map[scan.Warnings][]string // a cache, by the bit of each warning seen
}

func newSummary(noun string) *summary {
	s := &summary{noun: noun, start: time.Now(), servers: map[string]bool{}, warningNames: map[scan.Warnings][]string{}}
	s.totals.Bound()
	return s
}

// expect says how many outcomes the run will count.
func (s *summary) expect(count int) { s.totalCount.Store(int64(count)) }

// expectFiles says that the run will read these files, each through [summary.meter].
// Unless all are regular files, there is no total.
func (s *summary) expectFiles(paths []string) {
	var total int64
	for _, path := range paths {
		info, err := os.Stat(path)
		if path == "-" || err == nil && !info.Mode().IsRegular() {
			return
		}
		if err == nil {
			total += info.Size()
		}
	}
	s.totalBytes.Store(total)
}

// meter returns r, with what is read of it counted as progress.
func (s *summary) meter(r io.Reader) io.Reader { return metered{r, &s.bytesRead} }

type metered struct {
	io.Reader
	count *atomic.Int64
}

func (m metered) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.count.Add(int64(n))
	return n, err
}

func count[S ~string | ~[]byte](t *census.Tally, name S) { census.Count(t, name) }

// add counts one outcome, and its document if there is one.
func (s *summary) add(outcome string, doc *model.Document, warnings scan.Warnings) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.count++
	count(&s.outcomes, outcome)
	if doc == nil {
		return
	}
	s.addWarnings(warnings)
	for i := range doc.Descriptors {
		s.addDescriptor(&doc.Descriptors[i])
	}
}

// addLookup counts the outcome of an input of a crawl.
func (s *summary) addLookup(o crawl.Outcome, r outcome.Record) {
	line := &r.Line
	state := census.State{
		Outcome: line.Outcome, Reason: string(line.Reason), Detail: line.Detail, Unconfirmed: line.Unconfirmed,
		Software: strings.ToLower(line.Software), Version: line.Version,
	}
	var warnings scan.Warnings
	if o.Err == nil {
		warnings = o.Result.Warnings
	}
	s.add(string(line.Outcome), r.Document, warnings)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastCounted = time.Since(s.start)
	s.totals.AddInputs(state, 1)
	if line.Software != "" && !s.servers[line.Server] {
		s.servers[line.Server] = true
		s.totals.AddServer(line.Server, state, line.Users, line.ActiveMonth)
	}
	var delay time.Duration
	for _, err := range append([]error{o.Err}, outcome.SkippedBy(o.Result, o.Err)...) {
		if e, ok := errors.AsType[*discover.Error](err); ok && errors.Is(e, status.ErrCrawlDelay) {
			delay = max(delay, e.RetryAfter)
		}
	}
	if delay > 0 {
		s.delayed, s.longestDelay = s.delayed+1, max(s.longestDelay, delay)
	}
}

func (s *summary) addWarnings(warnings scan.Warnings) {
	for ; warnings != 0; warnings &= warnings - 1 {
		lowest := warnings & -warnings
		if s.warningNames[lowest] == nil {
			s.warningNames[lowest] = lowest.Names()
		}
		for _, name := range s.warningNames[lowest] {
			count(&s.warnings, name)
		}
	}
}

func (s *summary) addDescriptor(d *model.Descriptor) {
	count(&s.dialects, d.Dialect)
	for i := range d.Links {
		count(&s.totals.Rels, d.Links[i].Rel)
	}
	for i := range d.Services {
		for j := range d.Services[i].Types {
			count(&s.totals.ServiceTypes, d.Services[i].Types[j].Value)
		}
	}
}

// headline returns the count, the time and the rate. The caller must hold s.mu.
func (s *summary) headline(howMany string, elapsed time.Duration) string {
	precision := 10 * time.Millisecond
	if elapsed > time.Minute {
		precision = time.Second
	}
	return fmt.Sprintf("%s %s in %v (%.0f a second), %d found", howMany, s.noun, elapsed.Round(precision),
		float64(s.count)/elapsed.Seconds(), s.outcomes.Of(string(discover.Found)))
}

func (s *summary) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var p page
	p.WriteString(s.headline(fmt.Sprint(s.count), time.Since(s.start)) + "\n")
	p.outcomes(&s.outcomes, &s.totals)
	if s.delayed > 0 {
		p.facts("held back by a Crawl-delay",
			figure{float64(s.delayed), fmt.Sprintf("which --max-wait %v would wait for", wholeSeconds(s.longestDelay))})
	}
	p.tally("dialects", &s.dialects, 20)
	p.tally("warnings", &s.warnings, 20)
	p.links(&s.totals, 10)
	p.servers(&s.totals, 10)
	p.users(&s.totals.Users, 3)
	return p.String() + s.advice
}
