package discover

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/internal/body/coding"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// Media types.
const (
	typeXRD  = "application/xrd+xml"
	typeXRDS = "application/xrds+xml"
	typeJRD  = "application/jrd+json"
	typeJSON = "application/json"
)

// An accept is the Accept header of a request.
type accept struct {
	exact  string // the preferred media type, which is sent alone after a 406
	others string
}

// header returns the value of the header, which names no type twice.
func (a accept) header() string {
	types := []string{a.exact}
	for other := range strings.SplitSeq(a.others, ", ") {
		if !strings.HasPrefix(other+";", a.exact+";") {
			types = append(types, other)
		}
	}
	return strings.Join(types, ", ")
}

const (
	anyXML        = "application/xml;q=0.5, */*;q=0.1"
	anyDescriptor = typeXRD + ";q=0.9, " + typeJRD + ";q=0.9, " + typeJSON + ";q=0.8, " + anyXML
)

var (
	preferXRD  = accept{typeXRD, anyDescriptor}
	preferJRD  = accept{typeJRD, anyDescriptor}
	preferJSON = accept{typeJSON, anyDescriptor}
	// These name no XML type: given one at any priority, some servers answer in XML, with less
	// data.
	onlyJRD  = accept{typeJRD, typeJSON + ";q=0.9, */*;q=0.1"}
	onlyJSON = accept{typeJSON, "*/*;q=0.1"}
)

// A request is the URL, the method and the Accept header of a fetch.
type request struct {
	target.Location
	accept
	method  string // GET if empty
	purpose string // for the log
	// forWebFinger is set in a WebFinger lookup, which never asks a WebFinger endpoint over plain
	// HTTP.
	forWebFinger bool
}

func at(u *url.URL) target.Location { return target.Location{URL: u} }

// An exchange is a request with its redirects.
type exchange struct {
	*http.Response               // the last, if it is a success
	content        *download     // its body
	headers        []http.Header // the caching headers of each redirect and of the final response
}

// close closes the body of a successful exchange.
func (x exchange) close() { x.content.close() }

// do makes a request and follows its redirects. Any status but success is an error.
func (l *lookup) do(r request) (x exchange, err error) {
	u, accept, purpose, httpsOnly := r.URL, r.header(), r.purpose, false
	for {
		if target.IsWebFinger(u) && (r.forWebFinger || u.Scheme == "https") {
			httpsOnly = true // from here on, whatever the options (RFC 7033 4.2)
		}
		if err := l.options.permit(u, httpsOnly); err != nil {
			return x, failure(u, 0, err)
		}
		if err := l.backOffError(u); err != nil {
			return x, err
		}
		resp, err := l.roundTrip(r.method, u, accept, purpose)
		if err != nil {
			mayUseHTTP := l.options.AllowHTTP && u == r.URL && r.Guessed && !httpsOnly
			if !mayUseHTTP || l.ctx.Err() != nil || !lacksTLS(err) {
				e := failure(u, 0, err)
				e.heldBack = e.Outcome == Blocked
				return x, e
			}
			u = new(*u)
			u.Scheme, purpose = "http", "no TLS, so plain HTTP"
			continue
		}
		verdict := status.Judge(resp.StatusCode, resp.Header, l.now())
		if resp.StatusCode == http.StatusNotAcceptable && accept != r.exact && !verdict.Final {
			_ = resp.Body.Close()
			accept, purpose = r.exact, "406, so one exact type"
			continue
		}
		x.headers = append(x.headers, cachingFields(resp.Header))
		if verdict.Meaning == status.Success {
			x.Response, x.content = resp, newDownload(resp)
			return x, nil
		}
		_ = resp.Body.Close()
		if verdict.Meaning != status.Redirect {
			e := statusError(resp, verdict)
			l.noteBackOff(e)
			return x, e
		}
		next, err := redirection(resp, len(x.headers))
		if err != nil {
			return x, failure(u, resp.StatusCode, because(ReasonRedirects, err))
		}
		u, purpose = restoreQuery(next, u, r.URL), "redirect"
	}
}

// maxURL is as long as a whole response header may be.
const maxURL = 64 << 10

// roundTrip makes one request.
func (l *lookup) roundTrip(method string, u *url.URL, accept, purpose string) (*http.Response, error) {
	if l.requests.Add(1) > int64(l.options.MaxRequests) {
		err := fmt.Errorf("more than %d requests in one lookup", l.options.MaxRequests)
		return nil, because(ReasonLimit, err)
	}
	address := u.String()
	if len(address) > maxURL {
		return nil, because(ReasonLimit, fmt.Errorf("the URL is longer than %d bytes", maxURL))
	}
	req, err := http.NewRequestWithContext(call.WithPurpose(l.ctx, purpose), cmp.Or(method, http.MethodGet), address, nil)
	if err != nil {
		return nil, because(ReasonInput, err)
	}
	req.URL.User, req.URL.Fragment = nil, ""
	req.URL.RawQuery = target.Escape(req.URL.RawQuery) // net/url lets a space through
	req.Header.Set("Accept", accept)
	req.Header.Set("Accept-Encoding", coding.Accept) // which also keeps net/http from inflating
	req.Header.Set("User-Agent", l.options.UserAgent)
	resp, err := l.http.Do(req)
	if err == nil {
		resp.Request = req // which a custom transport may not have set
	}
	return resp, err
}

// lacksTLS reports whether an error shows that the host does not speak TLS. It accepts only the
// errors listed, so that no certificate error can lead to plain HTTP.
func lacksTLS(err error) bool {
	if has[*net.DNSError](err) || errors.Is(err, Refused) || errors.Is(err, call.ErrHasTLS) || errors.Is(err, call.ErrOurs) {
		return false
	}
	otherProtocol := has[tls.RecordHeaderError](err) || errors.Is(err, http.ErrSchemeMismatch)
	return otherProtocol || has[*net.OpError](err) || errors.Is(err, io.EOF) || dial.IsTimeout(err)
}
