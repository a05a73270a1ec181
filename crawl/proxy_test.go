package crawl

import (
	"context"
	"crypto/x509"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// proxiedSite is a site on loopback, over HTTP and HTTPS, with options that trust it.
type proxiedSite struct {
	addresses, targets []string
	requests           atomic.Int32
	options            discover.Options
}

func newProxiedSite(t *testing.T) *proxiedSite {
	t.Helper()
	s := new(proxiedSite)
	handler := http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		s.requests.Add(1)
		assert.Empty(t, req.Header.Get("Proxy-Authorization"))
		_, _ = io.WriteString(w, `{"links":[{"rel":"a"}]}`)
	})
	secure := httptest.NewUnstartedServer(handler)
	secure.EnableHTTP2 = true
	secure.StartTLS()
	for _, server := range []*httptest.Server{httptest.NewServer(handler), secure} {
		t.Cleanup(server.Close)
		s.addresses, s.targets = append(s.addresses, server.Listener.Addr().String()), append(s.targets, server.URL+"/a")
	}
	transport := discover.NewTransport(false) // which must reach a proxy on a private address all the same
	transport.TLSClientConfig.RootCAs = x509.NewCertPool()
	transport.TLSClientConfig.RootCAs.AddCert(secure.Certificate())
	s.options = discover.Options{HTTPClient: &http.Client{Transport: transport}, AllowHTTP: true, AllowPrivate: true}
	return s
}

// crawlThrough returns the outcomes of a crawl, and checks that no password is in its log or its errors.
func crawlThrough(ctx context.Context, t *testing.T, proxy *url.URL, o discover.Options, targets ...string) (
	outcomes []discover.Outcome, err error,
) {
	t.Helper()
	var logged, said strings.Builder
	o.Proxy, o.Logger = proxy, slog.New(slog.NewTextHandler(&logged, nil))
	err = Run(ctx, Options{Discover: o, Rate: 1000}, slices.Values(targets), func(o Outcome) error {
		outcomes = append(outcomes, discover.OutcomeOf(o.Err))
		fmt.Fprintln(&said, o.Err)
		return nil
	})
	assert.NotContains(t, fmt.Sprint(&logged, &said, err), "s3cret")
	return outcomes, err
}

func TestACrawlGoesThroughEachKindOfProxyOrStopsForItsLogin(t *testing.T) {
	for _, kind := range []string{"http", "https", "socks5", "tinyproxy", "tinyproxy with a login"} {
		t.Run(kind, func(t *testing.T) {
			site := newProxiedSite(t)
			var proxy *url.URL
			switch kind {
			case "tinyproxy":
				proxy = testenv.Tinyproxy(t, "")
			case "tinyproxy with a login":
				proxy = testenv.Tinyproxy(t, "s3cret")
			default:
				mock := testenv.NewProxy(t, kind, site.addresses...)
				proxy = mock.URL
				defer func() { assert.Subset(t, mock.Asked(), site.addresses) }()
			}
			ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
			defer cancel()
			outcomes, err := crawlThrough(ctx, t, proxy, site.options, site.targets...)
			require.NoError(t, err)
			assert.Equal(t, []discover.Outcome{discover.Found, discover.Found}, outcomes)
			if proxy.User == nil {
				return
			}
			site.requests.Store(0)
			for _, login := range []*url.Userinfo{nil, url.UserPassword("ann", "s3cret2")} {
				for _, target := range site.targets {
					wrong := &url.URL{Scheme: proxy.Scheme, User: login, Host: proxy.Host}
					outcomes, err = crawlThrough(ctx, t, wrong, site.options, target)
					assert.ErrorIs(t, err, conns.ErrProxyLogin, "%v to %s", login, target)
					assert.Empty(t, outcomes, "%v to %s", login, target)
				}
			}
			assert.Zero(t, site.requests.Load())
		})
	}
}

func TestAHostCannotPassForTinyproxyAndStopACrawl(t *testing.T) {
	host := httptest.NewServer(reply(http.StatusUnauthorized, "", "WWW-Authenticate", `Basic realm="Tinyproxy"`))
	defer host.Close()
	options := discover.Options{AllowHTTP: true, AllowPrivate: true}
	outcomes, err := crawlThrough(t.Context(), t, testenv.Tinyproxy(t, "s3cret"), options, host.URL+"/a")
	require.NoError(t, err)
	assert.Equal(t, []discover.Outcome{discover.Blocked}, outcomes)
}

func TestADeadProxyFailsNoHostAndIsNotBypassed(t *testing.T) {
	site := newProxiedSite(t)
	for _, scheme := range []string{"http", "https", "socks5"} {
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		dead := &url.URL{Scheme: scheme, User: testenv.ProxyLogin(), Host: "127.0.0.1:" + testenv.FreePort(t)}
		outcomes, err := crawlThrough(ctx, t, dead, site.options, site.targets...)
		cancel()
		require.ErrorIs(t, err, context.DeadlineExceeded, scheme)
		assert.Empty(t, outcomes, scheme)
	}
	assert.Zero(t, site.requests.Load())
}

func TestAProxyIsNeverAskedForAPrivateAddress(t *testing.T) {
	proxy := testenv.NewProxy(t, "http") // which connects nowhere
	targets := []string{
		"127.0.0.1", "10.0.0.1", "[::1]", "[::ffff:10.0.0.1]", "localhost", "a.localhost.", "ann@192.168.0.1",
		"http://127.1/a", "http://0x7f.1/a", "http://2130706433/a", "http://１２７.０.０.１/a",
	}
	outcomes, err := crawlThrough(t.Context(), t, proxy.URL, discover.Options{AllowHTTP: true}, targets...)
	require.NoError(t, err)
	assert.Equal(t, slices.Repeat([]discover.Outcome{discover.Refused}, len(targets)), outcomes)
	assert.Empty(t, proxy.Asked())
}
