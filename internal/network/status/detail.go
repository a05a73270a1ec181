package status

import (
	"crypto/tls"
	"errors"
	"io"
)

// A Detail is the cause of an outcome, in the word that discover.DetailOf gives for it.
type Detail string

// The details that do not show in an error's type, and so are attached where the error arises.
const (
	NoConnection Detail = "no-connection"
	NoHandshake  Detail = "no-handshake"
	NoResponse   Detail = "no-response"
	Unreachable  Detail = "unreachable"
	Reset        Detail = "reset"
	ServerDown   Detail = "server-down"

	Robots         Detail = "robots"
	Excluded       Detail = "excluded"
	PrivateAddress Detail = "private-address"
	PlainHTTP      Detail = "plain-http"

	CrawlDelay Detail = "crawl-delay"
	RateLimit  Detail = "rate-limit"
	Challenge  Detail = "challenge"
)

// Of returns err with the detail attached, and with its text unchanged.
func (d Detail) Of(err error) error { return detailed{err, d} }

// DetailOf returns the outermost detail that is attached to an error, or "".
func DetailOf(err error) Detail {
	d, _ := errors.AsType[detailed](err)
	return d.detail
}

type detailed struct {
	error
	detail Detail
}

func (d detailed) Unwrap() error { return d.error }

// ErrorSize estimates the bytes that an error takes. It may hold whole certificates.
func ErrorSize(err error) (n int) {
	if err == nil || err == io.EOF { //nolint:errorlint // It is never wrapped.
		return 0
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		for _, certificate := range untrusted.UnverifiedCertificates {
			n += 4 * len(certificate.Raw)
		}
	}
	return n + 300 + len(err.Error())
}
