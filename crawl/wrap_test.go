//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/discover"
)

type middleware func(http.RoundTripper) http.RoundTripper

func TestWrapSeesEachRequestThatIsSentAndLiftsNoLimit(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		var wraps, seen, now, most atomic.Int32
		w.route("", func(rw http.ResponseWriter, req *http.Request) {
			time.Sleep(time.Second)
			say(aDoc)(rw, req)
		})
		o := Options{Exclude: []string{"excluded.example.com"}}
		o.Discover.Wrap = middleware(func(next http.RoundTripper) http.RoundTripper {
			wraps.Add(1)
			return transportFunc(func(req *http.Request) (*http.Response, error) {
				seen.Add(1)
				defer now.Add(-1)
				if n := now.Add(1); n >= 8 {
					most.Store(max(most.Load(), n))
				}
				return next.RoundTrip(req)
			})
		})
		r := w.crawl(o, append(series("h%d.example.com", 100), "excluded.example.com")...)
		assert.Equal(t, tally{discover.Found: 100, discover.Refused: 1}, r.tally())
		assert.Equal(t, []int32{1, 200, 8}, []int32{wraps.Load(), seen.Load(), most.Load()})
	})
}

func TestAWrapOfAnotherTypeIsAnError(t *testing.T) {
	o := discover.Options{Wrap: http.DefaultTransport}
	assert.ErrorContains(t, Run(t.Context(), Options{Discover: o}, slices.Values([]string{}), nil), "Wrap must be a func")
	_, err := discover.New(o).HostMeta(t.Context(), "example.com")
	assert.ErrorContains(t, err, "Wrap must be a func")
}
