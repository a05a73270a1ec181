package conns

import (
	"context"
	"crypto/x509"
	"errors"
	"math"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

// ErrShortage means that a request was not made, through no fault of the host.
var ErrShortage = errors.New("this machine is out of file descriptors or local ports")

// OutageLimit is how long a fault on our own side is waited out. It is well past TIME_WAIT,
// after which ports are free again.
const OutageLimit = 3 * time.Minute

const (
	regrowth   = 100 * time.Millisecond // after a shortage, the pool grows by one origin in this time
	maxBackoff = 250 * time.Millisecond
)

// loadRoots reads the system's certificates early, while file descriptors are still free. crypto/x509
// would do so at the first handshake, with all other dials under way, and would cache a failure for good.
var loadRoots = sync.OnceFunc(func() { _, _ = x509.SystemCertPool() })

// shortage is what a pool remembers of running out of file descriptors or ports. It is guarded by
// the pool's lock.
type shortage struct {
	last  time.Time // when a dial last failed because of a shortage
	since time.Time // the first such failure since the last successful request, or zero
	cut   int       // the ceiling at the time last, from which it grows again
}

// ceiling returns how many origins the machine is thought to have room for.
func (s *shortage) ceiling() int {
	if s.last.IsZero() {
		return math.MaxInt32
	}
	return s.cut + int(min(time.Since(s.last)/regrowth, 1<<20))
}

// note records a shortage. It lowers the ceiling to three quarters of the open origins, which
// leaves descriptors to the resolver and to the rest of the program.
func (s *shortage) note(open int) {
	s.cut, s.last = min(s.ceiling(), max(open*3/4, 1)), time.Now()
	if s.since.IsZero() {
		s.since = s.last
	}
}

func (s *shortage) relieved() { s.since = time.Time{} }

// blameShortage reports whether a shortage may have caused a failure to connect, and records
// the shortage if it is certain.
func (p *Pool) blameShortage(err error, tries int) bool {
	certain := isShortage(err)
	p.mu.Lock()
	defer p.mu.Unlock()
	if certain {
		p.shortage.note(p.open)
		return true
	}
	// A dial sends several DNS queries and tries several addresses, but returns only one error,
	// which may hide a shortage. So any dial that fails just after a shortage is retried once.
	op, _ := errors.AsType[*net.OpError](err)
	suspect := op != nil && op.Op == "dial" && time.Since(p.shortage.last) < time.Second
	return suspect && tries == 0
}

// awaitRoom waits before a retry during a shortage. It returns false if ctx has ended, or if the
// shortage has lasted longer than OutageLimit.
func (p *Pool) awaitRoom(ctx context.Context, tries int) bool {
	p.mu.Lock()
	since := p.shortage.since
	p.unlockAndTrim()
	if !since.IsZero() && time.Since(since) > OutageLimit {
		return false
	}
	defer stopClock(ctx, tries)()
	return backOff(ctx, tries, p.freed)
}

// stopClock stops a lookup's clock during a shortage, which it logs at the first try.
func stopClock(ctx context.Context, tries int) (resume func()) {
	if tries == 0 {
		return call.Wait(ctx, ErrShortage.Error())
	}
	return call.From(ctx).Clock.Stop()
}

// backOff waits longer with each try, or until woken, and reports whether ctx is still alive.
func backOff(ctx context.Context, tries int, wake <-chan struct{}) bool {
	select {
	case <-wake:
	case <-time.After(min(time.Duration(tries+1)*10*time.Millisecond, maxBackoff)):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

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
