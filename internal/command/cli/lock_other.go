//go:build !unix && !windows

package cli

import (
	"errors"
	"os"
)

func setLock(*os.File, lockMode) error { return errors.ErrUnsupported }

func downgrade(*os.File) {}
