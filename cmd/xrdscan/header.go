package main

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/net/http/httpguts"

	"github.com/xrdscan/xrdscan/internal/network/target"
)

// A login may stand before a host without a scheme, as it does for curl. The URI of an account has that form too.
var (
	bareLogin  = regexp.MustCompile(`^[^/?#@]+:[^/?#]*@`)
	accountURI = regexp.MustCompile(`(?i)^\W*(acct|mailto|xmpp):`)
)

// dropLogin removes any user name and password from a target, and prints a notice if it does. A
// WebFinger resource may be a URI of any scheme, so there only the login of a whole URL is
// removed.
func (a *app) dropLogin(typed string, isResource bool, advice string) string {
	without, found := target.CutLogin(typed)
	if login := bareLogin.FindString(typed); login != "" && !isResource && !accountURI.MatchString(login) {
		without, found = typed[len(login):], true
	}
	if found {
		a.say("", "the login in the URL is not sent; "+advice)
	}
	return without
}

// connectionHeaders are set by the HTTP client, so --header may not set them.
var connectionHeaders = []string{"Host", "Connection", "Content-Length", "Transfer-Encoding", "Trailer", "Te", "Upgrade", "Keep-Alive", "Proxy-Authorization", "Proxy-Connection"}

// parseHeaders reads the values of --header. Its errors repeat none, since they are secrets.
func parseHeaders(values []string) (http.Header, error) {
	header := http.Header{}
	for _, line := range values {
		name, value, found := strings.Cut(line, ":")
		switch name = http.CanonicalHeaderKey(name); {
		case !found || strings.TrimSpace(value) == "" || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value):
			return nil, errors.New("--header must be 'Name: value', on one line and without control characters")
		case slices.Contains(connectionHeaders, name):
			return nil, fmt.Errorf("--header cannot set %s, which belongs to the connection", name)
		}
		header.Add(name, strings.Trim(value, " \t"))
	}
	return header, nil
}

// An originHeader is a header that goes to the target's origin and nowhere else.
type originHeader struct {
	header http.Header
	say    func(about, message string)

	mu     sync.Mutex
	target target.Location
	// leftOrigin is set once another origin has responded. That origin can choose the URLs that
	// follow, so none of them gets the header.
	leftOrigin bool
	warned     bool
}

// wrap is the middleware for [discover.Options.Wrap] that adds the header.
func (h *originHeader) wrap(next http.RoundTripper) http.RoundTripper {
	return roundTripper(func(req *http.Request) (*http.Response, error) {
		isOwn := h.shouldSend(req.URL)
		if isOwn {
			req = req.Clone(req.Context())
			maps.Copy(req.Header, h.header)
		}
		resp, err := next.RoundTrip(req)
		if err == nil {
			h.noteAnswer(req.URL, isOwn)
		}
		return resp, err
	})
}

// shouldSend reports whether a request gets the header. It prints a notice for the first that does
// not.
func (h *originHeader) shouldSend(u *url.URL) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	isFallback := h.target.Guessed && u.Host == h.target.Host // to HTTP, which takes --allow-http
	if !h.leftOrigin && (isFallback || u.Scheme == h.target.Scheme && target.Server(u) == target.Server(h.target.URL)) {
		return true
	}
	if !h.warned {
		h.warned = true
		h.say("", fmt.Sprintf("--header is for the target's origin only, and is not sent to %s://%s", u.Scheme, u.Host))
	}
	return false
}

// noteAnswer records a response. One from the target fixes the target's scheme, which may have
// been a guess. One from another origin stops the header for good.
func (h *originHeader) noteAnswer(u *url.URL, isOwn bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if isOwn {
		h.target = target.Location{URL: &url.URL{Scheme: u.Scheme, Host: u.Host}}
	} else {
		h.leftOrigin = true
	}
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }
