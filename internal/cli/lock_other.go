//go:build (!unix || aix) && !windows

package cli

import (
	"errors"
	"os"
)

func tryLock(*os.File, bool) error { return errors.ErrUnsupported }
