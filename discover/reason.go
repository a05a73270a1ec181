package discover

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"strings"

	"github.com/xrdscan/xrdscan/internal/body/coding"
	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/scan"
)

// Reason is what has gone wrong in a lookup whose outcome is [Failed].
type Reason string

// The reasons.
const (
	ReasonDNS       Reason = "dns"       // the name has no address, or the resolver no answer
	ReasonConnect   Reason = "connect"   // no connection, or a broken one
	ReasonTLS       Reason = "tls"       // a bad certificate, or no handshake
	ReasonTimeout   Reason = "timeout"   // the time has run out, or the caller has given up
	ReasonStatus    Reason = "status"    // such as 400 or 500
	ReasonRedirects Reason = "redirects" // too many, or one that leads nowhere
	ReasonLimit     Reason = "limit"     // too many bytes or requests, or too much memory
	ReasonDamaged   Reason = "damaged"   // the document is beyond repair, or makes a claim that does not hold
	ReasonInput     Reason = "input"     // the target names no host
)

// A reasonError is an error with an explicit Reason, which reasonOf then need not infer.
type reasonError struct {
	error
	reason Reason
}

func (r reasonError) Unwrap() error { return r.error }

// because attaches a Reason to an error.
func because(reason Reason, err error) error { return reasonError{err, reason} }

// reasonOf classifies the cause of a failure.
func reasonOf(err error) Reason {
	if r, ok := errors.AsType[reasonError](err); ok {
		return r.reason
	}
	switch {
	case has[*net.DNSError](err):
		return ReasonDNS
	case dial.IsTimeout(err), errors.Is(err, context.Canceled):
		return ReasonTimeout
	case errors.Is(err, scan.ErrLimit), errors.Is(err, coding.ErrTooLarge), errors.Is(err, coding.ErrTooDeep):
		return ReasonLimit
	case has[*coding.Error](err), has[*scan.Error](err) && !errors.Is(err, scan.ErrIO):
		return ReasonDamaged
	case isHeaderTooLarge(err):
		return ReasonLimit
	case says(err, "failed to parse Location header"):
		return ReasonRedirects
	case isTLS(err):
		return ReasonTLS
	}
	return ReasonConnect
}

// has reports whether err's chain has an error of type E.
func has[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func isTLS(err error) bool {
	return has[*tls.CertificateVerificationError](err) || errors.Is(err, http.ErrSchemeMismatch) || says(err, "tls: ")
}

// isHeaderTooLarge reports whether net/http has refused a response for the size of its header.
//
// Over HTTP/2 it says so only if the header is slightly too large. For a longer field or many
// more fields it ends the connection, with errors that it also has for some malformed frames.
// Those cannot be told apart. The errors that a server sends are worded otherwise.
func isHeaderTooLarge(err error) bool {
	endedByClient := says(err, "connection error: COMPRESSION_ERROR") || says(err, "connection error: PROTOCOL_ERROR")
	return says(err, "response headers exceeded") || says(err, "header list larger than") ||
		says(err, "header list too large") || endedByClient && !errors.Is(err, scan.ErrIO)
}

// says reports whether an error's message contains text. It is for the errors to which net/http
// and crypto/tls give no type.
func says(err error, text string) bool { return err != nil && strings.Contains(err.Error(), text) }
