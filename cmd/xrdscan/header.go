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

	"github.com/xrdscan/xrdscan/internal/target"
)

// A login may stand before a host without a scheme, as it does for curl. The URI of an account has that form too.
var (
	bareLogin  = regexp.MustCompile(`^[^/?#@]+:[^/?#]*@`)
	accountURI = regexp.MustCompile(`(?i)^\W*(acct|mailto|xmpp):`)
)

// dropLogin returns a target without the login that its URL may have, and then says so. WebFinger
// takes a URI of any scheme, so a resource has a login only in a whole URL.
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

// ownHeaders belong to the connection, which is the client's business.
var ownHeaders = []string{"Host", "Connection", "Content-Length", "Transfer-Encoding", "Trailer", "Te", "Upgrade", "Keep-Alive", "Proxy-Authorization", "Proxy-Connection"}

// parseHeaders reads the values of --header. Its errors repeat none, since they are secrets.
func parseHeaders(values []string) (http.Header, error) {
	header := http.Header{}
	for _, line := range values {
		name, value, found := strings.Cut(line, ":")
		switch name = http.CanonicalHeaderKey(name); {
		case !found || strings.TrimSpace(value) == "" || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value):
			return nil, errors.New("--header must be 'Name: value', on one line and without control characters")
		case slices.Contains(ownHeaders, name):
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
	// strayed is set once another origin has answered. That may have chosen any URL that
	// follows, and is not to aim the header.
	strayed bool
	said    bool
}

// wrap is for [discover.Options].
func (h *originHeader) wrap(next http.RoundTripper) http.RoundTripper {
	return roundTripper(func(req *http.Request) (*http.Response, error) {
		isOwn := h.admits(req.URL)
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

// admits reports whether a request gets the header, and says so the first time that one does not.
func (h *originHeader) admits(u *url.URL) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	isFallback := h.target.Guessed && u.Host == h.target.Host // to HTTP, which takes --allow-http
	if !h.strayed && (isFallback || u.Scheme == h.target.Scheme && target.Server(u) == target.Server(h.target.URL)) {
		return true
	}
	if !h.said {
		h.said = true
		h.say("", fmt.Sprintf("--header is for the target's origin only, and is not sent to %s://%s", u.Scheme, u.Host))
	}
	return false
}

// noteAnswer settles the scheme of a target that has named none, or notes that the lookup has strayed.
func (h *originHeader) noteAnswer(u *url.URL, isOwn bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if isOwn {
		h.target = target.Location{URL: &url.URL{Scheme: u.Scheme, Host: u.Host}}
	} else {
		h.strayed = true
	}
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }
