//nolint:thelper // The functions that take a t are tests, run over both protocols.
package discover

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// onWeb returns a client with its default transport, whose dials reach the web.
func onWeb(t *testing.T, web *testenv.Web, o Options) *Client {
	t.Helper()
	web.Handler = func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"links":[]}`) }
	c := New(o)
	pool, ok := c.http.Transport.(escapingLocations).transport.(*conns.Transport)
	require.True(t, ok)
	template := web.Connect(conns.NewTemplate(pool.Dialer))
	pool, err := conns.New(conns.Options{Client: &http.Client{Transport: template}, Wrap: o.Wrap, MaxOpen: conns.Allowance})
	require.NoError(t, err)
	c.http.Transport = escapingLocations{pool}
	t.Cleanup(c.CloseIdleConnections)
	return c
}

func TestTheDefaultTransportBoundsItsConnections(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		c := onWeb(t, web, Options{})
		for i := range conns.Allowance + 10 {
			require.NoError(t, second(c.WebFinger(t.Context(), fmt.Sprintf("ann@h%d.example.com", i))))
			require.NoError(t, second(c.WebFinger(t.Context(), "ann@often.example.com")))
		}
		open, most, dials := web.Connections()
		assert.Equal(t, []int{conns.Allowance, conns.Allowance, conns.Allowance + 11}, []int{open, most, dials})
	})
}

func TestNewTransportBoundsItsIdleHTTP2Connections(t *testing.T) {
	s := httptest.NewUnstartedServer(http.NotFoundHandler())
	s.EnableHTTP2, s.Config.ErrorLog = true, log.New(io.Discard, "", 0)
	s.StartTLS()
	defer s.Close()
	transport := NewTransport(true)
	defer transport.CloseIdleConnections()
	transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
	transport.TLSClientConfig.RootCAs.AddCert(s.Certificate())
	c := New(Options{HTTPClient: &http.Client{Transport: transport}, AllowPrivate: true})
	reused := func() bool {
		var reused bool
		trace := &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) { reused = info.Reused }}
		ctx := httptrace.WithClientTrace(t.Context(), trace)
		require.ErrorIs(t, second(c.Get(ctx, s.URL)), Absent)
		return reused
	}
	require.Equal(t, []bool{false, true}, []bool{reused(), reused()})
	for range conns.Allowance { // as for so many other hosts
		conn, err := transport.DialContext(t.Context(), "tcp", s.Listener.Addr().String())
		require.NoError(t, err)
		require.NoError(t, conn.Close())
	}
	assert.False(t, reused())
}

func TestADeadConnectionIsUsedOnce(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		c := onWeb(t, web, Options{})
		lookUp := func() Outcome { return OutcomeOf(second(c.WebFinger(t.Context(), "ann@example.com"))) }
		require.Equal(t, Found, lookUp())
		web.Sever()
		assert.Equal(t, []Outcome{Failed, Found}, []Outcome{lookUp(), lookUp()})
	})
}

func TestAHostThatHangsUpIsAskedOnceMore(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		c := onWeb(t, web, Options{})
		require.NoError(t, second(c.Get(t.Context(), "https://example.com/")))
		var requests atomic.Int32
		web.Handler = func(http.ResponseWriter, *http.Request) {
			requests.Add(1)
			panic(http.ErrAbortHandler)
		}
		assert.Equal(t, ReasonConnect, failed(t, Failed, second(c.Get(t.Context(), "https://example.com/"))).Reason)
		assert.EqualValues(t, 2, requests.Load())
	})
}

func TestALookupWaitsForADescriptorWithinItsTimeout(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		const timeout = 19900 * time.Millisecond
		c, start := onWeb(t, web, Options{Timeout: timeout}), time.Now()
		web.BeforeDial = func(string) error {
			if time.Since(start) < 30*time.Second {
				return syscall.EMFILE
			}
			return nil
		}
		require.ErrorIs(t, second(c.Get(t.Context(), "example.com")), conns.ErrShortage)
		assert.Equal(t, timeout, time.Since(start))
		assert.NoError(t, second(c.HostMeta(t.Context(), "example.com")))
	})
}

func TestTheCapOnHandshakesFollowsALongerTimeout(t *testing.T) {
	const s = time.Second
	for o, want := range map[Options]time.Duration{ // which also shows that Options are comparable
		{}: 6 * s, {Timeout: 3 * s}: 3 * s, {Timeout: 10 * s}: 10 * s, {Timeout: 60 * s}: 60 * s,
		{Timeout: 8 * s, AllowHTTP: true}: 6 * s, {Timeout: 60 * s, AllowHTTP: true}: 40 * s,
	} {
		testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
			c, start := onWeb(t, web, o), time.Now()
			web.SeverAll()
			assert.Equal(t, ReasonTimeout, failed(t, Failed, second(c.Get(t.Context(), "https://example.com/"))).Reason)
			assert.Equal(t, want, time.Since(start))
		})
	}
}
