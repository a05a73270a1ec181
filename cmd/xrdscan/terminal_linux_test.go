package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func newTerminal(t *testing.T) *os.File {
	t.Helper()
	terminal, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(t, err)
	t.Cleanup(func() { _ = terminal.Close() })
	return terminal
}

func TestResumingToATerminalSaysThatNothingIsSaved(t *testing.T) {
	for flag, says := range map[string]bool{"--resume": true, "-o": false} {
		var stderr strings.Builder
		require.Equal(t, exitDone, run(t.Context(), crawlArgs(flag, tempFile(t, nil)), strings.NewReader(""), newTerminal(t), &stderr))
		assert.Equal(t, says, strings.Contains(stderr.String(), "nothing is being saved"), flag)
	}
	assert.NotContains(t, execute("", crawlArgs("--resume", tempFile(t, nil))...).stderr, "saved")
}

func TestAReportIsAsWideAsItsTerminal(t *testing.T) {
	terminal := newTerminal(t)
	require.NoError(t, unix.IoctlSetWinsize(int(terminal.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Col: 50}))
	assert.Equal(t, 49, widthOf(terminal))
}
