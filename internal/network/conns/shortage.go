package conns

import (
	"crypto/x509"
	"errors"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
)

// ErrShortage means that a request was not made, through no fault of the host.
var ErrShortage = errors.New("this machine is out of file descriptors or local ports")

// loadRoots reads the system's certificates early, while file descriptors are still free. crypto/x509
// would do so at the first handshake, with all other dials under way, and would cache a failure for good.
var loadRoots = sync.OnceFunc(func() { _, _ = x509.SystemCertPool() })

// isShortage reports whether a dial has failed for want of descriptors, buffers or ports.
func isShortage(err error) bool {
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		// A DNSError keeps only the text of its cause, and may even say "no such host" instead.
		says := func(errno syscall.Errno) bool { return strings.HasSuffix(dns.Err, errno.Error()) }
		return slices.ContainsFunc(shortageErrors(), says) || !canOpenFile()
	}
	errno, _ := errors.AsType[syscall.Errno](err)
	if errno == syscall.EADDRNOTAVAIL {
		return hasSourceAddress(err)
	}
	return slices.Contains(shortageErrors(), errno)
}

func shortageErrors() []syscall.Errno {
	if runtime.GOOS == "windows" {
		return []syscall.Errno{10024, 10048, 10055} // WSAEMFILE, WSAEADDRINUSE, WSAENOBUFS
	}
	return []syscall.Errno{syscall.EMFILE, syscall.ENFILE, syscall.ENOBUFS, syscall.EADDRINUSE}
}

func canOpenFile() bool {
	file, err := os.Open(os.DevNull)
	if err == nil {
		_ = file.Close()
	}
	return !errors.Is(err, syscall.EMFILE) && !errors.Is(err, syscall.ENFILE)
}

// hasSourceAddress tells the two meanings of EADDRNOTAVAIL apart: no free port, and no
// local address of the host's family, as on a machine without IPv6. It returns true in the first
// case. It tests by connecting a UDP socket, which needs no TCP port and sends nothing.
func hasSourceAddress(dialErr error) bool {
	op, ok := errors.AsType[*net.OpError](dialErr)
	if !ok {
		return true
	}
	to, ok := op.Addr.(*net.TCPAddr)
	if !ok || to.IP.To4() != nil {
		return true
	}
	probe, err := net.DialUDP("udp", nil, (*net.UDPAddr)(to))
	if err == nil {
		_ = probe.Close()
	}
	return err == nil || errors.Is(err, syscall.EMFILE)
}
