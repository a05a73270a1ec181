package discover

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

func lookUp(t *testing.T, o Options, handle http.HandlerFunc) (*server, *Result, error) {
	t.Helper()
	s := start(t, true, routes{hostMetaPath: handle})
	r, err := s.client(t, o).HostMeta(t.Context(), s.host)
	return s, r, err
}

func TestOutcomes_RFC6415_2(t *testing.T) {
	for _, c := range []struct {
		handle http.HandlerFunc
		status int
		want   Outcome
		wait   time.Duration
	}{
		{reply(404, aHostMeta), 404, Absent, 0},
		{reply(410, ""), 410, Absent, 0},
		{ok(aPage + strings.Repeat(" ", 2<<20)), 200, NotDescriptor, 0},
		{reply(204, ""), 204, NotDescriptor, 0},
		{reply(403, ""), 403, Blocked, 0},
		{reply(429, "", "Retry-After", "120"), 429, Blocked, 2 * time.Minute},
		{reply(503, "", "Date", "Mon, 01 Jan 2001 00:00:00 GMT", "Retry-After", "Mon, 01 Jan 2001 00:00:30 GMT"), 503, Blocked, 30 * time.Second},
		{reply(503, ""), 503, Failed, 0},
		{reply(302, ""), 302, Failed, 0},
		{ok(xrd("<<")), 200, Failed, 0},
	} {
		s, _, err := lookUp(t, Options{}, c.handle)
		e := failed(t, c.want, err)
		assert.Equal(t, []any{c.status, s.URL + hostMetaPath, c.wait}, []any{e.Status, e.URL.String(), e.RetryAfter})
	}
}

func TestTheMediaTypeIsIgnoredAndTheCharsetIsNot(t *testing.T) {
	s, r, err := lookUp(t, Options{}, ok("{\"links\":[{\"rel\":\"\xC4\xC1\"},]}", "Content-Type", `text/html; broken; Charset="KOI8-R"`))
	require.NoError(t, err)
	assert.Equal(t, []string{"да "}, s.links(r))
	assert.Equal(t, scan.WarnTrailingComma, r.Warnings)
}

func TestA406IsRetriedOnceWithOneType(t *testing.T) {
	_, _, err := lookUp(t, Options{UserAgent: "bot/1"}, func(w http.ResponseWriter, req *http.Request) {
		if req.Header.Get("Accept") != typeXRD || req.UserAgent() != "bot/1" {
			w.WriteHeader(http.StatusNotAcceptable)
		}
		_, _ = io.WriteString(w, aHostMeta)
	})
	require.NoError(t, err)
	s, _, err := lookUp(t, Options{}, reply(http.StatusNotAcceptable, ""))
	failed(t, Failed, err)
	assert.Equal(t, []string{hostMetaPath, hostMetaPath, jsonPath}, s.seen())
}

func TestRedirects_RFC6415_2(t *testing.T) {
	other := start(t, true, routes{"/there": ok(aHostMeta)})
	for _, status := range []int{301, 302, 303, 307, 308} {
		_, r, err := lookUp(t, Options{}, reply(status, "", "Location", other.URL+"/there"))
		require.NoError(t, err)
		assert.Equal(t, []string{"a BASE/a"}, other.links(r))
	}
	chain := func(length int) http.HandlerFunc {
		return func(w http.ResponseWriter, req *http.Request) {
			if n, _ := strconv.Atoi(req.URL.RawQuery); n < length {
				redirect("?"+strconv.Itoa(n+1))(w, req)
			} else {
				ok(aHostMeta)(w, req)
			}
		}
	}
	_, _, err := lookUp(t, Options{}, chain(10))
	require.NoError(t, err)
	s, _, err := lookUp(t, Options{}, chain(1<<30))
	assert.ErrorContains(t, new(failed(t, Failed, err)), "more than 10 redirects")
	assert.Len(t, s.seen(), 11)
	s, _, err = lookUp(t, Options{MaxRequests: 3}, chain(5))
	assert.ErrorContains(t, new(failed(t, Failed, err)), "more than 3 requests")
	assert.Len(t, s.seen(), 3)
}

func TestHTTPNeedsLeave_RFC6415_5(t *testing.T) {
	plain := start(t, false, routes{hostMetaPath: ok(aHostMeta)})
	failed(t, Refused, second(plain.client(t, Options{}).HostMeta(t.Context(), plain.URL)))
	failed(t, Failed, second(plain.client(t, Options{}).HostMeta(t.Context(), plain.host)))
	failed(t, Failed, second(plain.client(t, Options{AllowHTTP: true}).HostMeta(t.Context(), "https://"+plain.host)))
	_, _, err := lookUp(t, Options{}, redirect(plain.URL+hostMetaPath))
	failed(t, Refused, err)
	require.Empty(t, plain.seen())

	r, err := plain.client(t, Options{AllowHTTP: true}).HostMeta(t.Context(), plain.host)
	require.NoError(t, err)
	assert.Equal(t, "http", r.URL.Scheme)
}

func TestHTTPNeverStandsInForABadCertificateOrABrokenAnswer(t *testing.T) {
	s := start(t, true, routes{hostMetaPath: func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }})
	for _, c := range []*Client{New(Options{AllowHTTP: true, AllowPrivate: true}), s.client(t, Options{AllowHTTP: true})} {
		assert.Equal(t, "https", failed(t, Failed, second(c.HostMeta(t.Context(), s.host))).URL.Scheme)
	}
	assert.EqualValues(t, 2, s.connections.Load())
}

