package discover

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/scan"
)

// DetailOf returns the cause of a lookup's error in one word, or "" if that is not known.
// Later releases may add words.
//
//	Outcome or Reason   Details
//	dns                 no-such-host, no-answer, resolver-error
//	connect, timeout    connection-refused, unreachable, reset, malformed, no-connection,
//	                    no-handshake, no-response, server-down (a crawl has not tried the host)
//	tls                 expired, wrong-name, untrusted, handshake
//	refused             robots, excluded, private-address, plain-http
//	blocked             crawl-delay, rate-limit, challenge, denied
func DetailOf(err error) string {
	if err == nil {
		return ""
	}
	switch e := asError(err); {
	case e.Reason == ReasonDNS:
		return dnsDetail(err)
	case e.Reason == ReasonTLS:
		return tlsDetail(err)
	case status.DetailOf(err) != "":
		return string(status.DetailOf(err))
	case e.Reason == ReasonConnect:
		return connectionDetail(err)
	case e.Reason == ReasonTimeout && e.Status != 0 && !errors.Is(err, context.Canceled): // amid the body
		return string(status.NoResponse)
	case e.Outcome == Blocked:
		return blockDetail(e)
	}
	return ""
}

func dnsDetail(err error) string {
	switch e, _ := errors.AsType[*net.DNSError](err); {
	case e == nil, errors.Is(err, context.Canceled):
		return ""
	case dial.IsNotFound(e):
		return "no-such-host"
	case e.IsTimeout:
		return "no-answer"
	}
	return "resolver-error"
}

func tlsDetail(err error) string {
	rejected, ok := errors.AsType[*tls.CertificateVerificationError](err)
	if !ok {
		return "handshake"
	}
	// The error for a certificate that is not valid yet has the same Reason.
	if e, ok := errors.AsType[x509.CertificateInvalidError](err); ok && e.Reason == x509.Expired && time.Now().After(e.Cert.NotAfter) {
		return "expired"
	}
	if has[x509.HostnameError](rejected) {
		return "wrong-name"
	}
	return "untrusted"
}

func connectionDetail(err error) string {
	switch {
	case dial.IsRefused(err):
		return "connection-refused"
	case dial.IsUnreachable(err):
		return string(status.Unreachable)
	case says(err, "malformed HTTP"), says(err, "malformed MIME"), says(err, "malformed response"), says(err, "malformed chunked"):
		return "malformed"
	case dial.IsReset(err), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, scan.ErrIO),
		says(err, "received from peer"), says(err, "server closed"), says(err, "GOAWAY"):
		return string(status.Reset)
	}
	return ""
}

func blockDetail(e *Error) string {
	switch {
	case e.Status == http.StatusTooManyRequests, e.Status == http.StatusServiceUnavailable, e.RetryAfter > 0:
		return string(status.RateLimit)
	case e.Status != 0:
		return "denied"
	}
	return ""
}
