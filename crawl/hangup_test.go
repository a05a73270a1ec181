package crawl

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
)

// hangingUp answers as nginx does for "return 444" over HTTP/2, which net/http takes
// for leave to ask again. It gives way in the end, so that a fault is no hang.
func hangingUp(t *testing.T, requests *atomic.Int32) (url string, trusting *tls.Config) {
	t.Helper()
	const protocolError = 1
	settings := []byte{0, 0, 0, 4, 0, 0, 0, 0, 0}
	resetStream1 := []byte{0, 0, 4, 3, 0, 0, 0, 0, 1, 0, 0, 0, protocolError}
	headersOfStream1 := []byte{1, 5, 0, 0, 0, 1}
	server := httptest.NewUnstartedServer(nil)
	server.EnableHTTP2 = true
	server.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){
		"h2": func(_ *http.Server, conn *tls.Conn, _ http.Handler) {
			_, _ = conn.Write(settings)
			var seen []byte
			for buffer, hasReset := make([]byte, 1024), false; ; {
				n, err := conn.Read(buffer)
				if err != nil {
					return
				}
				seen = append(seen, buffer[:n]...)
				if hasReset || !bytes.Contains(seen, headersOfStream1) {
					continue
				}
				if requests.Add(1) > 10 {
					return
				}
				_, _ = conn.Write(resetStream1)
				hasReset = true
			}
		},
	}
	server.StartTLS()
	t.Cleanup(server.Close)
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	return server.URL, &tls.Config{RootCAs: roots, NextProtos: []string{"h2"}}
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
		"ours, wrapped": func(c *tls.Config) http.RoundTripper {
			ours := discover.NewTransport(true)
			ours.TLSClientConfig = c
			return wrapped{ours}
		},
	} {
		t.Run(name, func(t *testing.T) {
			var requests atomic.Int32
			url, trusting := hangingUp(t, &requests)
			client := &http.Client{Transport: transport(trusting)}
			o := Options{Rate: 100, Discover: discover.Options{AllowPrivate: true, HTTPClient: client}}
			require.NoError(t, Run(t.Context(), o, slices.Values([]string{url + "/page"}), func(o Outcome) error {
				assert.Equal(t, discover.ReasonConnect, result{Outcome: o}.failure(t).Reason)
				return nil
			}))
			assert.EqualValues(t, 2, requests.Load())
		})
	}
}
