package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/term"

	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/format/textfile"
)

// completeOutput checks --output, and takes the format from its name.
func (c *Crawl) completeOutput() error {
	if c.flags.Changed("output") && c.Output == "" {
		return errors.New("--output needs the name of a file")
	}
	if c.Output == "-" {
		c.Output = ""
	}
	switch strings.ToLower(filepath.Ext(c.Output)) {
	case ".gz", ".zst", ".br":
		return fmt.Errorf("--output: %s: a crawl does not compress; do that when it has ended", c.Output)
	case ".csv":
		if !c.flags.Changed("format") {
			c.format = "csv"
		}
	}
	switch {
	case c.bare && c.Output != "":
		return errors.New("--output cannot go with --urls, whose lines do not name their inputs; use > FILE")
	case c.bare && c.Resume != "":
		return errors.New("--resume cannot go with --urls, whose lines do not name their inputs")
	}
	return nil
}

// CreateOutput opens the file of --output for appending.
func (c *Crawl) CreateOutput() (*os.File, error) {
	file, err := os.OpenFile(c.Output, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666) //nolint:gosec // As the shell does.
	if err != nil {
		return nil, fmt.Errorf("--output: %w", err)
	}
	return file, nil
}

// OpenOutput reads and repairs the files of --resume and --output, and locks output, which is the
// file that this run writes to, or nil. A crawl that resumes its own output file first waits until
// no other crawl writes to it.
func (c *Crawl) OpenOutput(ctx context.Context, output *os.File) (earlier EarlierRun, lock *Lock, err error) {
	defer c.notices.release()
	if c.Resume != "" && c.Output == "" && output != nil && term.IsTerminal(int(output.Fd())) {
		c.say("", "nothing is being saved: --resume only reads its file; to add to it, use -o "+terminal.ShellWord(c.Resume))
	}
	var written fs.FileInfo // nil unless the output is a plain file
	if info, err := output.Stat(); err == nil && info.Mode().IsRegular() {
		written = info
	}
	if c.Resume != "" {
		if earlier, lock, err = c.resumeFile(ctx, c.Resume, written, earlier); err != nil {
			return EarlierRun{}, nil, fmt.Errorf("--resume: %w", err)
		}
	}
	if c.Output != "" && written != nil && lock == nil {
		if earlier, lock, err = c.resumeFile(ctx, c.Output, written, earlier); err != nil {
			return EarlierRun{}, nil, fmt.Errorf("--output: %w", err)
		}
	}
	if earlier.hasOutcomes {
		c.warnOfUnusableRetryWords(cmp.Or(c.Resume, c.Output), earlier.hasDetails)
	}
	if lock != nil {
		earlier.isAppendedTo = true
		_, _ = output.Seek(0, io.SeekEnd) // in case it was not opened for appending
		return earlier, lock, nil
	}
	earlier.continuesOutput = earlier.continuesOutput && written == nil // a pipe may lead to the file that was read
	// A lock on standard output itself would outlive us if the shell keeps that open.
	// Only Linux can open the file anew without knowing its name.
	if written != nil && runtime.GOOS == "linux" {
		if file, err := os.Open(fmt.Sprint("/proc/self/fd/", output.Fd())); err == nil {
			lock = c.newLock(file, "standard output")
			if err := lock.wait(ctx, shared); err != nil {
				lock.Close()
				return EarlierRun{}, nil, err
			}
			return earlier, lock, nil
		}
	}
	return earlier, new(Lock), nil
}

// resumeFile returns the outcomes of first together with those in a file, which need not exist. If
// that is the file being written, it also returns the lock on it.
func (c *Crawl) resumeFile(ctx context.Context, path string, written fs.FileInfo, first EarlierRun) (EarlierRun, *Lock, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return first, nil, nil
	} else if err != nil {
		return EarlierRun{}, nil, err
	}
	var file *os.File
	if info.Mode().IsRegular() {
		file, _ = os.OpenFile(path, os.O_RDWR, 0) // one that cannot be repaired can still be read
	}
	if file == nil {
		if file, err = os.Open(path); err != nil {
			return EarlierRun{}, nil, err
		}
	}
	var earlier EarlierRun
	lock, appends := c.newLock(file, path), os.SameFile(info, written)
	if info.Mode().IsRegular() {
		earlier, err = c.readAndRepair(ctx, path, lock, appends, first)
	} else {
		earlier, _, err = c.readEarlier(textOf(path, file), first)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if err != nil || !appends {
		lock.Close()
		return earlier, nil, err
	}
	downgrade(file)
	return earlier, lock, nil
}

var errNotPlain = errors.New("it is compressed or not in UTF-8, so a crawl cannot add to it; " +
	"convert it, or write to another file")

// readAndRepair locks, reads and repairs a regular file. A file that this run does not append to
// directly is repaired too, for the sake of "| tee -a", but only if the lock is free.
func (c *Crawl) readAndRepair(ctx context.Context, path string, lock *Lock, appends bool, first EarlierRun) (EarlierRun, error) {
	var err error
	file, mayRepair := lock.file, true
	if appends {
		err = lock.wait(ctx, exclusive)
	} else if errors.Is(setLock(file, exclusive), errLocked) {
		mayRepair, err = false, lock.wait(ctx, shared)
	}
	if err != nil {
		return EarlierRun{}, err
	}
	// Standard error takes no lock, so a message of another crawl may arrive while we read.
	for readings := 1; ; readings++ {
		earlier, d, err := c.readEarlier(textOf(path, fromStart(file)), first)
		if err != nil || !mayRepair {
			return earlier, err
		}
		err = errNotPlain
		if offset, isPlain := plainOffset(path, file); isPlain {
			err = d.repair(file, offset)
		}
		if !appends || err == nil {
			return earlier, nil
		}
		if !errors.Is(err, errGrown) || readings == 10 {
			return EarlierRun{}, err
		}
	}
}

func fromStart(file *os.File) io.Reader { return io.NewSectionReader(file, 0, math.MaxInt64) }

// textOf returns the content of a file in UTF-8, however it is compressed or encoded.
func textOf(name string, file io.Reader) io.Reader {
	return textfile.NewReader(Decompressed(name, file))
}

// plainOffset reports whether a file is uncompressed UTF-8, and returns the length of the
// byte-order marks at its start.
func plainOffset(name string, file *os.File) (offset int64, isPlain bool) {
	start := func(r io.Reader) []byte {
		b, _ := io.ReadAll(io.LimitReader(r, 256)) // reading the whole has reported any error
		return b
	}
	raw, text := start(fromStart(file)), start(textOf(name, fromStart(file)))
	unmarked := bytes.TrimLeft(raw, "\uFEFF")
	return int64(len(raw) - len(unmarked)), bytes.HasPrefix(text, unmarked)
}
