package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"runtime"

	"github.com/xrdscan/xrdscan/internal/textfile"
)

// OpenOutput reads and mends the file of --resume, and locks the output. stdout is the file that
// this run writes to, or nil. A crawl that resumes the file that it writes to first waits until
// no other crawl writes to it.
func (c *Crawl) OpenOutput(ctx context.Context, stdout *os.File) (earlier EarlierRun, lock *Lock, err error) {
	defer c.notices.release()
	output, err := stdout.Stat()
	toFile := err == nil && output.Mode().IsRegular()
	switch file, info, err := openToResume(c.Resume); {
	case c.Resume == "" || errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return EarlierRun{}, nil, fmt.Errorf("--resume: %w", err)
	default:
		lock = c.newLock(file, c.Resume)
		appends := toFile && os.SameFile(info, output)
		if earlier, err = c.resume(ctx, lock, info, appends); err == nil && appends {
			_, _ = stdout.Seek(0, io.SeekEnd) // in case it was not opened for appending
			return earlier, lock, nil
		}
		if lock.Close(); err != nil {
			return EarlierRun{}, nil, fmt.Errorf("--resume: %s: %w", c.Resume, err)
		}
		earlier.goesOn = earlier.goesOn && !toFile // a pipe may lead to that file
	}
	// A lock on standard output itself would outlive us if the shell keeps that open.
	// Only Linux can open the file anew without knowing its name.
	if toFile && runtime.GOOS == "linux" {
		if file, err := os.Open(fmt.Sprint("/proc/self/fd/", stdout.Fd())); err == nil {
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

// openToResume opens a file for mending if it can, and else for reading.
func openToResume(path string) (*os.File, fs.FileInfo, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, err
	}
	if info.Mode().IsRegular() {
		if file, err := os.OpenFile(path, os.O_RDWR, 0); err == nil {
			return file, info, nil
		}
	}
	file, err := os.Open(path)
	return file, info, err
}

var errNotPlain = errors.New("it is compressed or not in UTF-8, so a crawl cannot add to it; " +
	"convert it, or write to another file")

// resume reads the file of --resume, and keeps a shared lock if this run appends to it. A file that it only
// reads is mended too, for the sake of "| tee -a", but only if that can be done at once.
func (c *Crawl) resume(ctx context.Context, lock *Lock, info fs.FileInfo, appends bool) (EarlierRun, error) {
	file := lock.file
	if !info.Mode().IsRegular() {
		earlier, _, err := c.readEarlier(Text(c.Resume, file))
		return earlier, err
	}
	var err error
	mayMend := true
	if appends {
		err = lock.wait(ctx, exclusive)
	} else if errors.Is(setLock(file, exclusive), errLocked) {
		mayMend, err = false, lock.wait(ctx, shared)
	}
	if err != nil {
		return EarlierRun{}, err
	}
	if appends {
		defer downgrade(file)
	}
	// Standard error takes no lock, so a message of another crawl may arrive while we read.
	for readings := 1; ; readings++ {
		earlier, d, err := c.readEarlier(Text(c.Resume, fromStart(file)))
		if err != nil || !mayMend {
			return earlier, err
		}
		err = errNotPlain
		if offset, isPlain := plainOffset(c.Resume, file); isPlain {
			err = d.mend(file, offset)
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

// Text returns the content of a file in UTF-8, however it is compressed or encoded.
func Text(name string, file io.Reader) io.Reader { return textfile.NewReader(Decompressed(name, file)) }

// plainOffset reports whether a file holds its [Text] as it is, and after how many bytes of byte-order marks.
func plainOffset(name string, file *os.File) (offset int64, isPlain bool) {
	start := func(r io.Reader) []byte {
		b, _ := io.ReadAll(io.LimitReader(r, 256)) // reading the whole has reported any error
		return b
	}
	raw, text := start(fromStart(file)), start(Text(name, fromStart(file)))
	unmarked := bytes.TrimLeft(raw, "\uFEFF")
	return int64(len(raw) - len(unmarked)), bytes.HasPrefix(text, unmarked)
}

// notices tells the user things. It can hold them back until the output is mended, since standard
// error may go to that file, where they would join a cut line.
type notices struct {
	say    func(about, message string)
	isHeld bool
	held   [][2]string
}

func (n *notices) add(about, message string) {
	if n.isHeld {
		n.held = append(n.held, [2]string{about, message})
	} else {
		n.say(about, message)
	}
}

func (n *notices) release() {
	for _, notice := range n.held {
		n.say(notice[0], notice[1])
	}
	n.isHeld, n.held = false, nil
}
