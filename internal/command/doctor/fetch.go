package doctor

import (
	"cmp"
	"compress/gzip"
	"context"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// The limits of a lookup in package discover.
const (
	maxRedirects = 10
	maxBody      = 1 << 20
)

// origin is the web page that our requests seem to come from. Many servers send their
// CORS headers only to a request that names one.
const origin = "https://client.example"

// A request is a URL, and how to fetch it.
type request struct {
	target.Location
	accept    string
	preflight bool // ask as a browser does before a POST
	httpsOnly bool // follow no redirect to HTTP, whatever the options
}

func at(u *url.URL) target.Location { return target.Location{URL: u} }

// A response is the answer to one request, or the failure to get one.
type response struct {
	url *url.URL
	err error // if set, there is nothing else

	status      int
	header      http.Header
	certificate *x509.Certificate // nil without TLS
	body        []byte
	bodyErr     error
	redirects   []*response // those that have led here
}

func (r *response) verdict() status.Verdict { return status.Judge(r.status, r.header, time.Now()) }

// isDocument reports whether the body is the answer.
func (r *response) isDocument() bool { return r.status == http.StatusOK && !r.verdict().Challenge }

// statusText returns the status as in "404 Not Found".
func (r *response) statusText() string {
	return strings.TrimSpace(fmt.Sprint(r.status, " ", http.StatusText(r.status)))
}

// A fetcher makes requests through a client of package discover, whose address policy, proxy
// and log thus apply. It takes each response before the client can follow or repair it.
type fetcher struct {
	client  *discover.Client
	timeout time.Duration

	asked request
	got   *response
}

func newFetcher(o discover.Options) *fetcher {
	f := &fetcher{timeout: cmp.Or(o.Timeout, 20*time.Second)}
	o.Wrap = func(next http.RoundTripper) http.RoundTripper { return tap{f, next} }
	f.client = discover.New(o)
	return f
}

// A tap is the middleware of a fetcher. It sets the request's headers, records the response, and
// hands the client an empty one.
type tap struct {
	*fetcher
	next http.RoundTripper
}

func (t tap) RoundTrip(req *http.Request) (*http.Response, error) {
	req = req.Clone(req.Context())
	req.Header.Set("Accept", t.asked.accept)
	req.Header.Set("Accept-Encoding", "gzip")
	req.Header.Set("Origin", origin)
	if t.asked.preflight {
		req.Method = http.MethodOptions
		req.Header.Set("Access-Control-Request-Method", http.MethodPost)
	}
	resp, err := t.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	if resp.StatusCode == http.StatusProxyAuthRequired { // which is not the server's answer
		return resp, nil
	}
	t.got = &response{url: req.URL, status: resp.StatusCode, header: resp.Header}
	if resp.TLS != nil && req.URL.Scheme == "https" && len(resp.TLS.PeerCertificates) > 0 {
		t.got.certificate = resp.TLS.PeerCertificates[0]
	}
	if resp.StatusCode == http.StatusOK {
		t.got.body, t.got.bodyErr = readBody(resp)
	}
	_ = resp.Body.Close()
	emptied := *resp
	emptied.Header, emptied.Body, emptied.ContentLength = http.Header{}, http.NoBody, 0
	return &emptied, nil
}

// readBody goes by Content-Encoding alone, where package discover would go by the bytes.
func readBody(resp *http.Response) ([]byte, error) {
	var body io.Reader = resp.Body
	switch coding := strings.ToLower(strings.Join(resp.Header.Values("Content-Encoding"), ", ")); coding {
	case "", "identity":
	case "gzip", "x-gzip":
		unpacked, err := gzip.NewReader(io.LimitReader(body, 2*maxBody))
		if err != nil {
			return nil, fmt.Errorf("it is labelled gzip: %w", err)
		}
		body = unpacked
	default:
		return nil, fmt.Errorf("it has the Content-Encoding %q, which was not asked for", quote.Short(coding))
	}
	text, err := io.ReadAll(io.LimitReader(body, maxBody+1))
	if len(text) > maxBody {
		return text[:maxBody], fmt.Errorf("it has more than %d bytes", maxBody)
	}
	return text, err
}

// once makes one request.
func (f *fetcher) once(ctx context.Context, r request) *response {
	f.asked, f.got = r, nil
	address := r.String()
	if r.Guessed { // the client then tries HTTP where there is no TLS, if that is allowed
		address = strings.TrimPrefix(address, "https://")
	}
	if _, err := f.client.Get(ctx, address); f.got == nil {
		return &response{url: r.URL, err: err}
	}
	return f.got
}

// follow makes a request and follows its redirects as they are written. The last response
// is a redirect if that leads nowhere, leaves HTTPS against the request, or is one too many.
func (f *fetcher) follow(ctx context.Context, r request) *response {
	ctx, cancel := context.WithTimeout(ctx, f.timeout)
	defer cancel()
	for redirects := []*response(nil); ; {
		resp := f.once(ctx, r)
		resp.redirects = redirects
		next := resp.location()
		if next == nil || len(redirects) == maxRedirects || r.httpsOnly && resp.leavesHTTPS() {
			return resp
		}
		redirects, r.Location = append(redirects, resp), at(next)
	}
}

// location returns where a redirect leads, or nil.
func (r *response) location() *url.URL {
	location := r.header.Get("Location")
	if r.verdict().Meaning != status.Redirect || location == "" {
		return nil
	}
	next, err := target.Resolve(r.url, location)
	if err != nil || !target.IsWeb(next) {
		return nil
	}
	return next
}

func (r *response) leavesHTTPS() bool {
	next := r.location()
	return next != nil && r.url.Scheme == "https" && next.Scheme != "https"
}
