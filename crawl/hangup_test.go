package crawl

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/http2"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// crawlResetting crawls one page of a server that resets streams, and checks the rate.
func crawlResetting(t *testing.T, code http2.ErrCode, transport func(*tls.Config) http.RoundTripper) (r result, requests int) {
	t.Helper()
	server := testenv.StartResetting(t, code)
	client := &http.Client{Transport: transport(&tls.Config{RootCAs: server.Roots, NextProtos: []string{"h2", "http/1.1"}})}
	o := Options{Rate: 20, Discover: discover.Options{AllowPrivate: true, HTTPClient: client}}
	require.NoError(t, Run(t.Context(), o, slices.Values([]string{server.URL + "/page"}), func(o Outcome) error {
		r.Outcome = o
		return nil
	}))
	requests, leastGap := server.Requests()
	assert.GreaterOrEqual(t, leastGap, time.Second/20)
	return r, requests
}

func ourTransport(c *tls.Config) http.RoundTripper {
	ours := discover.NewTransport(true)
	ours.TLSClientConfig = c
	return ours
}

func TestNoKindOfTransportRepeatsARequestOutOfTurn(t *testing.T) {
	for name, transport := range map[string]func(*tls.Config) http.RoundTripper{
		"without a dialer": func(c *tls.Config) http.RoundTripper {
			return &http.Transport{TLSClientConfig: c, ForceAttemptHTTP2: true}
		},
		"with a dialer that takes no context": func(c *tls.Config) http.RoundTripper {
			dial := func(network, address string) (net.Conn, error) {
				return new(net.Dialer).DialContext(context.Background(), network, address)
			}
			//nolint:staticcheck // Users still set it.
			return &http.Transport{TLSClientConfig: c, ForceAttemptHTTP2: true, Dial: dial}
		},
		"with a dialer for TLS": func(c *tls.Config) http.RoundTripper {
			return &http.Transport{DialTLSContext: (&tls.Dialer{Config: c}).DialContext, ForceAttemptHTTP2: true}
		},
		"ours":          ourTransport,
		"ours, wrapped": func(c *tls.Config) http.RoundTripper { return wrapped{ourTransport(c)} },
	} {
		for _, code := range []http2.ErrCode{http2.ErrCodeProtocol, http2.ErrCodeRefusedStream} {
			t.Run(name+", "+code.String(), func(t *testing.T) {
				t.Parallel()
				r, requests := crawlResetting(t, code, transport)
				assert.Equal(t, discover.ReasonConnect, r.failure(t).Reason)
				assert.Equal(t, maxStrikes, requests)
			})
		}
	}
}

func TestAHostThatRequiresHTTP1IsAskedInThatInItsTurn(t *testing.T) {
	r, requests := crawlResetting(t, http2.ErrCodeHTTP11Required, ourTransport)
	require.NoError(t, r.Err)
	assert.Equal(t, 3, requests, "robots.txt twice, and the page once")
}
