//nolint:thelper // The functions that take a t are tests, run over both protocols.
package conns

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/http2"

	"github.com/xrdscan/xrdscan/internal/network/dial"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func newTemplate() *http.Transport { return NewTemplate(dial.New(6*time.Second, nil)) }

func pooled(t *testing.T, template *http.Transport, o Options) *Transport {
	t.Helper()
	o.Client, o.MaxOpen = &http.Client{Transport: template}, cmp.Or(o.MaxOpen, 9)
	p, err := New(o)
	require.NoError(t, err)
	t.Cleanup(p.CloseIdleConnections)
	return p
}

func poolOn(t *testing.T, web *testenv.Web, o Options) *Transport {
	t.Helper()
	web.Handler = func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "hello") }
	return pooled(t, web.Connect(newTemplate()), o)
}

func newRequest(ctx context.Context, address string) *http.Request {
	req, _ := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	return req
}

func get(ctx context.Context, transport http.RoundTripper, address string) error {
	resp, err := transport.RoundTrip(newRequest(ctx, address))
	if err == nil {
		_ = resp.Body.Close()
	}
	return err
}

func TestAPoolClosesTheOriginsLongestUnusedButNoneInUse(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		p := poolOn(t, web, Options{MaxOpen: 3})
		held, err := p.RoundTrip(newRequest(t.Context(), "https://held.example.com/"))
		require.NoError(t, err)
		for i := range 10 {
			require.NoError(t, get(t.Context(), p, fmt.Sprintf("https://h%d.example.com/", i)))
			require.NoError(t, get(t.Context(), p, "https://often.example.com/"))
		}
		text, err := io.ReadAll(held.Body)
		require.NoError(t, errors.Join(err, held.Body.Close()))
		assert.Equal(t, "hello", string(text))
		open, most, dials := web.Connections()
		assert.Equal(t, []int{3, 3, 12}, []int{open, most, dials})

		p.CloseIdle(&url.URL{Scheme: "https", Host: "often.example.com"})
		open, _, _ = web.Connections()
		assert.Equal(t, 2, open)
	})
}

func TestAnIdleConnectionIsClosedAfterTheTemplatesTimeout(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		require.NoError(t, get(t.Context(), poolOn(t, web, Options{}), "https://example.com/"))
		for _, want := range []int{1, 0} {
			time.Sleep(20 * time.Second)
			open, _, _ := web.Connections()
			assert.Equal(t, want, open)
		}
	})
}

func TestAClosedConnectionIsSoonGarbage(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		type socket struct{ net.Conn }
		var dialled weak.Pointer[socket]
		template := web.Connect(newTemplate())
		template.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := web.Dial(ctx, network, address)
			s := &socket{conn}
			dialled = weak.Make(s)
			return s, err
		}
		web.Handler = http.NotFound
		p := pooled(t, template, Options{})
		require.NoError(t, get(t.Context(), p, "https://example.com/"))
		p.CloseIdleConnections()
		// The runtime holds on to stopped timers until it sorts its heap, as when one is moved forward.
		time.AfterFunc(time.Hour, func() {}).Reset(time.Second)
		time.Sleep(2 * time.Second)
		runtime.GC()
		assert.Nil(t, dialled.Value())
	})
}

func TestSendSendsOnceAndDropsTheConnectionThatHasFailed(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		p := poolOn(t, web, Options{MaxOpen: 9})
		require.NoError(t, get(t.Context(), p, "https://example.com/"))
		var requests atomic.Int32
		web.Handler = func(http.ResponseWriter, *http.Request) {
			requests.Add(1)
			panic(http.ErrAbortHandler)
		}
		_, err := p.Send(newRequest(t.Context(), "https://example.com/"), new(Attempt)) //nolint:bodyclose // There is none.
		require.Error(t, err)
		synctest.Wait()
		open, _, dials := web.Connections()
		assert.Equal(t, []int{1, 0, 1}, []int{int(requests.Load()), open, dials})
	})
}

