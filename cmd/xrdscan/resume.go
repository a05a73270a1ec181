package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/textfile"
)

// A resumable is a format whose output says which inputs are done.
type resumable interface {
	crawlFormat
	// key returns an input as the output spells it.
	key(input string) string
	// read takes the lines that are not blank, numbered from 1. Its error goes after the file's name.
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
	lineAmidInput
	lineCut // by the death of the process
)

// earlierRun is what --resume has found.
type earlierRun struct {
	format resumable
	done   map[string]int // how often each input has had its outcome
	goesOn bool           // this run's output will follow that one's, and its header
}

// without returns the inputs that are still to do, and uses done up.
func (e earlierRun) without(inputs iter.Seq[string]) iter.Seq[string] {
	if len(e.done) == 0 {
		return inputs
	}
	return func(yield func(string) bool) {
		for input := range inputs {
			if key := e.format.key(input); e.done[key] > 0 {
				e.done[key]--
			} else if !yield(input) {
				return
			}
		}
	}
}

// readEarlier mends and reads an earlier run's output, which need not exist.
func (a *app) readEarlier(path string, f crawlFormat, retry bool) (earlierRun, error) {
	if path == "" {
		return earlierRun{}, nil
	}
	format, ok := f.(resumable)
	if !ok {
		return earlierRun{}, errors.New("--resume cannot go with --urls, whose lines do not name their inputs")
	}
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return earlierRun{}, nil
	} else if err != nil {
		return earlierRun{}, err
	}
	stdout, err := a.stdoutFile.Stat()
	toFile := err == nil && stdout.Mode().IsRegular()
	toThatFile := toFile && os.SameFile(info, stdout)
	if info.Mode().IsRegular() {
		if err := mend(path, format); err != nil && toThatFile {
			return earlierRun{}, err
		}
	}
	if toThatFile {
		_, _ = a.stdoutFile.Seek(0, io.SeekEnd) // in case it does not append
	}
	earlier := earlierRun{format: format, done: map[string]int{}}
	err = earlier.count(path, retry)
	earlier.goesOn = earlier.goesOn && (toThatFile || !toFile)
	return earlier, err
}

func (e *earlierRun) count(path string, retry bool) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	number := 0
	for line, err := range textfile.Lines(textfile.NewReader(decompressed(path, file))) {
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if line = trimLine(line); line == "" {
			continue
		}
		number++
		stored, err := e.format.read(line, number, true)
		if err != nil {
			return fmt.Errorf("%s %w", path, err)
		}
		again := retry && (stored.outcome == discover.Blocked || stored.outcome == discover.Failed)
		if stored.state == lineEndsInput && !again {
			e.done[stored.key]++
		}
		e.goesOn = true
	}
	return nil
}

// trimLine also takes off the zeros that a power cut can leave at the end of a file.
func trimLine(line string) string {
	return strings.TrimRight(strings.TrimLeft(line, " \uFEFF"), "\r\n\x00")
}

// mend removes what a killed run has left of an outcome. It changes the file in place,
// since the shell may have it open, and not at all unless every line is the format's.
func mend(path string, format resumable) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	d, err := findDamage(file, format)
	if err != nil || d.size == 0 {
		return err
	}
	// To close a gap would move all that follows, and a second kill could then lose it.
	// Spaces before the next line are valid JSON.
	for _, cut := range d.cuts {
		if cut.end <= d.soundEnd {
			_, failed := file.WriteAt(bytes.Repeat([]byte(" "), int(cut.end-cut.start)), cut.start)
			err = errors.Join(err, failed)
		}
	}
	if d.soundEnd < d.size {
		err = errors.Join(err, file.Truncate(d.soundEnd))
	}
	if d.lacksLineEnd {
		_, failed := file.WriteAt([]byte("\n"), d.soundEnd)
		err = errors.Join(err, failed)
	}
	return err
}

// damage is what is wrong with a file. It is zero for one that is not to be touched.
type damage struct {
	size, soundEnd int64
	lacksLineEnd   bool // at soundEnd
	cuts           []span
}

type span struct{ start, end int64 }

func findDamage(file io.Reader, format resumable) (d damage, err error) {
	var order lineOrder
	for lines, number := bufio.NewReader(file), 0; ; {
		raw, err := lines.ReadString('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return damage{}, err
		}
		if raw == "" {
			return d, nil
		}
		at, line, isEnded := d.size, trimLine(raw), err == nil
		d.size += int64(len(raw))
		if line == "" {
			continue
		}
		number++
		stored, err := format.read(line, number, isEnded)
		if err != nil || strings.ContainsAny(line, "\r\x00") { // or is compressed, or in UTF-16
			return damage{}, nil //nolint:nilerr // Reading it will say so.
		}
		order.add(stored)
		switch {
		case stored.state == lineCut:
			d.cuts = append(d.cuts, span{at, d.size})
		case stored.state == lineAmidInput && !order.isChanged:
		case isEnded:
			d.soundEnd = d.size
		default:
			d.soundEnd, d.lacksLineEnd = at+int64(len(strings.TrimRight(raw, "\x00"))), true
		}
	}
}

// A lineOrder notices that somebody has sorted or filtered the lines. Those at the end
// that do not end their input are then no sign of a kill.
type lineOrder struct {
	last      storedLine
	isChanged bool
}

func (o *lineOrder) add(line storedLine) {
	if line.state != lineAmidInput && line.state != lineEndsInput {
		return
	}
	follows := line.place == 0
	if o.last.state == lineAmidInput {
		follows = line.key == o.last.key && line.place == o.last.place+1
	}
	o.last, o.isChanged = line, o.isChanged || !follows
}
