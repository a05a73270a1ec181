package crawl

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/discover"
)

// A scenario is all that one seed draws: a web, a list, options, and faults on our side.
// The hosts answer the same whoever has asked them before, so each input has a true outcome.
type scenario struct {
	servers []*simServer
	hosts   []*simHost // the first few are hubs, on which the others' links converge
	inputs  []string
	lookup  string
	options Options

	manyParked, maxParked int
	viaProxy              bool
	wrapsDialer           bool // the crawl gets a dialer of a user's, with ours inside
	pauseAfter            int  // so many inputs, the list pauses for a minute; 0 for never

	outages       []*outage
	resolverQueue int           // beyond which it refuses; 0 for no bound
	resolverDelay time.Duration // before each answer
	resolverCache bool          // it answers about a name that it has resolved, whatever else is wrong
	proxySlots    int           // 0 for enough
	proxyRefuses  bool          // when it is full, rather than let a connection wait
	descriptors   int           // 0 for enough
	cancelAt      time.Duration
	reportTakes   time.Duration
}

type simServer struct {
	address netip.Addr
	state   string // up, refusing, silent, mute: it accepts and says nothing, or limiting: 429 under all its names
	latency time.Duration
}

type simHost struct {
	name     string
	server   *simServer
	protocol string
	dns      string
	robots   string
	kind     string
	peer     *simHost // where its redirects and links lead
	excluded bool
}

// An outage begins at a time or, if that is negative, when so few inputs are without an outcome.
type outage struct {
	kind          string
	start, length time.Duration
	inputsLeft    int
}

const (
	hubs    = 3
	forever = 1000 * time.Hour
	// excludedName is in no list, but a robots.txt may redirect to it.
	excludedName = "excluded.example.com"
)

// pick draws one of the words, the first of which is as likely as so many others.
func pick(r *rand.Rand, weightOfFirst int, words string) string {
	all := strings.Fields(words)
	return all[max(r.IntN(len(all)-1+weightOfFirst)-weightOfFirst+1, 0)]
}

func among(word, words string) bool { return slices.Contains(strings.Fields(words), word) }

func oneOf[T any](r *rand.Rand, values ...T) T { return values[r.IntN(len(values))] }

func draw(seed uint64) *scenario {
	r := rand.New(rand.NewPCG(seed, 0))
	const ms = time.Millisecond
	s := &scenario{
		lookup:     pick(r, 2, "default host resource webfinger yadis yadis openid url nodeinfo actor"),
		manyParked: oneOf(r, 0, 2, 512), viaProxy: r.IntN(5) == 0, pauseAfter: oneOf(r, 0, 0, 0, 1, 5),
		resolverCache: r.IntN(2) == 0, proxySlots: oneOf(r, 0, 0, 3, 10), proxyRefuses: r.IntN(2) == 0,
		resolverQueue: oneOf(r, 0, 0, 2, 5), descriptors: oneOf(r, 0, 0, 0, 3, 8),
		reportTakes: oneOf(r, 0, 0, 0, 300*ms, 8*time.Second),
	}
	s.maxParked = s.manyParked + oneOf(r, 2, 2048)
	s.options = Options{
		Concurrency: oneOf(r, 1, 2, 5, 256), PerServer: oneOf(r, 1, 2, 8), Rate: oneOf(r, 0.5, 2, 2, 20),
		// The timeout is such that only a host that hangs or drips runs into it.
		Discover: discover.Options{Timeout: time.Minute, AllowPrivate: true, AllowHTTP: !s.viaProxy && r.IntN(5) == 0},
	}
	if r.IntN(12) == 0 {
		s.cancelAt = time.Duration(1+r.IntN(10000)) * ms
	}
	if r.IntN(6) == 0 {
		s.options.Probe = "h0.example.com"
	}
	s.drawHosts(r)
	s.drawInputs(r)
	s.drawOutages(r)
	s.wrapsDialer = r.IntN(5) == 0
	return s
}

func newServer(r *rand.Rand, n int, state string) *simServer {
	return &simServer{netip.AddrFrom4([4]byte{192, 0, 2, byte(1 + n)}), state, time.Duration(1+r.IntN(200)) * time.Millisecond}
}

