//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
)

func TestEachFormOfTargetGetsItsLookupAtTheRate(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		r := w.crawl(Options{}, "a.example.com", "@ann@A.example.com", "https://a.example.com./page", "no..host")
		assert.Equal(t, tally{discover.Found: 3, discover.Failed: 1}, r.tally())
		assert.Equal(t, discover.ReasonInput, r["no..host"].failure(t).Reason)
		assert.Equal(t, []string{"/robots.txt 0s", hostMeta + " 500ms", "/.well-known/webfinger 1s", "/page 1.5s"},
			w.seen("a"))
	})
}

func TestAHostThatManyRedirectToIsAskedForRobotsOnceAndHoldsUpNoOther(t *testing.T) {
	for name, prefix := range map[string]string{
		"to the same paths":     "https://shared.example.com",
		"to paths of their own": "https://shared.example.com/HOST",
	} {
		t.Run(name, func(t *testing.T) {
			inWorlds(t, func(t *testing.T, w *world) {
				w.route("tenant", moveUnder(prefix))
				w.route("shared/robots.txt", crawlDelay(10))
				o := Options{Concurrency: 2, Discover: discover.Options{Timeout: time.Second}}
				r := w.crawl(o, append(series("tenant%d.example.com", 30), "other.example.com")...)
				assert.Equal(t, tally{discover.Found: 31}, r.tally())
				assert.Equal(t, 1, w.count("shared", "/robots.txt"))
				assert.Equal(t, time.Second/2, r["other.example.com"].at)
				w.assertSpaced("shared", 1, 10*time.Second)
			})
		})
	}
}

func TestMoreWaitForOneHostThanCanBeParkedWithoutARequestMore(t *testing.T) {
	defer func(many, most int) { manyParked, maxParked = many, most }(manyParked, maxParked)
	manyParked, maxParked = 5, 10
	inWorlds(t, func(t *testing.T, w *world) {
		const tenants = 40
		link := `{"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0",` +
			`"href":"https://shared.example.com/%s"}]}`
		w.route("tenant/.well-known/nodeinfo", moveTo("/moved"))
		w.route("tenant/moved", func(rw http.ResponseWriter, req *http.Request) { fmt.Fprintf(rw, link, req.Host) })
		w.route("other/.well-known/nodeinfo", http.NotFound)
		w.route("shared/robots.txt", crawlDelay(20))
		w.route("shared", func(rw http.ResponseWriter, req *http.Request) {
			fmt.Fprintf(rw, `{"software":{"name":%q}}`, req.URL.Path[1:])
		})
		o := Options{Lookup: (*discover.Client).NodeInfo, Concurrency: 4}
		targets := series("tenant%d.example.com", tenants)
		r := w.crawl(o, append(targets, "other.example.com")...)

		assert.Less(t, r["other.example.com"].at, 20*time.Second)
		for i, target := range targets {
			require.NoError(t, r[target].Err)
			require.Equal(t, target, r[target].Result.NodeInfo.Software)
			require.Len(t, w.seen(fmt.Sprint("tenant", i)), 3)
		}
		assert.Len(t, w.seen("shared"), tenants+1)
		w.assertSpaced("shared", 1, 20*time.Second)
	})
}

