package testenv

import (
	"bytes"
	"net"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// FreePort returns a TCP port on 127.0.0.1 that was free a moment ago.
func FreePort(tb testing.TB) string {
	tb.Helper()
	listener, err := new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")
	require.NoError(tb, err)
	require.NoError(tb, listener.Close())
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

// Daemon runs a program from PATH or /usr/sbin until the test ends, and returns when that
// accepts connections on a port of 127.0.0.1.
func Daemon(tb testing.TB, port, program string, args ...string) {
	tb.Helper()
	tb.Setenv("PATH", os.Getenv("PATH")+string(os.PathListSeparator)+"/usr/sbin")
	var output bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), Program(tb, program), args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &output, &output, time.Second
	require.NoError(tb, cmd.Start())
	tb.Cleanup(func() {
		if _ = cmd.Wait(); tb.Failed() {
			tb.Logf("%s has said: %.2000s", program, &output)
		}
	})
	require.Eventually(tb, func() bool {
		conn, err := new(net.Dialer).DialContext(tb.Context(), "tcp", "127.0.0.1:"+port)
		return err == nil && conn.Close() == nil
	}, 20*time.Second, 20*time.Millisecond, "%s has not started", program)
}
