package discover

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
)

// The tests in this file hold every lookup to one rule each, about what real servers do.

// everyLookup has a call of each lookup for a host.
var everyLookup = map[string]func(context.Context, *Client, string) (*Result, error){
	"HostMeta":  func(ctx context.Context, c *Client, host string) (*Result, error) { return c.HostMeta(ctx, host) },
	"Resource":  func(ctx context.Context, c *Client, host string) (*Result, error) { return c.Resource(ctx, "a@"+host) },
	"WebFinger": func(ctx context.Context, c *Client, host string) (*Result, error) { return c.WebFinger(ctx, "a@"+host) },
	"Actor":     func(ctx context.Context, c *Client, host string) (*Result, error) { return c.Actor(ctx, "a@"+host) },
	"NodeInfo":  func(ctx context.Context, c *Client, host string) (*Result, error) { return c.NodeInfo(ctx, host) },
	"Yadis":     func(ctx context.Context, c *Client, host string) (*Result, error) { return c.Yadis(ctx, host+"/id") },
	"OpenID":    func(ctx context.Context, c *Client, host string) (*Result, error) { return c.OpenID(ctx, host+"/id") },
	"Get":       func(ctx context.Context, c *Client, host string) (*Result, error) { return c.Get(ctx, host+"/lrdd") },
}

// aWholeSite has what every lookup is after, by path.
var aWholeSite = map[string]string{
	hostMetaPath:  xrd(`<Link rel="lrdd" template="/lrdd?uri={uri}"/>`),
	"/lrdd":       aHostMeta,
	webFingerPath: `{"links":[` + self("/actor") + `]}`,
	nodeInfoPath:  `{"links":[` + schema("2.0", "/info") + `]}`,
	"/info":       aNodeInfo,
	"/id": `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)"><Service>` +
		`<Type>http://specs.openid.net/auth/2.0/signon</Type><URI>https://example.com/op</URI></Service></XRD></XRDS>`,
}

// overBothProtocols runs a test against a server of HTTP/1.1, and then one of HTTP/2.
func overBothProtocols(t *testing.T, handler http.HandlerFunc, test func(t *testing.T, s *server)) {
	t.Helper()
	for _, protocol := range []string{"HTTP1", "HTTP2"} {
		t.Run(protocol, func(t *testing.T) {
			s := &server{Server: httptest.NewUnstartedServer(handler)}
			s.EnableHTTP2 = protocol == "HTTP2"
			s.StartTLS()
			t.Cleanup(s.Close)
			s.host = s.Listener.Addr().String()
			test(t, s)
		})
	}
}

// breakingOff serves aWholeSite without the last bytes of each document, and never ends a
// body properly: it leaves out the last chunk or resets the stream, or falls short of a length.
func breakingOff(missing int, coding string, withLength bool) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		document := aWholeSite[req.URL.Path]
		body := testenv.Compress(document[:max(len(document)-missing, 0)], coding)
		if withLength {
			w.Header().Set("Content-Length", fmt.Sprint(len(body)+1))
		}
		if coding == "gzip" {
			body = body[:len(body)-8] // the checksum would have come with the last chunk
		}
		_, _ = io.WriteString(w, body)
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}
}

func TestAWholeDocumentIsFoundThoughItsBodyBreaksOff(t *testing.T) {
	for _, handler := range []http.HandlerFunc{
		breakingOff(0, "identity", false), breakingOff(0, "identity", true), breakingOff(0, "gzip", false),
	} {
		overBothProtocols(t, handler, func(t *testing.T, s *server) {
			t.Helper()
			c := s.client(t, Options{})
			for name, lookUp := range everyLookup {
				r := found(t)(lookUp(t.Context(), c, s.host))
				assert.Equal(t, "unfinished-body", r.Warnings.String(), name)
				assert.Empty(t, r.Skipped, name)
			}
			warnings, err := scanOpened(t, s, webFingerPath)
			assert.NoError(t, err)
			assert.Equal(t, scan.WarnUnfinishedBody, warnings)
		})
	}
}

func TestWhatMayFollowTheChunkOfAWholeDocument(t *testing.T) {
	for ending, want := range map[string]Outcome{
		"": Found, "\r": Found, "\r\n": Found, "\r\n0": Found, "\r\n0\r\n": Found,
		"\n0\n\n": Failed, "\r\nlast\r\n\r\n": Failed, "\r\nff\r\n<XRD><Link": Failed,
	} {
		s := start(t, true, routes{"/": func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			fmt.Fprintf(conn, "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s%s", len(aHostMeta), aHostMeta, ending)
			_ = conn.Close()
		}})
		assert.Equal(t, want, OutcomeOf(second(s.client(t, Options{}).Get(t.Context(), s.URL))), "%q", ending)
	}
}

func TestACutDocumentFails(t *testing.T) {
	for _, missing := range []int{1, 2, 7, 1000} {
		overBothProtocols(t, breakingOff(missing, "identity", false), func(t *testing.T, s *server) {
			t.Helper()
			for name, lookUp := range everyLookup {
				e := failed(t, Failed, second(lookUp(t.Context(), s.client(t, Options{}), s.host)))
				assert.Equal(t, ReasonConnect, e.Reason, name)
			}
			_, err := s.client(t, Options{}).run(t.Context(), func(l *lookup) (*Result, error) {
				info, _ := parseTarget(s.URL + "/info")
				return l.getNodeInfo(request{Location: info})
			})
			assert.Equal(t, ReasonConnect, failed(t, Failed, err).Reason)
			warnings, err := scanOpened(t, s, webFingerPath)
			assert.ErrorIs(t, err, scan.ErrIO)
			assert.Zero(t, warnings)
		})
	}
}