func (s *scenario) drawHosts(r *rand.Rand) {
	s.servers, s.options.Exclude = []*simServer{newServer(r, 0, "up")}, []string{excludedName}
	for i := range 1 + r.IntN(6) {
		s.servers = append(s.servers, newServer(r, 1+i, pick(r, 12, "up refusing silent mute limiting")))
	}
	s.servers = append(s.servers, newServer(r, len(s.servers), "silent"), newServer(r, len(s.servers)+1, "refusing"))
	dead, alive := s.servers[len(s.servers)-2:], s.servers[:len(s.servers)-2]
	count := hubs + 1 + r.IntN(20)
	isCrowd := r.IntN(50) == 0 // more hosts than may keep a connection, which all wait for a second request
	if isCrowd {
		count, s.lookup, s.options.Concurrency, s.options.PerServer, s.maxParked = 200, "nodeinfo", 5, 8, 2048
	}
	isHeavy, deadFrom := r.IntN(12) == 0, oneOf(r, count, count, count, count, hubs, max(count-4, hubs))
	if isHeavy { // large documents pile up behind a slow reader
		s.options.Concurrency, s.reportTakes = max(s.options.Concurrency, 5), 8*time.Second
	}
	for i := range count {
		h := &simHost{
			name:   fmt.Sprintf("h%d.example.%s", i, oneOf(r, "com", "org", "net")),
			server: oneOf(r, alive...), protocol: oneOf(r, "h2", "http/1.1"),
			dns: "a", robots: oneOf(r, "none", "open", "delay"), kind: "sound",
		}
		if i == 0 {
			h.name, h.server, h.robots = "h0.example.com", s.servers[0], "open"
		}
		if i >= hubs && isCrowd {
			h.server, h.robots = s.servers[0], "long-delay"
		} else if i >= hubs {
			h.dns = pick(r, 25, "a nxdomain cached-nxdomain servfail refused lame no-aaaa ipv6-only")
			h.robots = pick(r, 12, "none open open closed some delay long-delay 502 429 challenge moved moved-to-excluded hang reset")
			h.kind = pick(r, 3, "sound absent page moved moved moved-later linking linking linking linking meta "+
				"429 retry-after challenge 500 slow hang drip reset cut large bad-certificate no-tls stalled stalled")
			h.peer, h.excluded = s.hosts[r.IntN(oneOf(r, hubs, hubs, hubs, i))], r.IntN(25) == 0
		}
		if i >= deadFrom && !isCrowd {
			h.dns = pick(r, 3, "a nxdomain cached-nxdomain servfail refused lame ipv6-only")
			h.server = oneOf(r, dead...)
		} else if isHeavy && i >= hubs {
			h.kind = "large"
		}
		if h.kind == "bad-certificate" {
			h.name = "www." + h.name
		}
		if h.excluded {
			s.options.Exclude = append(s.options.Exclude, h.name)
		}
		s.hosts = append(s.hosts, h)
	}
}

func (s *scenario) drawInputs(r *rand.Rand) {
	for _, h := range s.hosts[oneOf(r, 0, 1, 2, hubs, hubs):] {
		for i := range oneOf(r, 1, 1, 1, 1, 2, 5) {
			s.inputs = append(s.inputs, oneOf(r, h.name, fmt.Sprintf("u%d@%s", i, h.name), fmt.Sprintf("%s/p%d", h.name, i)))
		}
	}
	for range r.IntN(3) {
		s.inputs = append(s.inputs, oneOf(r, s.inputs...), oneOf(r, "", "no..host", "@ann"))
	}
	if r.IntN(3) > 0 { // or else any dead hosts come last
		r.Shuffle(len(s.inputs), func(i, j int) { s.inputs[i], s.inputs[j] = s.inputs[j], s.inputs[i] })
	}
}

func (s *scenario) drawOutages(r *rand.Rand) {
	const second = time.Second
	kinds := "no-route lost-packets no-egress new-address suspension suspension resolver-silent resolver-gone resolver-failing"
	if s.viaProxy {
		kinds = "proxy-dead proxy-dead no-route lost-packets no-egress suspension resolver-failing"
	}
	for range oneOf(r, 0, 1, 1, 1, 2) {
		o := &outage{
			kind: pick(r, 1, kinds), start: time.Duration(r.IntN(oneOf(r, 1, 1500, 20000))) * time.Millisecond,
			length: oneOf(r, 50*time.Millisecond, 3*second, 4*second, 8*second, 25*second, 70*second, 70*second, forever),
		}
		if r.IntN(4) == 0 {
			o.start, o.inputsLeft = -1, 1+r.IntN(3)
		}
		switch o.kind {
		case "new-address": // which takes a moment: nothing can tell a connection that is lost without a gap from a host that hangs
			o.length = max(o.length, 3*second)
		case "suspension":
			o.length = min(max(o.length, 8*second), 70*second) // long enough for a connection to time out
		}
		s.outages = append(s.outages, o)
	}
}

// String gives the scenario in a few lines, without what is as usual.
func (s *scenario) String() string {
	var b strings.Builder
	o := s.options
	fmt.Fprintf(&b, "%s lookups of %d inputs; concurrency %d, %d a server, rate %v, HTTP %v, parking %d to %d\n",
		s.lookup, len(s.inputs), o.Concurrency, o.PerServer, o.Rate, o.Discover.AllowHTTP, s.manyParked, s.maxParked)
	fmt.Fprintf(&b, "proxy %v with %d slots, refusing %v; resolver queue %d, cache %v; descriptors %d; probe %q\n",
		s.viaProxy, s.proxySlots, s.proxyRefuses, s.resolverQueue, s.resolverCache, s.descriptors, o.Probe)
	fmt.Fprintf(&b, "a pause after %d inputs, cancelled at %v, a report takes %v, a wrapped dialer %v\n",
		s.pauseAfter, s.cancelAt, s.reportTakes, s.wrapsDialer)
	for _, o := range s.outages {
		fmt.Fprintf(&b, "outage: %s from %v for %v\n", o.kind, o.start, o.length)
	}
	for _, server := range s.servers {
		fmt.Fprintf(&b, "%v, %s, %v:", server.address, server.state, server.latency)
		for _, h := range s.hosts[:min(len(s.hosts), 30)] {
			if h.server == server {
				fmt.Fprintf(&b, " %v", h)
			}
		}
		b.WriteString("\n")
	}
	return b.String()
}

func (h *simHost) String() string {
	text := fmt.Sprintf("%s(%s dns=%s robots=%s %s", h.name, h.protocol, h.dns, h.robots, h.kind)
	if h.peer != nil {
		text += " peer=" + h.peer.name
	}
	return strings.NewReplacer(" dns=a ", " ", " robots=none", "", ".example.", ".").Replace(text) + ")"
}
