//go:build unix

package cli

import (
	"errors"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// setLock locks a file until it is closed, or returns errLocked at once.
func setLock(file *os.File, mode lockMode) error {
	get, set := unix.F_GETLK, unix.F_SETLK
	if runtime.GOOS == "linux" {
		// F_OFD_GETLK and F_OFD_SETLK, whose locks belong to the open file and not to the process.
		get, set = 36, 37
	}
	types := [...]int16{unlocked: unix.F_UNLCK, shared: unix.F_RDLCK, exclusive: unix.F_WRLCK}
	lock := unix.Flock_t{Type: types[mode], Start: lockedByte, Len: 1}
	err := unix.FcntlFlock(file.Fd(), set, &lock)
	if !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EACCES) {
		return err
	}
	// Only a lock that starts at lockedByte is another crawl's. Those of lockf(3), and on NFS and
	// the BSDs of flock(2), conflict with ours too, but cover other ranges. If the lock has been
	// released meanwhile, the range is left as we set it, so the caller tries again.
	if unix.FcntlFlock(file.Fd(), get, &lock) == nil && lock.Start == lockedByte {
		return errLocked
	}
	return err
}

// downgrade makes an exclusive lock shared, with no moment in which the file is unlocked.
func downgrade(file *os.File) { _ = setLock(file, shared) }
