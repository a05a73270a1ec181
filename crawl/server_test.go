//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"net/http"
	"net/netip"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/conns"
)

// The worlds of these tests have a dialer of their own, so each domain is one server.

func TestAServerTakesEightAtOnceAndHoldsUpNoOther(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		var now, most atomic.Int32
		w.route("blog", func(rw http.ResponseWriter, req *http.Request) {
			if n := now.Add(1); n >= 8 {
				most.Store(max(most.Load(), n))
			}
			time.Sleep(time.Second)
			now.Add(-1)
			say(aDoc)(rw, req)
		})
		r := w.crawl(Options{Concurrency: 16}, append(series("blog%d.example.com", 60), "other.example.org")...)
		assert.Equal(t, tally{discover.Found: 61}, r.tally())
		assert.EqualValues(t, 8, most.Load())
		assert.Equal(t, time.Second/2, r["other.example.org"].at)
	})
}

func TestARunOf429sAcrossItsNamesPausesAServer(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		var asked []time.Duration
		w.route("blog"+hostMeta, func(rw http.ResponseWriter, _ *http.Request) {
			asked = append(asked, time.Since(w.start).Truncate(time.Second))
			time.Sleep(time.Millisecond)
			rw.WriteHeader(http.StatusTooManyRequests)
		})
		r := w.crawl(Options{PerServer: 1}, append(series("blog%d.example.com", 40), "other.example.org")...)
		assert.Equal(t, tally{discover.Blocked: 40, discover.Found: 1}, r.tally())
		const s = time.Second
		assert.Equal(t, []time.Duration{0, 0, 0, 1 * s, 5 * s, 21 * s}, asked)
		assert.Equal(t, time.Second/2, r["other.example.org"].at)
	})
}

func TestOneHosts429sDoNotPauseItsServer(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("a/x", reply(http.StatusTooManyRequests, ""))
		w.route("b/robots.txt", crawlDelay(25))
		w.route("b"+hostMeta, moveTo("/next"))
		r := w.crawl(Options{}, append(series("a.example.com/x?%d", 9), "b.example.com")...)
		assert.Equal(t, tally{discover.Blocked: 9, discover.Found: 1}, r.tally())
	})
}

func TestARedirectsRetryAfterHoldsForItsLookupAlone(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		later := func(seconds string) http.HandlerFunc {
			return reply(http.StatusFound, "", "Location", "https://to.example.com/next", "Retry-After", seconds)
		}
		w.route("a"+hostMeta, later("25"))
		w.route("b"+hostMeta, later("3600"))
		r := w.crawl(Options{}, "a.example.com", "b.example.com", "to.example.com")
		assert.Equal(t, tally{discover.Found: 2, discover.Blocked: 1}, r.tally())
		assert.Equal(t, time.Hour, r["b.example.com"].failure(t).RetryAfter)
		assert.Equal(t, []string{"/robots.txt 0s", hostMeta + " 500ms", "/next 25.5s"}, w.seen("to"))
	})
}

func TestSitesThatNameOneProviderHoldNoConnectionWhileTheyWait(t *testing.T) {
	defer func(many, most int) { manyParked, maxParked = many, most }(manyParked, maxParked)
	manyParked, maxParked = 5, 10
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("site/me", say(string(make([]byte, 2*maxRecord)), "X-XRDS-Location", "https://op.example.org/xrds"))
		r := w.crawl(Options{Concurrency: 2}, append(series("site%d.example.com/me", 150), "other.example.net")...)
		assert.Equal(t, tally{discover.Found: 151}, r.tally())
		assert.Less(t, r["other.example.net"].at, 10*time.Second)
		_, most, _ := w.Connections()
		assert.LessOrEqual(t, most, 2+128)
	})
}

func TestServerNames(t *testing.T) {
	name := func(host, address string) string {
		u, err := url.Parse("https://" + host)
		require.NoError(t, err)
		if address == "" {
			return serverName(u, new(conns.Attempt))
		}
		return serverName(u, &conns.Attempt{Addresses: []netip.Addr{netip.MustParseAddr(address)}})
	}
	assert.Equal(t, name("a.example.com", "192.0.2.1"), name("example.org", "192.0.2.1"))
	assert.NotEqual(t, name("example.com", "192.0.2.1"), name("example.com:8443", "192.0.2.1"))
	assert.Equal(t, name("A.b.example.co.uk.", ""), name("example.co.uk:8443", ""))
	assert.NotEqual(t, name("example.co.uk", ""), name("other.co.uk", ""))
	assert.NotEqual(t, name("192.0.2.1", ""), name("198.51.2.1", ""))
}
