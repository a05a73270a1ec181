//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"fmt"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl/internal/frontier"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const closed = "User-agent: *\nDisallow: /"

func TestWhatAnAnswerForRobotsMeans_RFC9309_2_3(t *testing.T) {
	stalled404 := func(w http.ResponseWriter, req *http.Request) {
		w.WriteHeader(http.StatusNotFound)
		_ = http.NewResponseController(w).Flush()
		hang(w, req)
	}
	coded := func(label string, codings ...string) http.HandlerFunc {
		return say(testenv.Compress(closed, codings...), "Content-Encoding", label)
	}
	cases := []struct {
		name   string
		robots http.HandlerFunc
		want   discover.Outcome
	}{
		{"a page has no rules", say("<html>Hello"), discover.Found},
		{"rules for another", say("User-agent: other\nDisallow: /"), discover.Found},
		{"rules for us", say("User-agent: mybot\nDisallow: /%2Ewell-known/"), discover.Refused},
		{"403 is no rules", reply(http.StatusForbidden, closed), discover.Found},
		{"the body of a 404 is not waited for", stalled404, discover.Found},
		{"500 closes the host", reply(http.StatusInternalServerError, ""), discover.Failed},
		{"429 too", reply(http.StatusTooManyRequests, ""), discover.Blocked},
		{"rules that are cut off", say(closed[:10], "Content-Length", "100"), discover.Failed},
		{"gzip", coded("gzip", "gzip"), discover.Refused},
		{"Brotli on Zstandard", coded("zstd, br", "zstd", "br"), discover.Refused},
		{"gzip without a label", coded("", "gzip"), discover.Refused},
		{"a label without gzip", coded("gzip"), discover.Refused},
		{"a redirect to rules", moveTo("https://closed.example.com/robots.txt"), discover.Refused},
		{"a redirect to none", moveTo("https://open.example.com/robots.txt"), discover.Found},
		{"a redirect to HTTP", moveTo("http://open.example.com/robots.txt"), discover.Refused},
		{"a redirect to a private address", moveTo("https://127.0.0.1/robots.txt"), discover.Refused},
		{"a redirect to another scheme", moveTo("ftp://open.example.com/robots.txt"), discover.Refused},
		{"a loop is no rules", moveTo("/robots.txt"), discover.Found},
	}
	inWorlds(t, func(t *testing.T, w *world) {
		// Two collections empty the pools. A Zstandard decoder has a channel, which it
		// would be fatal to use outside this synctest bubble.
		t.Cleanup(runtime.GC)
		t.Cleanup(runtime.GC)
		w.route("closed", say(closed))
		label := func(i int) string { return fmt.Sprintf("case%c", 'a'+i) }
		var targets []string
		for i, c := range cases {
			w.route(label(i)+"/robots.txt", c.robots)
			targets = append(targets, label(i)+".example.com")
		}
		const userAgent = "Mozilla/5.0 (compatible; MyBot; +https://example.com/)"
		r := w.crawl(Options{Discover: discover.Options{UserAgent: userAgent}}, targets...)
		for i, c := range cases {
			got := r[targets[i]]
			assert.Equal(t, c.want, discover.OutcomeOf(got.Err), "%s: %v", c.name, got.Err)
			assert.Equal(t, c.want == discover.Found, w.count(label(i), hostMeta) > 0, c.name)
			assert.LessOrEqual(t, got.at, time.Second, c.name)
		}
		assert.Equal(t, discover.ReasonStatus, r[targets[5]].failure(t).Reason)
	})
}

func TestARedirectIsHeldToTheRulesOfItsHost(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("closed", say(closed))
		w.route("a"+hostMeta, moveUnder("https://closed.example.com"))
		assert.Equal(t, tally{discover.Refused: 1}, w.crawl(Options{}, "a.example.com").tally())
		assert.Len(t, w.seen("closed"), 1)
	})
}

func TestHostsWhoseRobotsRedirectToEachOtherDoNotDeadlock(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("a/robots.txt", moveTo("https://b.example.com/rules"))
		w.route("b/robots.txt", moveTo("https://a.example.com/rules"))
		w.route("/rules", say(closed))
		assert.Equal(t, tally{discover.Refused: 2},
			w.crawl(Options{Concurrency: 1}, "a.example.com", "b.example.com").tally())
	})
}

