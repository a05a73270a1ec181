package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

// countsInterval is how often --verbose logs the counts, where no terminal shows the progress.
const countsInterval = 30 * time.Second

// track runs work, with its progress on a terminal or in the log, and prints the summary.
// Output is flushed as it goes, so that little is lost if the process is killed.
func (a *app) track(s *summary, work func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	showsProgress := isTerminal(a.stderr)
	refresh, counts := time.Tick(250*time.Millisecond), time.Tick(countsInterval)
	for {
		select {
		case <-done:
			_ = a.flush() // the final flush reports an error
			a.show(s.String(), false)
			return
		case <-refresh:
			a.mu.Lock() // so that no output comes between the flush and the progress line
			if _ = a.stdout.Flush(); showsProgress {
				a.show(fitToTerminal(a.stderr, s.progress()), true)
			}
			a.mu.Unlock()
		case <-counts:
			if !showsProgress && s.logger != nil {
				s.logCounts()
			}
		}
	}
}

// progress returns a line that says how far the run has come.
func (s *summary) progress() string { return s.progressAfter(time.Since(s.start)) }

func (s *summary) progressAfter(elapsed time.Duration) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	howMany, total := fmt.Sprint(s.count), s.totalCount.Load()
	if total > 0 {
		howMany = fmt.Sprintf("%d of %d", s.count, total)
	}
	wait := s.activity.Waiting()
	if wait.Cause != "" && elapsed-s.lastCounted >= time.Second {
		return fmt.Sprintf("%s %s, %d found; %s", howMany, s.noun, s.outcomes.Of(string(discover.Found)), waiting(wait))
	}
	line := s.headline(howMany, elapsed)
	if total > 0 {
		return line + timeLeft(elapsed, int64(s.count), total, time.Until(wait.Until))
	}
	if read, total := s.bytesRead.Load(), s.totalBytes.Load(); total > 0 {
		line += fmt.Sprintf(", %.0f of %.0f MB", float64(read)/1e6, float64(total)/1e6) + timeLeft(elapsed, read, total, 0)
	}
	return line
}

// waiting describes a wait, as in "waiting 59s: Crawl-delay (example.com)".
func waiting(w cli.Wait) string {
	text := "waiting"
	if left := time.Until(w.Until); left > 0 {
		text += " " + wholeSeconds(left).String()
	}
	if text += ": " + w.Cause; w.At != "" {
		text += " (" + w.At + ")"
	}
	return terminal.Printable(text)
}

// wholeSeconds rounds up.
func wholeSeconds(d time.Duration) time.Duration { return (d + time.Second - 1).Truncate(time.Second) }

// timeLeft estimates the remaining time from the rate so far, but as no less than wait. It gives
// no estimate below a second, since the last lookups are the slowest.
func timeLeft(elapsed time.Duration, done, total int64, wait time.Duration) string {
	if done == 0 || done > total {
		return ""
	}
	left := max(wait, time.Duration(float64(elapsed)*float64(total-done)/float64(done)))
	if left < time.Second {
		return ""
	}
	return fmt.Sprintf(", %v left", left.Round(time.Second))
}

func (s *summary) logCounts() {
	s.mu.Lock()
	counts := []any{"done", s.count}
	if total := s.totalCount.Load(); total > 0 {
		counts = append(counts, "of", total)
	}
	for _, outcome := range s.outcomes.Names() {
		counts = append(counts, outcome, s.outcomes.Of(outcome))
	}
	s.mu.Unlock()
	s.logger.Info("counts", counts...)
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// terminalWidth returns the number of columns of the terminal that w is, or else 0.
func terminalWidth(w io.Writer) int {
	if file, ok := w.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			return width
		}
	}
	return 0
}

// fitToTerminal cuts a line that would wrap, since only its last row could then be erased.
func fitToTerminal(w io.Writer, line string) string {
	if width := terminalWidth(w); width > 1 {
		return fmt.Sprintf("%.*s", width-1, line)
	}
	return line
}

// show writes to standard error, in place of the progress line if there is one.
func (a *app) show(text string, isProgress bool) {
	a.errMu.Lock()
	defer a.errMu.Unlock()
	if a.progress {
		text = "\r\x1b[K" + text
	}
	if a.progress = isProgress; text != "" {
		_, _ = io.WriteString(a.stderr, text)
	}
}

// clearProgressForOutput erases the progress line, if standard output goes to the terminal too.
func (a *app) clearProgressForOutput() {
	if a.toTerminal {
		a.show("", false)
	}
}

// messages is an io.Writer for a logger, which writes to standard error without garbling the
// progress line.
type messages struct{ app *app }

func (m messages) Write(line []byte) (int, error) {
	m.app.show(string(line), false)
	return len(line), nil
}
