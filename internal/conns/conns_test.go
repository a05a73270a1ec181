//nolint:thelper // The functions that take a t are tests, run over both protocols.
package conns

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/http2"

	"github.com/xrdscan/xrdscan/internal/call"
	"github.com/xrdscan/xrdscan/internal/dial"
	"github.com/xrdscan/xrdscan/internal/testenv"
)

func newTestTransport() *http.Transport { return NewTransport(&dial.Dialer{Timeout: 6 * time.Second}) }

func poolOn(t *testing.T, web *testenv.Web, o Options) *Pool {
	t.Helper()
	web.Handler = func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "hello") }
	p := NewPool(web.Connect(newTestTransport()), o)
	t.Cleanup(p.CloseIdleConnections)
	return p
}

func newRequest(ctx context.Context, address string) *http.Request {
	req, _ := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	return req
}

func get(ctx context.Context, transport http.RoundTripper, address string) error {
	resp, err := transport.RoundTrip(newRequest(ctx, address)) //nolint:bodyclose // Discard does.
	if err == nil {
		Discard(resp.Body)
	}
	return err
}

func TestAPoolClosesTheOriginsLongestUnusedButNoneInUse(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		p := poolOn(t, web, Options{MaxIdle: 9, MaxOpen: 3})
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

type recordingGate struct {
	asked     []netip.AddrPort
	connected int
	answer    error
}

func (g *recordingGate) Admit(server netip.AddrPort) error {
	g.asked = append(g.asked, server)
	return g.answer
}
func (*recordingGate) OnResolve()   {}
func (g *recordingGate) OnConnect() { g.connected++ }

func TestTheGateHearsOfTheServerBeforeEveryRequest(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		p, server := poolOn(t, web, Options{MaxIdle: 9, MaxOpen: 9}), netip.MustParseAddrPort("192.0.2.1:443")
		p.Template.DialContext = (&dial.Dialer{
			Timeout: time.Second,
			LookUp:  func(context.Context, string, string) ([]netip.Addr, error) { return []netip.Addr{server.Addr()}, nil },
			Connect: func(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
				return web.Dial(ctx, "tcp", to.String())
			},
		}).DialContext
		send := func(answer error) *recordingGate {
			gate := &recordingGate{answer: answer}
			resp, err := p.Send(newRequest(t.Context(), "https://example.com/"), &call.Attempt{Gate: gate}) //nolint:bodyclose // Discard does.
			if require.Equal(t, answer, err); err == nil {
				Discard(resp.Body)
			}
			return gate
		}
		assert.Equal(t, &recordingGate{asked: []netip.AddrPort{{}, server, server}, connected: 1}, send(nil))
		assert.Equal(t, []netip.AddrPort{server}, send(assert.AnError).asked)
		assert.Equal(t, &recordingGate{asked: []netip.AddrPort{server}}, send(nil))
	})
}

func TestSendSendsOnceAndDropsTheConnectionThatHasFailed(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		p := poolOn(t, web, Options{MaxIdle: 9, MaxOpen: 9})
		require.NoError(t, get(t.Context(), p, "https://example.com/"))
		var requests atomic.Int32
		web.Handler = func(http.ResponseWriter, *http.Request) {
			requests.Add(1)
			panic(http.ErrAbortHandler)
		}
		_, err := p.Send(newRequest(t.Context(), "https://example.com/"), new(call.Attempt)) //nolint:bodyclose // There is none.
		require.ErrorIs(t, err, call.ErrRepeatable)
		synctest.Wait()
		open, _, dials := web.Connections()
		assert.Equal(t, []int{1, 0, 1}, []int{int(requests.Load()), open, dials})
	})
}

func TestOutsideACrawlARequestIsSentAtMostTwice(t *testing.T) {
	for _, code := range []http2.ErrCode{http2.ErrCodeProtocol, http2.ErrCodeRefusedStream, http2.ErrCodeHTTP11Required} {
		for name, wrap := range map[string]func(*http.Transport) http.RoundTripper{
			"a pool":             func(t *http.Transport) http.RoundTripper { return NewPool(t, Options{}) },
			"a user's transport": func(t *http.Transport) http.RoundTripper { return Foreign{Transport: t} },
		} {
			t.Run(name+", "+code.String(), func(t *testing.T) {
				server, transport := testenv.StartResetting(t, code), newTestTransport()
				transport.TLSClientConfig.RootCAs = server.Roots
				err := get(t.Context(), wrap(transport), server.URL)
				assert.Equal(t, code == http2.ErrCodeHTTP11Required, err == nil, err)
				requests, _ := server.Requests()
				if code != http2.ErrCodeProtocol || requests != 1 { // which Go 1.27 does not repeat
					assert.Equal(t, 2, requests)
				}
			})
		}
	}
}

func TestAShortageIsWaitedOutForThreeMinutes(t *testing.T) {
	for lasts, want := range map[time.Duration]error{OutageLimit - time.Second: nil, OutageLimit + time.Second: ErrShortage} {
		testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
			p, start := poolOn(t, web, Options{MaxIdle: 9, MaxOpen: 9}), time.Now()
			web.BeforeDial = func(string) error {
				if time.Since(start) < lasts {
					return syscall.EMFILE
				}
				return nil
			}
			ctx, cancel := call.WithTimeout(t.Context(), time.Second)
			defer cancel()
			assert.ErrorIs(t, get(ctx, p, "https://example.com/"), want)
		})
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
			open, _, _ := web.Connections()
			assert.Zero(t, open)
		})
	}
}

func TestA407IsTheProxysOnlyUntilThatHasServedUs(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) {
		p := poolOn(t, web, Options{})
		p.Template.Proxy = http.ProxyURL(&url.URL{Scheme: "http", Host: "proxy.example.com:80"})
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
