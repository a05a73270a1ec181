package crawl

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/conns"
)

// These tests say how soon a crawl ends, which the simulation does not. They use its world.

// crawlOf crawls so many hosts, which alter may make dead, on two servers that are up, one
// that refuses, one that is silent and one that is mute. It returns the outcomes by their description.
func crawlOf(t *testing.T, world *scenario, hosts int, alter func(i int, h *simHost)) (
	outcomes map[string]int, took time.Duration, err error,
) {
	t.Helper()
	for i, state := range []string{"up", "up", "refusing", "silent", "mute"} {
		world.servers = append(world.servers,
			&simServer{netip.AddrFrom4([4]byte{192, 0, 2, byte(1 + i)}), state, 20 * time.Millisecond})
	}
	for i := range hosts {
		h := &simHost{
			name: fmt.Sprintf("h%d.example.com", i), server: world.servers[i%2],
			protocol: "http/1.1", dns: "a", robots: "none", kind: "sound",
		}
		alter(i, h)
		world.hosts, world.inputs = append(world.hosts, h), append(world.inputs, h.name)
	}
	outcomes = map[string]int{}
	synctest.Test(t, func(t *testing.T) {
		s := newSimulation(t, world)
		ours := &machine{simulation: s}
		defer ours.strike()()
		o := world.options
		o.Discover = discover.Options{AllowPrivate: true, HTTPClient: &http.Client{Transport: ours.transport()}}
		err = Run(t.Context(), o, slices.Values(world.inputs), func(o Outcome) error {
			if o.Err == nil {
				outcomes["found"]++
			} else {
				outcomes[describe(nil, o.Err)]++
			}
			return nil
		})
		took = s.now()
	})
	return outcomes, took, err
}

func TestAListOfDeadHostsEndsPromptly(t *testing.T) {
	for name, c := range map[string]struct {
		hosts int
		alter func(w *scenario, i int, h *simHost)
		want  map[string]int
	}{
		"all in several ways": {600, func(w *scenario, i int, h *simHost) {
			h.dns, h.server = []string{"servfail", "a", "a", "nxdomain"}[i%4], w.servers[2+i%2]
		}, map[string]int{"failed dns": 300, "failed connect": 150, "failed timeout": 150}},
		"hundreds at one silent address": {600, func(w *scenario, i int, h *simHost) {
			if i%100 != 99 {
				h.server = w.servers[3]
			}
		}, map[string]int{"found": 6, "failed timeout": 594}},
		"hundreds at one address that accepts and says nothing": {300, func(w *scenario, _ int, h *simHost) {
			h.server = w.servers[4]
		}, map[string]int{"failed timeout": 300}},
		"as many silent as do not exist": {100, func(w *scenario, i int, h *simHost) {
			h.dns, h.server = []string{"a", "nxdomain"}[i%2], w.servers[3]
		}, map[string]int{"failed dns": 50, "failed timeout": 50}},
		"the last three": {13, func(w *scenario, i int, h *simHost) {
			h.dns = map[int]string{10: "lame", 11: "ipv6-only"}[i]
			if i == 12 {
				h.server = w.servers[3]
			}
		}, map[string]int{"found": 10, "failed dns": 1, "failed connect": 1, "failed timeout": 1}},
		"only one, which hangs": {1, func(_ *scenario, _ int, h *simHost) { h.robots = "hang" },
			map[string]int{"failed timeout": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			world := new(scenario)
			outcomes, took, err := crawlOf(t, world, c.hosts, func(i int, h *simHost) { c.alter(world, i, h) })
			require.NoError(t, err)
			assert.Equal(t, c.want, outcomes)
			assert.Less(t, took, 45*time.Second)
		})
	}
}

