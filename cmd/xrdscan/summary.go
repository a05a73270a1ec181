package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// summary is what a long run has seen, and how far it has come.
type summary struct {
	noun  string // what is being counted
	start time.Time

	// The size of the whole run, in outcomes or in bytes of input; 0 if it is unknown.
	totalCount, totalBytes atomic.Int64
	bytesRead              atomic.Int64

	mu                                        sync.Mutex
	count                                     int
	outcomes, dialects, warnings, rels, types tally
	software                                  tally
	warningNames                              map[scan.Warnings][]string // a cache, by the bit of each warning seen
}

func newSummary(noun string) *summary {
	return &summary{noun: noun, start: time.Now(), warningNames: map[scan.Warnings][]string{}}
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

// addSoftware counts what a host runs.
func (s *summary) addSoftware(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	count(&s.software, name)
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
		count(&s.rels, d.Links[i].Rel)
	}
	for i := range d.Services {
		for j := range d.Services[i].Types {
			count(&s.types, d.Services[i].Types[j].Value)
		}
	}
}

// progress returns a line that says how far the run has come.
func (s *summary) progress() string { return s.progressAfter(time.Since(s.start)) }

func (s *summary) progressAfter(elapsed time.Duration) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if total := s.totalCount.Load(); total > 0 {
		return s.headline(fmt.Sprintf("%d of %d", s.count, total), elapsed) + timeLeft(elapsed, int64(s.count), total)
	}
	line := s.headline(fmt.Sprint(s.count), elapsed)
	if read, total := s.bytesRead.Load(), s.totalBytes.Load(); total > 0 {
		line += fmt.Sprintf(", %.0f of %.0f MB", float64(read)/1e6, float64(total)/1e6) + timeLeft(elapsed, read, total)
	}
	return line
}

// timeLeft supposes that the rest will go as fast as what is done.
func timeLeft(elapsed time.Duration, done, total int64) string {
	if done == 0 || done > total {
		return ""
	}
	left := time.Duration(float64(elapsed) * float64(total-done) / float64(done))
	return fmt.Sprintf(", %v left", left.Round(time.Second))
}

// headline returns the count, the time and the rate. The caller must hold s.mu.
func (s *summary) headline(howMany string, elapsed time.Duration) string {
	precision := 10 * time.Millisecond
	if elapsed > time.Minute {
		precision = time.Second
	}
	return fmt.Sprintf("%s %s in %v (%.0f a second), %d found", howMany, s.noun, elapsed.Round(precision),
		float64(s.count)/elapsed.Seconds(), s.outcomes.of(string(discover.Found)))
}

func (s *summary) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var b strings.Builder
	fmt.Fprintln(&b, s.headline(fmt.Sprint(s.count), time.Since(s.start)))
	s.outcomes.print(&b, "outcomes", 20)
	s.dialects.print(&b, "dialects", 20)
	s.warnings.print(&b, "warnings", 20)
	s.rels.print(&b, "commonest rels", 10)
	s.types.print(&b, "commonest service types", 10)
	s.software.print(&b, "commonest software", 10)
	return b.String()
}

// track runs work, with its progress on a terminal, and prints the summary.
// Output is flushed as it goes, so that little is lost if the process is killed.
func (a *app) track(s *summary, work func()) {
	isTerminal := a.showsProgress()
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	ticker := time.NewTicker(250 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-done:
			a.show(s.String(), false)
			return
		case <-ticker.C:
			_ = a.flush() // the final flush reports an error
			if isTerminal {
				a.show(s.progress(), true)
			}
		}
	}
}

func (a *app) showsProgress() bool {
	file, ok := a.stderr.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (a *app) show(text string, isProgress bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clearProgress()
	_ = a.stdout.Flush() // the final flush reports an error
	_, _ = fmt.Fprint(a.stderr, text)
	a.progress = isProgress
}

// clearProgress erases the progress line, if one is shown. The caller must hold a.mu.
func (a *app) clearProgress() {
	if a.progress {
		_, _ = fmt.Fprint(a.stderr, "\r\x1b[K")
		a.progress = false
	}
}
