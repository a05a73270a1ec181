//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"bytes"
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/conns"
)

func TestAConnectionToTheResolverOrAProxyIsNotOneToTheServer(t *testing.T) {
	for network, address := range map[string]string{"udp": "127.0.0.1:53", "tcp": "127.0.0.1:1080"} {
		transport, err := conns.New(conns.Options{Client: &http.Client{Transport: transportFunc(func(req *http.Request) (*http.Response, error) {
			trace := httptrace.ContextClientTrace(req.Context())
			trace.GetConn("example.com:443")
			trace.ConnectDone(network, address, nil)
			return nil, context.DeadlineExceeded
		})}})
		require.NoError(t, err)
		a := conns.Attempt{OnConnect: func(p call.Probe) { t.Errorf("%s %s has become a witness", network, p.Name) }}
		_, err = transport.Send(httptest.NewRequestWithContext(t.Context(), http.MethodGet, "https://example.com/", nil), &a) //nolint:bodyclose // There is none.
		assert.Error(t, err)
	}
}

func TestALookupsOwnDeadlineEndsItWithATimeout(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("stall/robots.txt", func(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() })
		r := w.crawl(Options{Lookup: func(c *discover.Client, ctx context.Context, target string) (*discover.Result, error) {
			ctx, cancel := context.WithTimeout(ctx, 1500*time.Millisecond)
			defer cancel()
			return c.HostMeta(ctx, target)
		}}, "stall.example.com")
		assert.ErrorIs(t, r["stall.example.com"].Err, context.DeadlineExceeded)
	})
}

func TestMiddlewareMaySendARequestAgain(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		o := Options{Rate: 2}
		o.Discover.Wrap = func(next http.RoundTripper) http.RoundTripper {
			return transportFunc(func(req *http.Request) (*http.Response, error) {
				if resp, err := next.RoundTrip(req); err == nil {
					_ = resp.Body.Close()
				}
				return next.RoundTrip(req)
			})
		}
		assert.NoError(t, w.crawl(o, "a.example.com")["a.example.com"].Err)
	})
}

func TestMiddlewareMayReplaceABodyThatItHasRead(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		var o Options
		o.Discover.Wrap = func(next http.RoundTripper) http.RoundTripper {
			return transportFunc(func(req *http.Request) (*http.Response, error) {
				resp, err := next.RoundTrip(req)
				if err == nil {
					text, _ := io.ReadAll(resp.Body)
					resp.Body = io.NopCloser(bytes.NewReader(text))
				}
				return resp, err
			})
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		assert.NoError(t, Run(ctx, w.options(o), slices.Values(series("h%d.example.com", 300)), func(Outcome) error { return nil }))
	})
}

func TestATraceGetsAConnectionFromATLSDialer(t *testing.T) {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	config := server.Client().Transport.(*http.Transport).TLSClientConfig //nolint:errcheck // It is one.
	var gets, isNil atomic.Int32
	ctx := httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{
		GetConn: func(string) { gets.Add(1) },
		GotConn: func(info httptrace.GotConnInfo) {
			if info.Conn == net.Conn(nil) {
				isNil.Add(1)
			}
		},
	})
	client := &http.Client{Transport: &http.Transport{DialTLSContext: (&tls.Dialer{Config: config}).DialContext}}
	o := Options{Discover: discover.Options{AllowPrivate: true, HTTPClient: client}}
	require.NoError(t, Run(ctx, o, slices.Values([]string{server.Listener.Addr().String()}), func(Outcome) error { return nil }))
	assert.Zero(t, isNil.Load(), "GotConn has had no Conn")
	assert.NotZero(t, gets.Load(), "GetConn has not been called")
}

func TestAnUnconfirmedFailureIsForgottenOnceThereIsAWitness(t *testing.T) {
	world := &scenario{outages: []*outage{{kind: "no-egress", length: 10 * time.Second}}}
	world.options.Lookup = func(c *discover.Client, ctx context.Context, host string) (*discover.Result, error) {
		n, _ := strconv.Atoi(strings.TrimSuffix(host[1:], ".example.com"))
		time.Sleep(time.Duration(max(n-7, 0)) * 15 * time.Second) // h8 is at another server, and h9 at the same again
		return c.HostMeta(ctx, host)
	}
	outcomes, _, err := crawlOf(t, world, 10, func(i int, h *simHost) { h.server = world.servers[map[bool]int{true: 1}[i == 8]] })
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"no-connection?": 8, "found": 2}, outcomes)
}

func TestAHostToProbeThatDoesNotExistIsAnErrorAtOnce(t *testing.T) {
	world := &scenario{options: Options{Probe: "misspelt.example.com"}}
	_, took, err := crawlOf(t, world, 1, func(_ int, h *simHost) { h.server = world.servers[3] })
	require.ErrorContains(t, err, "cannot probe")
	assert.Less(t, took, 3*time.Second)
}

func TestAResolverWhoseFirstServerIsDeadOnlySlowsTheCrawl(t *testing.T) {
	world := &scenario{resolverDelay: 5 * time.Second}
	outcomes, took, err := crawlOf(t, world, 300, func(i int, h *simHost) {
		if i == 0 {
			h.dns = "servfail"
		}
	})
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"found": 299, "no-answer": 1}, outcomes)
	assert.Less(t, took, time.Minute)
}