func TestRulesAreKeptFor24Hours(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("/robots.txt", say("User-agent: *\n"+strings.Repeat("Disallow: /a/rather/long/path\n", 200)))
		targets := func(yield func(string) bool) {
			for round := range 4 { // at 0, 9, 18 and 27 hours
				for _, host := range series("h%d.example.com", 20) {
					yield(fmt.Sprintf("u%d@%s", round, host))
				}
				time.Sleep(9 * time.Hour)
			}
		}
		require.NoError(t, Run(t.Context(), w.options(Options{}), targets, func(o Outcome) error { return o.Err }))
		for _, host := range series("h%d", 20) {
			require.Equal(t, 2, w.count(host, "/robots.txt"))
			require.Equal(t, "/robots.txt 27h0m0s", w.seen(host)[4])
		}
	})
}

func TestOneFailureOfRobotsCostsOneLookupAndThreeGiveTheHostUp(t *testing.T) {
	for name, c := range map[string]struct {
		failure http.HandlerFunc
		costs   int // if it happens once
	}{
		"502":        {reply(http.StatusBadGateway, ""), 1},
		"hanging":    {hang, 1},
		"hanging up": {hangUp, 0},
		"a cut body": {say(closed[:10], "Content-Length", "100"), 0},
		"bad gzip":   {say(testenv.Compress(closed, "gzip")[:20], "Content-Encoding", "gzip"), 1},
	} {
		t.Run(name, func(t *testing.T) {
			inWorlds(t, func(t *testing.T, w *world) {
				w.route("once/robots.txt", inTurn(c.failure, http.NotFound))
				w.route("always/robots.txt", c.failure)
				r := w.crawl(Options{}, append(series("u%d@once.example.com", 20), series("u%d@always.example.com", 20)...)...)
				assert.Equal(t, tally{discover.Found: 20 - c.costs, discover.Failed: 20 + c.costs}, r.tally())
				assert.Len(t, w.seen("always"), frontier.InARow)
			})
		})
	}
}

func TestAHostWithABadCertificateIsGivenUpToo(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		for _, r := range w.crawl(Options{}, series("u%d@no.certificate.example.com", 20)...) {
			assert.Equal(t, discover.ReasonTLS, r.failure(t).Reason)
		}
		_, _, dials := w.Connections()
		assert.Equal(t, frontier.InARow, dials)
	})
}

func TestNoFailureAfterAHandshakeLeadsToPlainHTTP(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.BeforeDial = func(address string) error {
			assert.Equal(t, "a.example.com:443", address)
			return nil
		}
		w.route("/robots.txt", hangUp)
		r := w.crawl(Options{Discover: discover.Options{AllowHTTP: true}}, series("a.example.com/%d", 6)...)
		assert.Equal(t, tally{discover.Failed: 6}, r.tally())
	})
}

func TestAnOutcomeThatRobotsHasDecidedShowsItsURLAndStatus(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("/robots.txt", func(rw http.ResponseWriter, req *http.Request) {
			assert.Equal(t, "text/plain, */*;q=0.1", req.Header.Get("Accept"))
			say(closed)(rw, req)
		})
		w.route("moved/robots.txt", moveTo("https://closed.example.com/robots.txt"))
		w.route("erring/robots.txt", reply(http.StatusBadGateway, ""))
		r := w.crawl(Options{}, "closed.example.com", "moved.example.com", "erring.example.com")
		for target, want := range map[string]string{
			"closed": "https://closed.example.com/robots.txt 200",
			"moved":  "https://closed.example.com/robots.txt 200",
			"erring": "https://erring.example.com/robots.txt 502",
		} {
			e := r[target+".example.com"].failure(t)
			assert.Equal(t, want, fmt.Sprint(e.URL, " ", e.Status))
			assert.ErrorContains(t, e, "https://"+target+".example.com"+hostMeta)
		}
	})
}

func TestAServerThatRestartsForTenSecondsCostsTwoLookups(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("/robots.txt", reply(http.StatusBadGateway, ""))
		time.AfterFunc(10*time.Second, func() { w.route("/robots.txt", http.NotFound) })
		assert.Equal(t, tally{discover.Found: 18, discover.Failed: 2}, w.crawl(Options{}, series("u%d@a.example.com", 20)...).tally())
	})
}