func TestShelvingChangesNoOutcomeAndNoRequest(t *testing.T) {
	defer func(many int) { manyParked = many }(manyParked)
	const lrdd = `{"links":[{"rel":"lrdd","template":"https://shared.example.com/lrdd?{uri}"}]}`
	const actor = `{"subject":"acct:ann@shared.example.com",` +
		`"links":[{"rel":"self","type":"application/activity+json","href":"https://shared.example.com/ann"}]}`
	var histories []map[string]any
	for _, manyParked = range []int{512, 0} {
		inWorlds(t, func(t *testing.T, w *world) {
			w.route("/.well-known/webfinger", say(actor))
			w.route("/lrdd", say(actor))
			w.route(hostMeta, say(lrdd))
			w.route("old/.well-known/webfinger", http.NotFound)
			w.route("moved", moveUnder("https://shared.example.com"))
			w.route("moved/robots.txt", moveTo("https://shared.example.com/rules"))
			w.route("moved/.well-known/webfinger", moveTo("https://old.example.com/.well-known/webfinger"))
			w.route("busy/.well-known/webfinger",
				inTurn(reply(http.StatusTooManyRequests, "", "Retry-After", "9"), say(actor)))
			w.route("erring/.well-known/webfinger", reply(http.StatusBadGateway, ""))
			w.route("erring"+hostMeta, reply(http.StatusBadGateway, ""))
			hosts := []string{"new", "old", "old2", "moved", "busy", "erring", "shared"}
			var targets []string
			for _, host := range hosts {
				targets = append(targets, series("u%d@"+host+".example.com", 2)...)
			}
			history := map[string]any{}
			for target, r := range w.crawl(Options{Lookup: (*discover.Client).Actor, Rate: 0.5}, targets...) {
				history[target] = fmt.Sprint(r.Err)
			}
			for _, host := range hosts {
				history[host] = len(w.seen(host))
				w.assertSpaced(host, 0, 2*time.Second)
			}
			assert.Equal(t, "<nil>", history["u1@old.example.com"])
			histories = append(histories, history)
		})
	}
	for _, history := range histories {
		assert.Equal(t, histories[0], history)
	}
}

func TestALongPauseTurnsAwayAllThatWait(t *testing.T) {
	for name, answer := range map[string]http.HandlerFunc{
		"Retry-After":         reply(http.StatusTooManyRequests, "", "Retry-After", "3600"),
		"Retry-After, by 503": reply(http.StatusServiceUnavailable, "", "Retry-After", "Sun, 02 Jan 2000 00:00:00 GMT"),
		"a bot challenge":     reply(http.StatusForbidden, "", "Cf-Mitigated", "challenge"),
	} {
		for _, path := range []string{"/robots.txt", hostMeta} {
			t.Run(name+" at "+path, func(t *testing.T) {
				inWorlds(t, func(t *testing.T, w *world) {
					w.route("tenant"+hostMeta, moveUnder("https://shared.example.com"))
					w.route("shared"+path, answer)
					r := w.crawl(Options{}, append(series("tenant%d.example.com", 8), "ann@tenant0.example.com")...)
					assert.Equal(t, tally{discover.Blocked: 8, discover.Found: 1}, r.tally())
					assert.Equal(t, 1, w.count("shared", path))
					assert.Less(t, time.Since(w.start), 2*time.Second)
				})
			})
		}
	}
}

func TestAPauseIsRememberedThousandsOfHostsLater(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("away/1", reply(http.StatusTooManyRequests, "", "Retry-After", "3600"))
		w.BeforeDial = func(address string) error {
			if strings.HasPrefix(address, "down") {
				return dialError(syscall.ECONNREFUSED)
			}
			return nil
		}
		first, last := "https://away.example.com/1", "https://away.example.com/2"
		list := slices.Concat([]string{first}, series("down%d.example.com", 6000), []string{last})
		targets := func(yield func(string) bool) {
			for _, target := range list {
				yield(target)
				time.Sleep(time.Millisecond)
			}
		}
		var outcome Outcome
		require.NoError(t, Run(t.Context(), w.options(Options{}), targets, func(o Outcome) error {
			outcome = o
			return nil
		}))
		require.Equal(t, last, outcome.Target)
		assert.Greater(t, result{Outcome: outcome}.failure(t).RetryAfter, 3500*time.Second)
		assert.Len(t, w.seen("away"), 2)
	})
}

