package discover

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"

	"github.com/xrdscan/xrdscan/internal/status"
)

const maxRedirects = 10

// Media types.
const (
	typeXRD  = "application/xrd+xml"
	typeXRDS = "application/xrds+xml"
	typeJRD  = "application/jrd+json"
	typeJSON = "application/json"
)

// A request is what to ask of a target.
type request struct {
	target
	method    string // GET if empty
	exact     string // the media type wanted most
	others    string // the rest of the Accept header
	httpsOnly bool
}

// anyDescriptor completes the Accept header of a request for XRD or JRD.
const anyDescriptor = typeXRD + ";q=0.9, " + typeJRD + ";q=0.9, " + typeJSON + ";q=0.8, application/xml;q=0.5, */*;q=0.1"

// do returns the response to a request, after redirects, if it is a success.
func (l *lookup) do(r request) (*http.Response, error) {
	u, accept := r.URL, r.exact+", "+r.others
	for redirects := 0; ; {
		resp, connected, err := l.roundTrip(r, u, accept)
		switch {
		case err != nil && u == r.URL && r.guessed && !r.httpsOnly && l.options.AllowHTTP && !connected && l.ctx.Err() == nil && lacksTLS(err):
			plain := *u
			plain.Scheme = "http"
			u = &plain
			continue
		case err != nil:
			return nil, failure(u, 0, err)
		case resp.StatusCode == http.StatusNotAcceptable && accept != r.exact:
			discard(resp.Body)
			accept = r.exact
			continue
		case status.Judge(resp.StatusCode, resp.Header, l.now()).Meaning != status.Redirect:
			if err := checkStatus(resp, l.now()); err != nil {
				discard(resp.Body)
				return nil, err
			}
			return resp, nil
		}
		discard(resp.Body)
		next, err := resp.Location()
		if redirects++; err == nil && redirects > maxRedirects {
			err = fmt.Errorf("more than %d redirects", maxRedirects)
		}
		if err != nil {
			return nil, failure(u, resp.StatusCode, because(ReasonRedirects, err))
		}
		u = next
	}
}

// roundTrip makes one request, and reports whether it has had a connection.
func (l *lookup) roundTrip(r request, u *url.URL, accept string) (*http.Response, bool, error) {
	if err := l.options.permit(u, r.httpsOnly); err != nil {
		return nil, false, err
	}
	if l.requests++; l.requests > l.options.MaxRequests {
		return nil, false, because(ReasonLimit, fmt.Errorf("more than %d requests in one lookup", l.options.MaxRequests))
	}
	var connected atomic.Bool
	ctx := httptrace.WithClientTrace(l.ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	req, err := http.NewRequestWithContext(ctx, cmp.Or(r.method, http.MethodGet), u.String(), nil)
	if err != nil {
		return nil, false, err
	}
	req.URL.User, req.URL.Fragment = nil, ""
	req.Header.Set("Accept", accept)
	req.Header.Set("User-Agent", l.options.UserAgent)
	resp, err := l.http.Do(req)
	if err == nil {
		resp.Request = req // which a custom transport may not have set
	}
	return resp, connected.Load(), err
}

// lacksTLS reports whether an error from before a connection was ready shows a
// host without TLS. It lists what does, so that no way of distrusting a
// certificate can be taken for that.
func lacksTLS(err error) bool {
	if _, unknownHost := errors.AsType[*net.DNSError](err); unknownHost || errors.Is(err, Refused) {
		return false
	}
	_, network := errors.AsType[*net.OpError](err)
	_, otherProtocol := errors.AsType[tls.RecordHeaderError](err)
	timeout, _ := errors.AsType[net.Error](err)
	return network || otherProtocol || errors.Is(err, http.ErrSchemeMismatch) || errors.Is(err, io.EOF) || timeout != nil && timeout.Timeout()
}
