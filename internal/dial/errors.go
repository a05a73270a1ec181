package dial

import (
	"context"
	"errors"
	"net"
	"runtime"
	"slices"
	"syscall"
)

// IsNotFound reports whether the resolver has said that a name has no address.
func IsNotFound(err error) bool {
	e, ok := errors.AsType[*net.DNSError](err)
	return ok && e.IsNotFound
}

// isRefusedQuery reports whether the resolver has declined a query, as dnsmasq does with
// REFUSED when it has too many. Package net gives REFUSED and SERVFAIL the same text, and
// differs only in marking SERVFAIL as temporary.
func isRefusedQuery(err error) bool {
	e, ok := errors.AsType[*net.DNSError](err)
	return ok && e.Err == "server misbehaving" && !e.IsTemporary
}

// IsRefused reports whether a server has refused the connection, since nothing listens on the port.
func IsRefused(err error) bool {
	const wsaeConnRefused = 10061
	return isErrno(err, []syscall.Errno{syscall.ECONNREFUSED}, wsaeConnRefused)
}

// IsNoRoute reports whether this machine has no way to send to an address.
func IsNoRoute(err error) bool {
	const wsaeAFNoSupport, wsaeAddrNotAvail, wsaeNetDown, wsaeNetUnreach = 10047, 10049, 10050, 10051
	return isErrno(err,
		[]syscall.Errno{syscall.EAFNOSUPPORT, syscall.EADDRNOTAVAIL, syscall.ENETDOWN, syscall.ENETUNREACH},
		wsaeAFNoSupport, wsaeAddrNotAvail, wsaeNetDown, wsaeNetUnreach)
}

// IsUnreachable reports whether there is no way to an address, be it from this machine or from a router.
func IsUnreachable(err error) bool {
	const wsaeHostDown, wsaeHostUnreach = 10064, 10065
	return IsNoRoute(err) || isErrno(err, []syscall.Errno{syscall.EHOSTUNREACH, syscall.EHOSTDOWN}, wsaeHostDown, wsaeHostUnreach)
}

// IsReset reports whether the other end has broken a connection.
func IsReset(err error) bool {
	const wsaeConnAborted, wsaeConnReset = 10053, 10054
	return isErrno(err, []syscall.Errno{syscall.ECONNRESET, syscall.ECONNABORTED, syscall.EPIPE}, wsaeConnAborted, wsaeConnReset)
}

func isErrno(err error, unix []syscall.Errno, windows ...syscall.Errno) bool {
	errno, _ := errors.AsType[syscall.Errno](err)
	return slices.Contains(unix, errno) || runtime.GOOS == "windows" && slices.Contains(windows, errno)
}

// IsTimeout reports whether a connection, a query or a context has run out of time.
func IsTimeout(err error) bool {
	e, ok := errors.AsType[net.Error](err)
	return ok && e.Timeout() || errors.Is(err, context.DeadlineExceeded)
}