func TestOutsideACrawlARequestIsSentAtMostTwice(t *testing.T) {
	for _, code := range []http2.ErrCode{http2.ErrCodeProtocol, http2.ErrCodeRefusedStream, http2.ErrCodeHTTP11Required} {
		for name, maxOpen := range map[string]int{"a pool": 1, "a user's transport": 0} {
			t.Run(name+", "+code.String(), func(t *testing.T) {
				server, transport := testenv.StartResetting(t, code), newTemplate()
				transport.TLSClientConfig.RootCAs = server.Roots
				ours, err := New(Options{Client: &http.Client{Transport: transport}, MaxOpen: maxOpen})
				require.NoError(t, err)
				defer ours.CloseIdleConnections()
				err = get(t.Context(), ours, server.URL)
				assert.Equal(t, code == http2.ErrCodeHTTP11Required, err == nil, err)
				requests, _ := server.Requests()
				if code != http2.ErrCodeProtocol || requests != 1 { // which Go 1.27 does not repeat
					assert.Equal(t, 2, requests)
				}
			})
		}
	}
}

// slowToClose is a body whose read ends as soon as closing begins.
type slowToClose struct {
	closing chan struct{}
	closed  atomic.Bool
}

func (b *slowToClose) Read([]byte) (int, error) {
	<-b.closing
	return 0, net.ErrClosed
}

func (b *slowToClose) Close() error {
	close(b.closing)
	time.Sleep(time.Second)
	b.closed.Store(true)
	return nil
}

func TestDiscardReturnsOnlyWhenTheBodyIsClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		body := &slowToClose{closing: make(chan struct{})}
		Discard(body)
		assert.True(t, body.closed.Load())
	})
}

func TestDiscardWaitsForNoBodyThatStallsOrNeverEnds(t *testing.T) {
	for _, size := range []int{1, 4 * drainBytes} {
		testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
			p, start := poolOn(t, web, Options{}), time.Now()
			web.Handler = func(w http.ResponseWriter, req *http.Request) {
				_, _ = io.WriteString(w, strings.Repeat("a", size))
				_ = http.NewResponseController(w).Flush()
				<-req.Context().Done()
			}
			require.NoError(t, get(t.Context(), p, "https://example.com/"))
			assert.LessOrEqual(t, time.Since(start), drainTime)
			p.CloseIdleConnections() // of HTTP/2, where only the stream has ended
			open, _, _ := web.Connections()
			assert.Zero(t, open)
		})
	}
}

func TestA407IsTheProxysOnlyUntilThatHasServedUs(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		p := poolOn(t, web, Options{Proxy: &url.URL{Scheme: "http", Host: "proxy.example.com:80"}})
		web.Handler = func(w http.ResponseWriter, req *http.Request) {
			if req.Host == "odd.example.com" {
				w.WriteHeader(http.StatusProxyAuthRequired)
			}
		}
		require.ErrorIs(t, get(t.Context(), p, "http://odd.example.com/"), ErrProxyLogin)
		require.NoError(t, get(t.Context(), p, "http://example.com/"))
		assert.NoError(t, get(t.Context(), p, "http://odd.example.com/"))
	})
}

func TestAProxysOwnErrorIsToldFromTheHostsWhereItShows(t *testing.T) {
	const proxys, hosts, unknown = "the proxy's", "the host's", "unknown"
	for name, c := range map[string]struct {
		status int
		header http.Header
		want   string
	}{
		"tinyproxy's filter":              {403, http.Header{"Server": {"tinyproxy/1.11.1"}}, proxys},
		"Squid's":                         {503, http.Header{"X-Squid-Error": {"ERR_DNS_FAIL 0"}, "Via": {"1.1 squid"}}, proxys},
		"one that names its error":        {504, http.Header{"Proxy-Status": {"cdn, ours; error=dns_timeout"}}, proxys},
		"an error further away":           {502, http.Header{"Proxy-Status": {"cdn; error=dns_timeout, ours"}, "Via": {"1.1 ours"}}, hosts},
		"one that is forwarded":           {500, http.Header{"Via": {"1.1 tinyproxy"}}, hosts},
		"a host that runs tinyproxy":      {403, http.Header{"Server": {"tinyproxy/1.11.1"}, "Via": {"1.1 tinyproxy"}}, hosts},
		"a status that no proxy makes up": {404, http.Header{}, hosts},
		"a bare 500":                      {500, http.Header{}, unknown},
		"a bare 403":                      {403, http.Header{}, unknown},
	} {
		resp, got := &http.Response{StatusCode: c.status, Header: c.header}, hosts
		if madeByProxy(resp, false) != nil {
			got = proxys
		} else if MayBeFromProxy(resp) {
			got = unknown
		}
		assert.Equal(t, c.want, got, name)
	}
}
