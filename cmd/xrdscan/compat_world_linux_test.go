package main

import (
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/dns/dnsmessage"
	"golang.org/x/sys/unix"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// buildCommands builds each release from the history, and today's command from the work tree.
// It returns a directory in which each is NAME/xrdscan.
func buildCommands(tb testing.TB, releases ...string) string {
	tb.Helper()
	dir, git := tb.TempDir(), testenv.Program(tb, "git")
	do := func(in, program string, args ...string) {
		cmd := exec.CommandContext(tb.Context(), program, args...)
		cmd.Dir = in
		said, err := cmd.CombinedOutput()
		require.NoError(tb, err, "%v: %s", cmd, said)
	}
	for _, release := range releases {
		if exec.CommandContext(tb.Context(), git, "cat-file", "-e", release+"^{commit}").Run() != nil {
			testenv.Missing(tb, "commit "+release+" in the history")
		}
		source := tb.TempDir()
		do("../..", git, "archive", "-o", filepath.Join(source, "source.tar"), release)
		do(source, testenv.Program(tb, "tar"), "-xf", "source.tar")
		do(source, "go", "build", "-buildvcs=false", "-o", filepath.Join(dir, release, "xrdscan"), "./cmd/xrdscan")
	}
	do(".", "go", "build", "-buildvcs=false", "-o", filepath.Join(dir, today, "xrdscan"), ".")
	return dir
}

// runIsolated runs the test or the benchmark again, with one more variable, in a network that has
// only loopback. It returns what that has printed.
func runIsolated(tb testing.TB, variable string) string {
	tb.Helper()
	only := "^" + tb.Name() + "$"
	cmd := exec.CommandContext(tb.Context(), os.Args[0], "-test.run="+only, "-test.bench="+only, "-test.benchtime=1x", "-test.timeout=5m")
	var said strings.Builder
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), variable), &said, &said
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	if err := cmd.Start(); err != nil {
		testenv.Missing(tb, "user namespaces: "+err.Error())
	}
	if err := cmd.Wait(); err != nil {
		tb.Fatalf("%v\n%s", err, &said)
	}
	return said.String()
}

// setUpNetwork brings loopback up in the isolated network, and makes a name server the resolver there.
// That sends what answer makes of a query after the delay that it returns, or not at all if that is negative.
func setUpNetwork(tb testing.TB, answer func(*dnsmessage.Message) time.Duration) {
	tb.Helper()
	interfaces, err := net.Interfaces()
	require.NoError(tb, err)
	for _, i := range interfaces {
		require.Zero(tb, i.Flags&net.FlagUp, "%s is up, so this is no new network namespace", i.Name)
	}
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	require.NoError(tb, err)
	loopback, err := unix.NewIfreq("lo")
	require.NoError(tb, err)
	loopback.SetUint16(unix.IFF_UP)
	require.NoError(tb, unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, loopback))
	require.NoError(tb, unix.Close(socket))

	require.NoError(tb, unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""))
	require.NoError(tb, unix.Mount(tempFile(tb, []byte("nameserver 127.0.0.1\n")), "/etc/resolv.conf", "", unix.MS_BIND, ""))
	tb.Cleanup(func() { _ = unix.Unmount("/etc/resolv.conf", unix.MNT_DETACH) })
	names, err := new(net.ListenConfig).ListenPacket(tb.Context(), "udp", "127.0.0.1:53")
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = names.Close() })
	go serveNames(names, answer)
}

// startWorld makes the isolated network a small internet, in which each name under example.com
// and example.org is releasedSiteWithFigures. It returns the environment for a command.
func startWorld(t *testing.T) []string {
	t.Helper()
	setUpNetwork(t, func(m *dnsmessage.Message) time.Duration {
		if name := m.Questions[0].Name.String(); strings.HasSuffix(name, ".example.com.") || strings.HasSuffix(name, ".example.org.") {
			addAddress(m, [4]byte{127, 0, 0, 1})
		} else {
			m.RCode = dnsmessage.RCodeNameError
		}
		return 0
	})
	var roots []byte
	for port, isSecure := range map[string]bool{"80": false, "48080": false, "443": true, "48443": true} {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:"+port)
		require.NoError(t, err)
		s := &httptest.Server{Listener: listener, Config: &http.Server{ //nolint:gosec // It has no slow clients.
			Handler: http.HandlerFunc(releasedSiteWithFigures), ErrorLog: log.New(io.Discard, "", 0),
		}}
		if t.Cleanup(s.Close); isSecure {
			s.StartTLS() // with a certificate for example.com, its subdomains and 127.0.0.1
			roots = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw})
		} else {
			s.Start()
		}
	}
	// The C library might ask a resolver through a Unix socket, which the namespace does not hide.
	return []string{"GODEBUG=netdns=go", "SSL_CERT_FILE=" + tempFile(t, roots)}
}

func serveNames(conn net.PacketConn, answer func(*dnsmessage.Message) time.Duration) {
	for query := make([]byte, 512); ; {
		n, from, err := conn.ReadFrom(query)
		if err != nil {
			return
		}
		var m dnsmessage.Message
		if m.Unpack(query[:n]) != nil || len(m.Questions) != 1 {
			continue
		}
		m.Response, m.RecursionAvailable = true, true
		if delay := answer(&m); delay >= 0 {
			packed, _ := m.Pack() // it has just been unpacked
			time.AfterFunc(delay, func() { _, _ = conn.WriteTo(packed, from) })
		}
	}
}

// addAddress answers a query for an IPv4 address. Any other gets no record.
func addAddress(m *dnsmessage.Message, address [4]byte) {
	if q := m.Questions[0]; q.Type == dnsmessage.TypeA {
		m.Answers = []dnsmessage.Resource{{Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class}, Body: &dnsmessage.AResource{A: address}}}
	}
}