func TestAShortRetryAfterIsWaitedOutOnce(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		busy := reply(http.StatusTooManyRequests, "", "Retry-After", "25")
		w.route("a"+hostMeta, inTurn(busy, say(aDoc)))
		w.route("b/robots.txt", inTurn(busy, http.NotFound))
		w.route("c"+hostMeta, busy)
		r := w.crawl(Options{}, "a.example.com", "b.example.org", "c.example.net")
		assert.Equal(t, tally{discover.Found: 2, discover.Blocked: 1}, r.tally())
		assert.Equal(t, []string{"/robots.txt 0s", "/robots.txt 25s", hostMeta + " 25.5s"}, w.seen("b"))
		for _, host := range []string{"a", "c"} {
			assert.Equal(t, []string{"/robots.txt 0s", hostMeta + " 500ms", hostMeta + " 25.5s"}, w.seen(host))
		}
	})
}

func TestA429WithoutRetryAfterStartsEverLongerPauses(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("a/x", reply(http.StatusTooManyRequests, ""))
		assert.Equal(t, tally{discover.Blocked: 20}, w.crawl(Options{}, series("a.example.com/x?%d", 20)...).tally())
		assert.Equal(t, []string{"/robots.txt 0s", "/x 500ms", "/x 1.5s", "/x 5.5s", "/x 21.5s"}, w.seen("a"))
	})
}

func TestThosePausesGrowWhileTheHostHasNoWork(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("a/x", reply(http.StatusTooManyRequests, ""))
		targets := func(yield func(string) bool) {
			for _, target := range series("a.example.com/x?%d", 8) {
				yield("not a host")
				yield(target)
				time.Sleep(20 * time.Second)
			}
		}
		o := w.options(Options{MaxWait: -1})
		require.NoError(t, Run(t.Context(), o, targets, func(Outcome) error { return nil }))
		assert.Equal(t, []string{"/robots.txt 0s", "/x 500ms", "/x 20s", "/x 40s", "/x 1m0s", "/x 2m20s"}, w.seen("a"))
	})
}

func TestARedirectsRetryAfterIsAPauseToo_RFC9110_10_2_3(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("a"+hostMeta, reply(http.StatusFound, "", "Location", "/next", "Retry-After", "25"))
		w.route("b"+hostMeta, reply(http.StatusFound, "", "Location", "/next", "Retry-After", "3600"))
		r := w.crawl(Options{}, "a.example.com", "b.example.com")
		assert.Equal(t, tally{discover.Found: 1, discover.Blocked: 1}, r.tally())
		assert.Equal(t, []string{"/robots.txt 0s", hostMeta + " 500ms", "/next 25.5s"}, w.seen("a"))
		assert.Len(t, w.seen("b"), 2)
	})
}

func TestALongCrawlDelaySkipsAFallback(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("lemmy", http.NotFound)
		w.route("lemmy/robots.txt", crawlDelay(60))
		r := w.crawl(Options{}, "lemmy.example.com", "ann@lemmy.example.com")
		e := r["lemmy.example.com"].failure(t)
		assert.Equal(t, discover.Absent, e.Outcome)
		require.Len(t, e.Skipped, 1)
		assert.ErrorContains(t, e.Skipped[0], "host-meta.json")
		assert.Equal(t, time.Minute, r["ann@lemmy.example.com"].failure(t).RetryAfter)
		assert.Equal(t, []string{"/robots.txt 0s", hostMeta + " 500ms"}, w.seen("lemmy"))
	})
}

func TestALookupWaitsOutItsOwnCrawlDelayUnlessMaxWaitIsSet(t *testing.T) {
	outcomes := map[time.Duration]discover.Outcome{0: discover.Found, 30 * time.Second: discover.Blocked}
	for maxWait, want := range outcomes {
		inWorlds(t, func(t *testing.T, w *world) {
			w.route("/robots.txt", crawlDelay(60))
			w.route("/.well-known/nodeinfo", say(`{"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.1",`+
				`"href":"/n"}]}`))
			w.route("/n", say(`{"software":{"name":"lemmy"}}`))
			r := w.crawl(Options{Lookup: (*discover.Client).NodeInfo, MaxWait: maxWait}, "a.example.com")
			assert.Equal(t, tally{want: 1}, r.tally())
			w.assertSpaced("a", 1, time.Minute)
		})
	}
}