// The policy is tested as a function: none of these addresses is dialled.
func TestAddressPolicy(t *testing.T) {
	for _, ip := range []string{
		"127.0.0.1", "10.0.0.1", "172.16.0.1", "192.168.0.1", "169.254.169.254", "100.64.0.1", "0.0.0.0", "224.0.0.1",
		"[::1]", "[::]", "[fe80::1]", "[fd00::1]", "[::ffff:127.0.0.1]", "[64:ff9b::a00:1]", "[2002:a00:1::]",
		"[64:ff9b::7f00:1]", "[64:ff9b::169.254.169.254]", "[64:ff9b:1::a00:1]",
	} {
		assert.ErrorIs(t, GuardDial("tcp4", ip+":443", nil), Refused, ip)
		assert.ErrorIs(t, new(Options).permit(&url.URL{Scheme: "https", Host: ip}, false), Refused, ip)
		assert.NoError(t, (&Options{AllowPrivate: true}).permit(&url.URL{Scheme: "https", Host: ip}, false))
	}
	assert.ErrorIs(t, new(Options).permit(&url.URL{Scheme: "https", Host: "a.LOCALHOST.:1"}, false), Refused)
	assert.NoError(t, GuardDial("tcp4", "93.184.215.14:8443", nil))
	assert.NoError(t, GuardDial("tcp6", "[2606:2800::1]:443", nil))
	const nat64 = "[64:ff9b::93.184.215.14]"
	assert.NoError(t, GuardDial("tcp6", nat64+":443", nil))
	assert.NoError(t, new(Options).permit(&url.URL{Scheme: "https", Host: nat64}, false))
}

func TestTheDefaultTransportRefusesAtDialTime(t *testing.T) {
	s := start(t, false, routes{hostMetaPath: ok(aHostMeta)})
	guarded := &http.Client{Transport: NewTransport(false)}
	for _, o := range []Options{{AllowHTTP: true}, {AllowHTTP: true, AllowPrivate: true, HTTPClient: guarded}} {
		failed(t, Refused, second(New(o).HostMeta(t.Context(), s.host)))
	}
	assert.Zero(t, s.connections.Load())
}

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

func TestEveryHopIsChecked(t *testing.T) {
	var asked []string
	mock := transportFunc(func(req *http.Request) (*http.Response, error) {
		asked = append(asked, req.URL.Host)
		body := xrd(`<Link rel="lrdd" template="https://10.0.0.1/"/><Link rel="lrdd" template="/moved"/>`)
		resp := &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(body))}
		if req.URL.Path == "/moved" {
			resp.StatusCode, resp.Header = http.StatusFound, http.Header{"Location": {"https://[::1]/"}}
		}
		return resp, nil
	})
	r, err := New(Options{HTTPClient: &http.Client{Transport: mock}}).Resource(t.Context(), "alice@example.com")
	require.NoError(t, err)
	require.Len(t, r.Skipped, 2)
	failed(t, Refused, r.Skipped[0])
	failed(t, Refused, r.Skipped[1])
	assert.Equal(t, []string{"example.com", "example.com"}, asked)
}

func TestBodiesAreBounded(t *testing.T) {
	huge := xrd(`<Link rel="a"/>` + strings.Repeat(" ", 2<<20))
	for _, handle := range []http.HandlerFunc{ok(huge), ok(testenv.Compress(huge, "gzip"), "Content-Encoding", "gzip")} {
		_, _, err := lookUp(t, Options{}, handle)
		assert.ErrorIs(t, new(failed(t, Failed, err)), scan.ErrLimit)
	}
}

// stall sends the start of a document, then calls then.
func stall(then func(w http.ResponseWriter, req *http.Request)) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		_, _ = io.WriteString(w, strings.TrimSuffix(aHostMeta, "</XRD>"))
		_ = http.NewResponseController(w).Flush()
		then(w, req)
	}
}

func drip(w http.ResponseWriter, req *http.Request) {
	for req.Context().Err() == nil {
		_, _ = io.WriteString(w, " ")
		_ = http.NewResponseController(w).Flush()
		time.Sleep(5 * time.Millisecond)
	}
}

func TestASlowDripMeetsTheDeadline(t *testing.T) {
	_, _, err := lookUp(t, Options{Timeout: 300 * time.Millisecond}, stall(drip))
	assert.ErrorIs(t, new(failed(t, Failed, err)), context.DeadlineExceeded)
}

func TestAResetKeepsWhatCameBefore(t *testing.T) {
	_, _, err := lookUp(t, Options{}, stall(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	e := failed(t, Failed, err)
	assert.ErrorIs(t, err, scan.ErrIO)
	assert.Len(t, e.Partial.Descriptors[0].Links, 1)
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := start(t, true, routes{hostMetaPath: stall(func(_ http.ResponseWriter, req *http.Request) {
		cancel()
		<-req.Context().Done()
	})})
	assert.ErrorIs(t, new(failed(t, Failed, second(s.client(t, Options{}).HostMeta(ctx, s.host)))), context.Canceled)
}

func TestAResponseCanBeHandedOver(t *testing.T) {
	s := start(t, true, routes{"/long": ok(xrd(strings.Repeat(`<Link rel="a"/>`, 3000))), "/drip": stall(drip)})
	open := func(path string) (*Stream, error) {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL+path, nil)
		require.NoError(t, err)
		resp, err := s.Client().Do(req) //nolint:bodyclose // Open takes it over.
		require.NoError(t, err)
		return Open(resp)
	}
	_, err := open("/absent")
	failed(t, Absent, err)
	for _, path := range []string{"/long", "/long", "/drip"} {
		stream, err := open(path)
		require.NoError(t, err)
		_, err = selector.FirstLink(stream.Scanner, nil)
		require.NoError(t, err)
		stream.Close()
	}
	assert.EqualValues(t, 1, s.connections.Load(), "the connection is reused after an early stop")
}
