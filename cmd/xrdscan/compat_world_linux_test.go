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

	"github.com/stretchr/testify/require"
	"golang.org/x/net/dns/dnsmessage"
	"golang.org/x/sys/unix"

	"github.com/xrdscan/xrdscan/internal/testenv"
)

// buildCommands builds each release from the history, and today's command from the work tree.
// It returns a directory in which each is NAME/xrdscan.
func buildCommands(t *testing.T) string {
	t.Helper()
	dir, git := t.TempDir(), testenv.Program(t, "git")
	do := func(in, program string, args ...string) {
		cmd := exec.CommandContext(t.Context(), program, args...)
		cmd.Dir = in
		said, err := cmd.CombinedOutput()
		require.NoError(t, err, "%v: %s", cmd, said)
	}
	for _, release := range releases {
		if exec.CommandContext(t.Context(), git, "cat-file", "-e", release+"^{commit}").Run() != nil {
			testenv.Missing(t, "commit "+release+" in the history")
		}
		source := t.TempDir()
		do("../..", git, "archive", "-o", filepath.Join(source, "source.tar"), release)
		do(source, testenv.Program(t, "tar"), "-xf", "source.tar")
		do(source, "go", "build", "-buildvcs=false", "-o", filepath.Join(dir, release, "xrdscan"), "./cmd/xrdscan")
	}
	do(".", "go", "build", "-buildvcs=false", "-o", filepath.Join(dir, today, "xrdscan"), ".")
	return dir
}

// runIsolated runs the test again, with one more variable, in a network that has only loopback.
func runIsolated(t *testing.T, variable string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=5m")
	var said strings.Builder
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), variable), &said, &said
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	if err := cmd.Start(); err != nil {
		testenv.Missing(t, "user namespaces: "+err.Error())
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &said)
	}
}

// startWorld makes the isolated network a small internet, in which each name under example.com
// and example.org is releasedSiteWithFigures. It returns the environment for a command.
func startWorld(t *testing.T) []string {
	t.Helper()
	interfaces, err := net.Interfaces()
	require.NoError(t, err)
	for _, i := range interfaces {
		require.Zero(t, i.Flags&net.FlagUp, "%s is up, so this is no new network namespace", i.Name)
	}
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	require.NoError(t, err)
	loopback, err := unix.NewIfreq("lo")
	require.NoError(t, err)
	loopback.SetUint16(unix.IFF_UP)
	require.NoError(t, unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, loopback))
	require.NoError(t, unix.Close(socket))

	require.NoError(t, unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""))
	require.NoError(t, unix.Mount(tempFile(t, []byte("nameserver 127.0.0.1\n")), "/etc/resolv.conf", "", unix.MS_BIND, ""))
	t.Cleanup(func() { _ = unix.Unmount("/etc/resolv.conf", unix.MNT_DETACH) })
	names, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:53")
	require.NoError(t, err)
	t.Cleanup(func() { _ = names.Close() })
	go serveExampleNames(names)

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

func serveExampleNames(conn net.PacketConn) {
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
		switch q := m.Questions[0]; {
		case !strings.HasSuffix(q.Name.String(), ".example.com.") && !strings.HasSuffix(q.Name.String(), ".example.org."):
			m.RCode = dnsmessage.RCodeNameError
		case q.Type == dnsmessage.TypeA:
			m.Answers = []dnsmessage.Resource{{
				Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class},
				Body:   &dnsmessage.AResource{A: [4]byte{127, 0, 0, 1}},
			}}
		}
		answer, _ := m.Pack() // it has just been unpacked
		_, _ = conn.WriteTo(answer, from)
	}
}