func TestLookupsThatNeedOneHostMetaDoNotWaitForEachOther(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("shared"+hostMeta, http.NotFound)
		shared := func(c *discover.Client, ctx context.Context, _ string) (*discover.Result, error) {
			return c.HostMeta(ctx, "shared.example.com")
		}
		r := w.crawl(Options{Lookup: shared, Concurrency: 1}, series("h%d.example.com", 3)...)
		assert.Equal(t, tally{discover.Found: 3}, r.tally())
	})
}

func TestConcurrencyIsBoundedAndUsed(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		var now, most atomic.Int32
		w.route("h", func(rw http.ResponseWriter, req *http.Request) {
			if n := now.Add(1); n >= 4 {
				most.Store(max(most.Load(), n))
			}
			time.Sleep(time.Second)
			now.Add(-1)
			say(aDoc)(rw, req)
		})
		assert.Equal(t, tally{discover.Found: 12},
			w.crawl(Options{Concurrency: 4}, series("h%d.example.com", 12)...).tally())
		assert.EqualValues(t, 4, most.Load())
	})
}

func TestTheListIsReadOnlyAsThereIsRoom(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("h", hang)
		var read atomic.Int32
		endless := func(yield func(string) bool) {
			for yield(fmt.Sprintf("h%d.example.com", read.Add(1))) {
			}
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		err := Run(ctx, w.options(Options{Concurrency: 4}), endless, func(o Outcome) error {
			return fmt.Errorf("a lookup that was cut short has an outcome: %v", o)
		})
		require.ErrorIs(t, err, context.DeadlineExceeded)
		assert.EqualValues(t, 5, read.Load())
	})
}

func TestAnErrorOfReportEndsTheCrawlAndItsWaits(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("slow/robots.txt", crawlDelay(20))
		w.route("slow"+hostMeta, moveTo("/next"))
		full, reports := errors.New("the disk is full"), 0
		targets := slices.Values([]string{"slow.example.com", "a.example.com/1", "a.example.com/2"})
		err := Run(t.Context(), w.options(Options{}), targets, func(Outcome) error {
			reports++
			return full
		})
		assert.Equal(t, []any{full, 1, time.Second / 2}, []any{err, reports, time.Since(w.start)})
	})
}

func TestExcludedDomainsAreNeverContacted(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.BeforeDial = func(address string) error {
			assert.Contains(t, []string{"page.example.com:443", "rules.example.com:443", "notbad.example.com:443"},
				address)
			return nil
		}
		w.route("page"+hostMeta, moveTo("https://WWW.Bad.example.com.:8443/"))
		w.route("rules/robots.txt", moveTo("https://xn--bcher-kva.example.com/robots.txt"))
		o := Options{Exclude: []string{
			"*.BAD.example.com", "https://bücher.example.com/", "hi**en.example.com", "2606:4700::1",
		}}
		r := w.crawl(o, "bad.example.com", "ann@a.b.bad.example.com", "page.example.com", "rules.example.com",
			"a.hidden.example.com", "[2606:4700:0::1]:8443", "notbad.example.com")
		assert.Equal(t, tally{discover.Refused: 6, discover.Found: 1}, r.tally())
	})
}

func TestBadOptionsAreErrors(t *testing.T) {
	for _, o := range []Options{
		{Rate: -1}, {Concurrency: -1}, {Exclude: []string{"a b"}}, {Exclude: []string{"192.0.2.0/24"}},
		{Probe: "not a host"}, {Probe: "10.0.0.1"}, {Probe: "a.example.com", Exclude: []string{"example.com"}},
	} {
		assert.Error(t, Run(t.Context(), o, slices.Values([]string{}), nil), o)
	}
}

func TestHostOf(t *testing.T) {
	for target, want := range map[string]string{
		"@ann@Example.com.": "example.com", "http://example.com:80/a": "example.com",
		"example.com:8443": "example.com:8443",
		"bücher.example":   "xn--bcher-kva.example", "2001:DB8::1": "[2001:db8::1]", "not a host": "",
	} {
		assert.Equal(t, want, HostOf(target))
	}
}
