//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"maps"
	"net/http"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/discover"
)

func TestEachCauseHasItsDetail(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.BeforeDial = func(address string) error {
			return map[string]error{
				"closed.example.com:443": dialError(syscall.ECONNREFUSED), "lost.example.com:443": dialError(syscall.EHOSTUNREACH),
			}[address]
		}
		w.route("private/robots.txt", say(closed))
		w.route("slow/robots.txt", crawlDelay(500))
		w.route("busy", reply(http.StatusTooManyRequests, "", "Retry-After", "3600"))
		w.route("busy/robots.txt", http.NotFound)
		w.route("guarded/robots.txt", challenge)
		w.route("denying"+hostMeta, reply(http.StatusUnavailableForLegalReasons, ""))
		w.route("rude/robots.txt", hangUp)
		w.route("plain"+hostMeta, moveTo("http://example.com/"))
		w.route("inward"+hostMeta, moveTo("https://10.0.0.1/"))
		w.route("gone"+hostMeta, reply(http.StatusGone, ""))
		want := map[string]string{
			"closed.example.com": "connection-refused", "lost.example.com": "unreachable", "rude.example.com": "reset",
			"wrong.name.example.com": "wrong-name", "private.example.com": "robots", "excluded.example.com": "excluded",
			"plain.example.com": "plain-http", "inward.example.com": "private-address",
			"slow.example.com/1": "", "slow.example.com/2": "crawl-delay",
			"busy.example.com/1": "rate-limit", "busy.example.com/2": "rate-limit",
			"guarded.example.com/1": "challenge", "guarded.example.com/2": "challenge",
			"denying.example.com": "denied", "gone.example.com": "",
		}
		got := map[string]string{}
		for target, r := range w.crawl(Options{Exclude: []string{"excluded.example.com"}}, slices.Sorted(maps.Keys(want))...) {
			got[target] = discover.DetailOf(r.Err)
		}
		assert.Equal(t, want, got)
	})
}
