package cli

import (
	"errors"
	"fmt"
	"os"
	"runtime"
)

// errLocked means that another open file holds a lock that rules ours out.
var errLocked = errors.New("another crawl is using it; wait for that one to end, or stop it")

// lockOutput keeps a crawl from resuming a file that another is still writing: both would
// look up the same inputs, and mending could cut off a line that is being written.
//
// The file to resume gets an exclusive lock. Another file behind standard output gets a
// shared one, so that crawls without --resume can still append to one file together. The
// system drops the locks if the process dies. Where it has none to give, the crawl goes on.
func lockOutput(resume string, stdout *os.File) (unlock func(), err error) {
	var held []*os.File
	unlock = func() {
		for _, file := range held {
			_ = file.Close()
		}
	}
	lock := func(path string, exclusive bool) error {
		file, err := os.OpenFile(path, os.O_RDWR, 0) // NFS locks only a file that is open for writing
		if err != nil {
			if file, err = os.Open(path); err != nil {
				return nil //nolint:nilerr // Reading the file will say so, if it matters.
			}
		}
		held = append(held, file)
		return tryLock(file, exclusive)
	}
	resumed, err := os.Stat(resume)
	if err == nil && resumed.Mode().IsRegular() && errors.Is(lock(resume, true), errLocked) {
		unlock()
		return nil, fmt.Errorf("--resume: %s: %w", resume, errLocked)
	}
	// A lock on standard output itself would outlive us if the shell keeps that open.
	// Only Linux can open the file anew without knowing its name.
	output, err := stdout.Stat()
	isOtherFile := err == nil && output.Mode().IsRegular() && !os.SameFile(output, resumed)
	if isOtherFile && runtime.GOOS == "linux" &&
		errors.Is(lock(fmt.Sprint("/proc/self/fd/", stdout.Fd()), false), errLocked) {
		unlock()
		return nil, fmt.Errorf("standard output: %w", errLocked)
	}
	return unlock, nil
}