func TestAnOutageWithoutEndStopsTheCrawlAfterThreeMinutes(t *testing.T) {
	for _, kind := range []string{"no-route", "lost-packets", "no-egress", "resolver-silent", "resolver-gone", "resolver-failing", "proxy-dead"} {
		for _, start := range []time.Duration{0, 120 * time.Millisecond} {
			t.Run(fmt.Sprint(kind, " from ", start), func(t *testing.T) {
				world := &scenario{viaProxy: kind == "proxy-dead", outages: []outage{{kind, start, forever}}}
				world.options.Concurrency = 8
				outcomes, took, err := crawlOf(t, world, 50, func(i int, h *simHost) {
					if i%10 == 0 && !world.viaProxy {
						h.dns = "cached-nxdomain"
					}
				})
				require.ErrorIs(t, err, errOutage)
				delete(outcomes, "found")
				if !world.viaProxy {
					outcomes["failed dns"] -= 5
				}
				assert.Zero(t, outcomes["failed dns"]+outcomes["failed connect"]+outcomes["failed timeout"], outcomes)
				assert.InDelta(t, (conns.OutageLimit + time.Minute).Seconds(), took.Seconds(), 60)
			})
		}
	}
}

func TestAHostThatHasAnsweredIsNotBlamedForAnOutageThoughItIsTheOnlyOne(t *testing.T) {
	for _, kind := range []string{"no-route", "lost-packets"} {
		world := &scenario{inputs: series("u%d@h0.example.com", 5), outages: []outage{{kind, time.Second, 2 * time.Minute}}}
		outcomes, _, err := crawlOf(t, world, 1, func(int, *simHost) {})
		require.NoError(t, err)
		assert.Equal(t, map[string]int{"found": 6}, outcomes)
	}
}

func TestAnOutageRightAfterAServersFirstConnectionsFailsNoneOfItsHosts(t *testing.T) {
	world := &scenario{outages: []outage{{"no-egress", 35 * time.Millisecond, time.Minute}}}
	outcomes, _, err := crawlOf(t, world, 40, func(_ int, h *simHost) { h.server = world.servers[0] })
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"found": 40}, outcomes)
}

func TestAFailureIsNotTheCrawlsLastWhileALookupOfAnotherHostIsHeldUp(t *testing.T) {
	for _, kind := range []string{"no-egress", "resolver-silent", "resolver-failing"} {
		world := &scenario{outages: []outage{{kind, time.Second, time.Minute}}}
		beginning := map[string]time.Duration{"h1.example.com": 2 * time.Second, "h2.example.com": 90 * time.Second}
		var start time.Time
		var once sync.Once
		world.options.Lookup = func(c *discover.Client, ctx context.Context, host string) (*discover.Result, error) {
			once.Do(func() { start = time.Now() })
			time.Sleep(beginning[host] - time.Since(start))
			return c.HostMeta(ctx, host)
		}
		outcomes, _, err := crawlOf(t, world, 3, func(int, *simHost) {})
		require.NoError(t, err)
		assert.Equal(t, map[string]int{"found": 3}, outcomes, kind)
	}
}

func TestTwoShortOutagesThatEachBreakASlowResponseAreNotBlamedOnItsHost(t *testing.T) {
	world := &scenario{viaProxy: true}
	for _, start := range []time.Duration{3 * time.Second, 8 * time.Second} {
		world.outages = append(world.outages, outage{"proxy-dead", start, start + 50*time.Millisecond})
	}
	outcomes, _, err := crawlOf(t, world, 1, func(_ int, h *simHost) { h.kind = "drip" })
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"failed timeout": 1}, outcomes)
}

func TestTheGraceOfALastFailureRunsFromWhenTheFaultIsKnownToHaveBegun(t *testing.T) {
	const firstTryTakes = 7 * time.Second
	for isTimeout, want := range map[bool]time.Duration{true: gracePeriod, false: firstTryTakes + gracePeriod} {
		synctest.Test(t, func(t *testing.T) {
			var h health
			start := time.Now()
			h.succeeded(resolverLayer, start)
			past, f := &failures{silentSince: start}, failure{kind: unresolved, began: start, timeout: isTimeout}
			time.Sleep(firstTryTakes)
			for v, _ := h.judge(past, f); v == retry; v, _ = h.judge(past, f) {
				time.Sleep(retryPause)
				f.began = time.Now()
			}
			assert.Equal(t, want, time.Since(start))
		})
	}
}