// scanOpened fetches a path as a crawler of its own would, and reads it through Open.
func scanOpened(t *testing.T, s *server, path string) (scan.Warnings, error) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL+path, nil)
	require.NoError(t, err)
	resp, err := s.client(t, Options{}).http.Do(req) //nolint:bodyclose // The stream does.
	require.NoError(t, err)
	stream, err := Open(resp)
	require.NoError(t, err)
	defer stream.Close()
	for stream.Next() {
	}
	return stream.Warnings(), stream.Err()
}

func TestABodyThatMayYetGoOnIsNotTakenForWhole(t *testing.T) {
	stalling := func(w http.ResponseWriter, req *http.Request) {
		_, _ = io.WriteString(w, aHostMeta)
		_ = http.NewResponseController(w).Flush()
		<-req.Context().Done()
		panic(http.ErrAbortHandler) // returning would send the last chunk, which a closing client may still read
	}
	overBothProtocols(t, stalling, func(t *testing.T, s *server) {
		t.Helper()
		_, err := s.client(t, Options{Timeout: 200 * time.Millisecond}).Get(t.Context(), s.URL)
		assert.Equal(t, ReasonTimeout, failed(t, Failed, err).Reason)
	})
}

func TestTooLargeAHeaderIsALimit(t *testing.T) {
	for name, fields := range map[string]struct{ count, size int }{
		"one long field": {1, 70 << 10}, "one huge field": {1, 1 << 20},
		"some fields": {70, 1 << 10}, "very many fields": {1000, 1 << 10}, "tiny fields": {10000, 1},
	} {
		handler := func(w http.ResponseWriter, _ *http.Request) {
			for i := range fields.count {
				w.Header().Add("Set-Cookie", fmt.Sprint(i, strings.Repeat("x", fields.size)))
			}
		}
		overBothProtocols(t, handler, func(t *testing.T, s *server) {
			t.Helper()
			_, err := s.client(t, Options{}).HostMeta(t.Context(), s.host)
			assert.Equal(t, ReasonLimit, failed(t, Failed, err).Reason, "%s: %v", name, err)
		})
	}
}

func TestSiteGroundsChallengeBlocks(t *testing.T) {
	overBothProtocols(t, reply(202, aPage, "Sg-Captcha", "challenge"), func(t *testing.T, s *server) {
		t.Helper()
		for name, lookUp := range everyLookup {
			e := failed(t, Blocked, second(lookUp(t.Context(), s.client(t, Options{}), s.host)))
			assert.ErrorIs(t, &e, errChallenge, name)
		}
	})
}

func TestAcceptNamesNoTypeTwice(t *testing.T) {
	var typed string
	for _, mediaType := range []string{"", typeXRD, typeJRD, typeJSON} {
		typed += `<Link rel="lrdd" type="` + mediaType + `" template="/` + mediaType + `?{uri}"/>`
	}
	w := startWeb(t, routes{
		"a/host-meta": ok(xrd(typed)), "a/nodeinfo": jrd("", schema("2.0", "/info")),
		"a/id": ok(aPage, "X-XRDS-Location", "/xrds"), "b/id": reply(500, ""),
	})
	for _, host := range []string{"a.example.com", "b.example.com"} {
		for _, lookUp := range everyLookup {
			_, _ = lookUp(t.Context(), w.client(Options{HeadFirst: true}), host)
		}
	}
	headers := map[string]bool{}
	for _, req := range w.all() {
		header, seen := req.Header.Get("Accept"), map[string]bool{}
		for item := range strings.SplitSeq(header, ", ") {
			mediaType, _, _ := strings.Cut(item, ";")
			assert.False(t, seen[mediaType], header)
			seen[mediaType], headers[header] = true, true
		}
	}
	assert.Len(t, headers, 10, "every kind of request has been made")
}

func TestAWebFingerEndpointThatHostMetaNamesGetsTheRels(t *testing.T) {
	w := startWeb(t, routes{"a/host-meta": delegating("https://b.example.com"), "b/webfinger": jrd(ann)})
	r := found(t)(w.client(Options{}).WebFinger(t.Context(), ann, "self"))
	assert.Equal(t, "resource=acct%3Aann%40a.example.com&rel=self", r.URL.RawQuery)
}

func TestARedirectToWebFingerKeepsTheQuery(t *testing.T) {
	const endpoint, query = "https://b.example.com" + webFingerPath, "resource=acct%3Aann%40a.example.com&rel=self"
	for location, want := range map[string]string{
		endpoint: query, endpoint + "?": query, endpoint + "/": query, endpoint + "?resource=": query,
		"/hop":                            query,
		endpoint + "?from=a":              "from=a&" + query,
		endpoint + "?resource=acct:other": "resource=acct:other",
		"https://b.example.com/static":    "",
	} {
		w := startWeb(t, routes{
			"a/webfinger": redirect(location), "a/hop": redirect(endpoint),
			"b/webfinger": jrd(ann), "b/webfinger/": jrd(ann), "b/static": jrd(ann),
		})
		r := found(t)(w.client(Options{}).WebFinger(t.Context(), ann, "self"))
		assert.Equal(t, want, r.URL.RawQuery, location)
	}

	w := startWeb(t, routes{"a/webfinger?acct:ann@a": redirect(webFingerPath)})
	failed(t, Absent, second(w.client(Options{}).WebFinger(t.Context(), ann))) // and no loop
}
