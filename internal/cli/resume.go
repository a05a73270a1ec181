package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/textfile"
)

// A resumable is a format whose output says which inputs are done.
type resumable interface {
	crawlFormat
	// key returns an input as the output spells it.
	key(input string) string
	// read takes the lines that are not blank, numbered from 1. It fails for one that no crawl
	// has written, with words that follow the line in a message.
	read(line string, number int, isEnded bool) (storedLine, error)
}

// A storedLine is a line of an earlier run's output.
type storedLine struct {
	state   lineState
	key     string
	outcome discover.Outcome
	place   int // among the lines of its input, from 0
}

type lineState int

const (
	lineOther     lineState = iota // such as a header
	lineEndsInput                  // the only line of an input, or its last
	lineAmidInput                  // one of several lines of an input, but not the last
	lineCut                        // cut short by the death of the process
)

// An EarlierRun is what --resume has found.
type EarlierRun struct {
	format resumable
	done   map[string]int // how often each input has had its outcome
	// goesOn reports that this run's output continues the earlier one, so it needs no header.
	goesOn bool
}

// Without returns the inputs that are still to do. An input that is listed twice needs two
// outcomes. Each loop over the sequence starts from what the file has.
func (e EarlierRun) Without(inputs iter.Seq[string]) iter.Seq[string] {
	if len(e.done) == 0 {
		return inputs
	}
	return func(yield func(string) bool) {
		done := maps.Clone(e.done)
		for input := range inputs {
			if key := e.format.key(input); done[key] > 0 {
				done[key]--
			} else if !yield(input) {
				return
			}
		}
	}
}

// readEarlier mends and reads an earlier run's output, which need not exist. stdout is
// where this run's output goes, or nil if that is no file.
func readEarlier(path string, stdout *os.File, f crawlFormat, retry bool) (EarlierRun, error) {
	if path == "" {
		return EarlierRun{}, nil
	}
	format, ok := f.(resumable)
	if !ok {
		return EarlierRun{}, errors.New("--resume cannot go with --urls, whose lines do not name their inputs")
	}
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return EarlierRun{}, nil
	} else if err != nil {
		return EarlierRun{}, err
	}
	stdoutInfo, err := stdout.Stat()
	toFile := err == nil && stdoutInfo.Mode().IsRegular()
	toThatFile := toFile && os.SameFile(info, stdoutInfo)
	var mendErr error
	if info.Mode().IsRegular() {
		mendErr = mend(path, format)
	}
	earlier := EarlierRun{format: format, done: map[string]int{}}
	if err := earlier.count(path, retry); err != nil {
		return EarlierRun{}, fmt.Errorf("--resume: %s: %w", path, err)
	}
	if toThatFile {
		if mendErr != nil { // a file that is only read need not be mended
			return EarlierRun{}, fmt.Errorf("--resume: %s: %w", path, mendErr)
		}
		_, _ = stdout.Seek(0, io.SeekEnd) // in case it does not append
	}
	earlier.goesOn = earlier.goesOn && (toThatFile || !toFile)
	return earlier, nil
}

// count notes the inputs that a file has outcomes for. It fails if no crawl has written it.
func (e *EarlierRun) count(path string, retry bool) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	text := &lastByte{Reader: textfile.NewReader(Decompressed(path, file))}
	// Each line is counted when the next is seen, since the last may have been cut short.
	previous, number := "", 0
	for line, err := range textfile.Lines(text) {
		if line = trimLine(line); err == nil && line != "" {
			err = e.countLine(previous, number, true, retry)
			previous, number = line, number+1
		}
		if err != nil {
			return err
		}
	}
	if number == 0 && text.isRead && text.last == 0 {
		return errors.New("it holds only zero bytes; if a power cut has left it so, remove it")
	}
	return e.countLine(previous, number, text.last == '\n' || text.last == '\r', retry)
}

func (e *EarlierRun) countLine(line string, number int, isEnded, retry bool) error {
	if number == 0 {
		return nil
	}
	stored, err := e.format.read(line, number, isEnded)
	if err != nil {
		return fmt.Errorf("the line %.60q %w; name the file that the first run has written", line, err)
	}
	again := retry && IsRetried(stored.outcome)
	if stored.state == lineEndsInput && !again {
		e.done[stored.key]++
	}
	e.goesOn = true
	return nil
}

// IsRetried reports whether --retry looks an input up again after this outcome.
func IsRetried(o discover.Outcome) bool { return o == discover.Blocked || o == discover.Failed }

// lastByte remembers the last byte that was read through it.
type lastByte struct {
	io.Reader
	last   byte
	isRead bool
}

func (r *lastByte) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if n > 0 {
		r.last, r.isRead = p[n-1], true
	}
	return n, err
}

// isOutcome reports whether a crawl can have written this word for an outcome.
func isOutcome(word discover.Outcome) bool {
	return slices.Contains([]discover.Outcome{
		discover.Found, discover.Absent, discover.NotDescriptor, discover.Blocked, discover.Refused, discover.Failed,
	}, word)
}

// trimLine removes the line end, the spaces that mend writes, and the zeros that a power
// cut can leave at the end of a file.
func trimLine(line string) string {
	return strings.TrimRight(strings.TrimLeft(line, " \uFEFF"), "\r\n\x00")
}
