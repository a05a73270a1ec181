package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// A tally counts names that servers choose, in bounded memory.
type tally map[string]int

// add keeps the frequent names: when the tally is full, every count drops by one
// (Misra and Gries). Counts are exact until then.
func (t tally) add(name string) {
	const maxNames, maxLength = 10000, 120
	name = strings.Clone(name[:min(len(name), maxLength)])
	if t[name]++; len(t) > maxNames {
		for name := range t {
			if t[name]--; t[name] == 0 {
				delete(t, name)
			}
		}
	}
}

func (t tally) commonest(n int) []string {
	names := slices.SortedFunc(maps.Keys(t), func(a, b string) int { return cmp.Or(t[b]-t[a], strings.Compare(a, b)) })
	return names[:min(n, len(names))]
}

// summary is what a long run has seen.
type summary struct {
	noun  string // what is being counted
	start time.Time

	mu                                        sync.Mutex
	count                                     int
	outcomes, dialects, warnings, rels, types tally
}

func newSummary(noun string) *summary {
	return &summary{noun: noun, start: time.Now(), outcomes: tally{}, dialects: tally{}, warnings: tally{}, rels: tally{}, types: tally{}}
}

// add counts one outcome, and its document if there is one.
func (s *summary) add(outcome string, doc *model.Document, warnings scan.Warnings) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.count++
	if s.outcomes.add(outcome); doc == nil {
		return
	}
	for _, name := range warnings.Names() {
		s.warnings.add(name)
	}
	for e := range doc.Events() {
		switch {
		case e.Kind == model.KindDescriptor:
			s.dialects.add(string(e.Descriptor.Dialect))
		case len(e.Link.Rel) > 0:
			s.rels.add(e.Link.Rel.String())
		case e.Type.InService && len(e.Type.Value) > 0:
			s.types.add(e.Type.Value.String())
		}
	}
}

func (s *summary) headline() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	elapsed := time.Since(s.start)
	return fmt.Sprintf("%d %s in %v (%.0f a second), %d found",
		s.count, s.noun, elapsed.Round(10*time.Millisecond), float64(s.count)/elapsed.Seconds(), s.outcomes["found"])
}

func (s *summary) String() string {
	var b strings.Builder
	fmt.Fprintln(&b, s.headline())
	for _, part := range []struct {
		title string
		tally tally
		most  int
	}{
		{"outcomes", s.outcomes, 20}, {"dialects", s.dialects, 20}, {"warnings", s.warnings, 20},
		{"commonest rels", s.rels, 10}, {"commonest service types", s.types, 10},
	} {
		if len(part.tally) > 0 {
			fmt.Fprintf(&b, "%s:\n", part.title)
		}
		for _, name := range part.tally.commonest(part.most) {
			fmt.Fprintf(&b, "%9d  %s\n", part.tally[name], printable(name))
		}
	}
	return b.String()
}

// track runs work, with its progress on a terminal, and prints the summary.
// Output is flushed as it goes, so that little is lost if the process is killed.
func (a *app) track(s *summary, work func()) {
	file, ok := a.stderr.(*os.File)
	isTerminal := ok && term.IsTerminal(int(file.Fd()))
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
			if _ = a.flush(); isTerminal {
				a.show(s.headline(), true)
			}
		}
	}
}

func (a *app) show(text string, isProgress bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clearProgress()
	_ = a.stdout.Flush() // an error comes again at the end
	_, _ = fmt.Fprint(a.stderr, text)
	a.progress = isProgress
}

// clearProgress needs a.mu.
func (a *app) clearProgress() {
	if a.progress {
		_, _ = fmt.Fprint(a.stderr, "\r\x1b[K")
		a.progress = false
	}
}
