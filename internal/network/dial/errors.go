package dial

import (
	"context"
	"errors"
	"net"
	"runtime"
	"slices"
	"strings"
	"syscall"
)

// IsNotFound reports whether the resolver has said that a name has no address.
func IsNotFound(err error) bool {
	e, ok := errors.AsType[*net.DNSError](err)
	// Package net keeps only the text of WSANO_DATA, by which Windows says that the name has no such record.
	const wsaNoData = syscall.Errno(11004)
	return ok && (e.IsNotFound || runtime.GOOS == "windows" && strings.HasSuffix(e.Err, wsaNoData.Error()))
}

// IsRefused reports whether a server has refused the connection, since nothing listens on the port.
// That may be ours, or a SOCKS proxy's.
func IsRefused(err error) bool {
	const wsaeConnRefused = 10061
	if op, _ := errors.AsType[*net.OpError](err); op != nil && op.Op == "socks connect" {
		return strings.HasSuffix(op.Err.Error(), "unknown error connection refused") // net/http gives the reply no type
	}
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
	e, ok := errors.AsType[net.Error](err) // which looks no further than its own cause
	return ok && (e.Timeout() || IsTimeout(errors.Unwrap(e))) || errors.Is(err, context.DeadlineExceeded)
}
