//go:build linux || darwin

package classify

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestKernelsStayBetweenGuardPages(t *testing.T) {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	require.NoError(t, err)
	defer func() { require.NoError(t, unix.Munmap(pages)) }()
	page := pages[size : 2*size]
	require.NoError(t, unix.Mprotect(page, unix.PROT_READ|unix.PROT_WRITE))
	noise(page)
	require.NoError(t, unix.Mprotect(page, unix.PROT_READ))

	for n := range 4*Block + 2 {
		check(t, page[:n])
		check(t, page[size-n:])
	}
}
