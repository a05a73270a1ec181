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
	"github.com/xrdscan/xrdscan/internal/network/call"
)

// These tests say how soon a crawl ends, which the simulation does not. They use its world.

// crawlOf crawls so many hosts, which alter may make dead, on two servers that are up, one
// that refuses, one that is silent and one that is mute. It counts the failures by their detail,
// with a question mark if they are unconfirmed.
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
		defer ours.schedule()()
		o := world.options
		o.Discover = discover.Options{AllowPrivate: true, HTTPClient: &http.Client{Transport: ours.transport()}}
		err = Run(t.Context(), o, slices.Values(world.inputs), func(o Outcome) error {
			if o.Err == nil {
				outcomes["found"]++
			} else {
				outcomes[discover.DetailOf(o.Err)+map[bool]string{true: "?"}[o.Unconfirmed]]++
			}
			return nil
		})
		took = s.now()
	})
	return outcomes, took, err
}

func TestAListOfDeadHostsEndsPromptly(t *testing.T) {
	const silent, mute = 3, 4
	for name, c := range map[string]struct {
		hosts   int
		probe   string
		alter   func(w *scenario, i int, h *simHost)
		want    map[string]int
		seconds float64
	}{
		"one whose name fails": {1, "", func(_ *scenario, _ int, h *simHost) { h.dns = "servfail" },
			map[string]int{"resolver-error": 1}, 4},
		"one that hangs": {1, "", func(_ *scenario, _ int, h *simHost) { h.robots = "hang" },
			map[string]int{"no-response": 1}, 22},
		"silent ones, without a witness": {5, "", func(w *scenario, _ int, h *simHost) { h.server = w.servers[silent] },
			map[string]int{"no-connection?": 5}, 8},
		"silent ones, with a host to probe": {5, "192.0.2.1", func(w *scenario, _ int, h *simHost) { h.server = w.servers[silent] },
			map[string]int{"no-connection": 5}, 8},
		"hundreds at one silent address": {600, "", func(w *scenario, i int, h *simHost) {
			if i > 0 {
				h.server = w.servers[silent]
			}
		}, map[string]int{"found": 1, "no-connection": 10, "server-down": 589}, 15},
		"names that stall, at the address of many that work": {174, "", func(w *scenario, i int, h *simHost) {
			if h.server = w.servers[0]; i < 24 {
				h.kind = "stalled"
			}
		}, map[string]int{"found": 150, "no-handshake": 24}, 25},
		"unanswered names, which hold up no others": {220, "", func(_ *scenario, i int, h *simHost) {
			if i < 200 {
				h.dns = "lame"
			}
		}, map[string]int{"found": 20, "no-answer": 200}, 15},
		"the last four, each in its own way": {14, "", func(w *scenario, i int, h *simHost) {
			if h.dns = map[int]string{10: "lame", 11: "ipv6-only"}[i]; i >= 12 {
				h.server = w.servers[silent+i-12]
			}
		}, map[string]int{"found": 10, "no-answer": 1, "unreachable": 1, "no-connection": 1, "no-handshake": 1}, 13},
		"one that accepts and says nothing": {1, "", func(w *scenario, _ int, h *simHost) { h.server = w.servers[mute] },
			map[string]int{"no-handshake": 1}, 8},
	} {
		t.Run(name, func(t *testing.T) {
			world := &scenario{options: Options{Probe: c.probe}}
			outcomes, took, err := crawlOf(t, world, c.hosts, func(i int, h *simHost) { c.alter(world, i, h) })
			require.NoError(t, err)
			if tried := outcomes["no-connection"]; outcomes["server-down"] > 0 && 8 <= tried && tried <= 10 { // as the verdicts fall
				outcomes["no-connection"], outcomes["server-down"] = 10, outcomes["server-down"]+tried-10
			}
			assert.Equal(t, c.want, outcomes)
			assert.Less(t, took.Seconds(), c.seconds)
		})
	}
}

func TestAnOutageWithoutEndStopsTheCrawlAfterThreeMinutes(t *testing.T) {
	for _, kind := range []string{"no-route", "lost-packets", "no-egress", "resolver-silent", "resolver-gone", "resolver-failing", "proxy-dead"} {
		for _, start := range []time.Duration{0, 120 * time.Millisecond} {
			t.Run(fmt.Sprint(kind, " from ", start), func(t *testing.T) {
				world := &scenario{viaProxy: kind == "proxy-dead", outages: []*outage{{kind: kind, start: start, length: forever}}}
				if world.options.Concurrency = 8; kind == "no-egress" && start == 0 { // which nothing else can show
					world.options.Probe = "h0.example.com"
				}
				outcomes, took, err := crawlOf(t, world, 50, func(int, *simHost) {})
				require.ErrorIs(t, err, call.ErrOutage)
				delete(outcomes, "found")
				assert.Empty(t, outcomes)
				assert.InDelta(t, (outageLimit + 10*time.Second).Seconds(), took.Seconds(), 15) // after a timeout or at once
			})
		}
	}
}

func TestASuspensionFailsNoHostThoughNoProbeFails(t *testing.T) {
	world := &scenario{outages: []*outage{{kind: "suspension", start: 50 * time.Millisecond, length: time.Minute}}}
	outcomes, _, err := crawlOf(t, world, 10, func(int, *simHost) {})
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"found": 10}, outcomes)
}

func TestAResolverOrAProxyThatIsFullFailsNoHost(t *testing.T) {
	for name, world := range map[string]*scenario{
		"a resolver with room for ten": {resolverQueue: 10},
		"a proxy that lets us wait":    {viaProxy: true, proxySlots: 5},
		"a proxy that refuses":         {viaProxy: true, proxySlots: 5, proxyRefuses: true},
	} {
		world.options.PerServer = 200
		outcomes, _, err := crawlOf(t, world, 200, func(int, *simHost) {})
		require.NoError(t, err, name)
		assert.Equal(t, map[string]int{"found": 200}, outcomes, name)
	}
}

func TestAHostThatHasAnsweredIsNotBlamedForAnOutageThoughItIsTheOnlyOne(t *testing.T) {
	for _, kind := range []string{"no-route", "lost-packets"} {
		world := &scenario{inputs: series("u%d@h0.example.com", 5), outages: []*outage{{kind: kind, start: time.Second, length: 2 * time.Minute}}}
		outcomes, _, err := crawlOf(t, world, 1, func(int, *simHost) {})
		require.NoError(t, err)
		assert.Equal(t, map[string]int{"found": 6}, outcomes)
	}
}

func TestAnOutageRightAfterAServersFirstConnectionsFailsNoneOfItsHosts(t *testing.T) {
	world := &scenario{outages: []*outage{{kind: "no-egress", start: 35 * time.Millisecond, length: time.Minute}}}
	outcomes, _, err := crawlOf(t, world, 40, func(_ int, h *simHost) { h.server = world.servers[0] })
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"found": 40}, outcomes)
}

func TestAnOutageThatHitsASingleLookupOfAQuietCrawlFailsNoHost(t *testing.T) {
	for _, kind := range []string{"no-egress", "resolver-silent", "resolver-failing"} {
		world := &scenario{outages: []*outage{{kind: kind, start: time.Second, length: time.Minute}}}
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
		world.outages = append(world.outages, &outage{kind: "proxy-dead", start: start, length: 50 * time.Millisecond})
	}
	outcomes, _, err := crawlOf(t, world, 1, func(_ int, h *simHost) { h.kind = "drip" })
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"no-response": 1}, outcomes)
}
