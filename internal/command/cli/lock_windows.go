package cli

import (
	"errors"
	"math"
	"os"

	"golang.org/x/sys/windows"
)

func lockedRange() *windows.Overlapped {
	return &windows.Overlapped{Offset: lockedByte & math.MaxUint32, OffsetHigh: lockedByte >> 32}
}

// setLock locks a file until it is closed, or returns errLocked at once.
func setLock(file *os.File, mode lockMode) error {
	if mode == unlocked {
		return windows.UnlockFileEx(windows.Handle(file.Fd()), 0, 1, 0, lockedRange())
	}
	flags := uint32(windows.LOCKFILE_FAIL_IMMEDIATELY)
	if mode == exclusive {
		flags |= windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	err := windows.LockFileEx(windows.Handle(file.Fd()), flags, 0, 1, 0, lockedRange())
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return errLocked
	}
	return err
}

// downgrade makes an exclusive lock shared, with no moment in which the file is unlocked. A handle can hold
// both kinds, and the exclusive one is then the first to be unlocked.
func downgrade(file *os.File) {
	if setLock(file, shared) == nil {
		_ = setLock(file, unlocked)
	}
}
