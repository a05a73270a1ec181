package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
)

const (
	ackWait  = 3 * time.Second
	interval = 50 * time.Millisecond
)

func freePort(t *testing.T) int {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, listener.Close())
	return listener.Addr().(*net.TCPAddr).Port //nolint:errcheck // It listens on TCP.
}

func start(t *testing.T, o server.Options) *server.Server {
	t.Helper()
	o.Host, o.JetStream, o.NoSigs = "127.0.0.1", true, true
	s, err := server.NewServer(&o)
	require.NoError(t, err)
	s.Start()
	t.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	require.True(t, s.ReadyForConnections(time.Minute))
	return s
}

func startCluster(t *testing.T) (nodes map[string]*server.Server, urls string) {
	t.Helper()
	ports, routes := []int{freePort(t), freePort(t), freePort(t)}, []*url.URL{}
	for _, port := range ports {
		routes = append(routes, &url.URL{Scheme: "nats", Host: fmt.Sprint("127.0.0.1:", port)})
	}
	nodes = map[string]*server.Server{}
	for _, port := range ports {
		node := start(t, server.Options{
			ServerName: fmt.Sprint("node", port), Port: -1, StoreDir: t.TempDir(),
			Cluster: server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: port}, Routes: routes,
		})
		nodes[node.Name()], urls = node, urls+","+node.ClientURL()
	}
	return nodes, urls[1:]
}

func join(t *testing.T, urls string, options ...nats.Option) *queue {
	t.Helper()
	conn, disconnect, err := connect(urls, options...)
	require.NoError(t, err)
	t.Cleanup(disconnect)
	q, err := openQueue(t.Context(), conn, "test", 0, ackWait)
	require.NoError(t, err)
	return q
}

// employ starts a worker, which stops with ctx or with the test.
func employ(ctx context.Context, t *testing.T, q *queue, agent string) {
	t.Helper()
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		w := &worker{queue: q, log: log.Default(), own: crawl.Options{
			Concurrency: 4, Rate: float64(time.Second / interval),
			Discover: discover.Options{UserAgent: agent, AllowPrivate: true, AllowHTTP: true},
		}}
		assert.NoError(t, w.work(ctx))
	})
}

// serve starts hosts that object to being hurried, or asked for what robots.txt forbids.
// It returns their targets, with the outcome that each is to have.
func serve(t *testing.T, hosts int, onRequest func(*http.Request)) map[string]discover.Outcome {
	t.Helper()
	want := map[string]discover.Outcome{"not a host": discover.Failed}
	for range hosts {
		var last atomic.Pointer[time.Time]
		host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			now := time.Now()
			if before := last.Swap(&now); before != nil {
				assert.GreaterOrEqual(t, now.Sub(*before), interval, req.Host)
			}
			assert.NotEqual(t, "/private", req.URL.Path)
			if req.URL.Path == "/robots.txt" {
				_, _ = io.WriteString(w, "User-agent: *\nDisallow: /private")
				return
			}
			onRequest(req)
			_, _ = io.WriteString(w, `{"links": [{"rel": "lrdd"}]}`)
		}))
		t.Cleanup(host.Close)
		for page := range 4 {
			want[fmt.Sprint(host.URL, "/", page)] = discover.Found
		}
		want[host.URL+"/private"] = discover.Refused
	}
	return want
}

// crawlAll queues the targets, and checks what is stored in the end.
func crawlAll(t *testing.T, q *queue, want map[string]discover.Outcome) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var out strings.Builder
	c := &collector{program: &program{stdout: &out, log: log.Default()}, queue: q, missing: map[string]int{}}
	_, err := c.parse(nil)
	require.NoError(t, err)
	targets := slices.Collect(maps.Keys(want))
	for _, target := range targets {
		c.missing[target] = 1
	}

	q.maxBatch = 3
	require.NoError(t, q.add(ctx, targets))
	require.NoError(t, c.follow(ctx))
	got := map[string]discover.Outcome{}
	for line := range strings.Lines(out.String()) {
		var r result
		require.NoError(t, json.Unmarshal([]byte(line), &r))
		got[r.Target] = r.Outcome
	}
	require.Equal(t, want, got)

	// A worker that was slow to die stores nothing more.
	require.NoError(t, q.store(ctx, crawl.Outcome{Target: targets[0], Err: discover.Absent}))
	require.NoError(t, q.persist(ctx, func(ctx context.Context) error {
		_, err := q.results.Info(ctx)
		return err
	}))
	require.EqualValues(t, len(want), q.results.CachedInfo().State.Msgs)
}

func TestAClusterThatLosesAServerAndAWorkerGivesOneResultEach(t *testing.T) {
	t.Parallel()
	nodes, urls := startCluster(t)
	q := join(t, urls)
	require.Equal(t, 3, q.results.CachedInfo().Config.Replicas)

	doomed, stopWorker := context.WithCancel(t.Context())
	defer stopWorker()
	var lookups, steadyLookups atomic.Int32
	want := serve(t, 20, func(req *http.Request) {
		if req.UserAgent() == "steady" {
			steadyLookups.Add(1)
		}
		switch lookups.Add(1) {
		case 5:
			employ(t.Context(), t, q, "steady")
		case 20:
			stopWorker()
		case 40:
			var leader string
			assert.NoError(t, q.persist(t.Context(), func(ctx context.Context) error {
				stream, err := q.js.Stream(ctx, "test-results")
				if err == nil {
					leader = stream.CachedInfo().Cluster.Leader
				}
				return err
			}))
			nodes[leader].Shutdown()
		}
	})
	employ(doomed, t, join(t, urls), "doomed")
	crawlAll(t, q, want)
	assert.Positive(t, steadyLookups.Load())
}

func TestAWorkerGoesOnAfterAnOutageOfAnyLength(t *testing.T) {
	t.Parallel()
	options := server.Options{Port: freePort(t), StoreDir: t.TempDir()}
	node := start(t, options)
	// By default a client gives up after 60 attempts, which take it two minutes.
	var attempts atomic.Int32
	hurried := nats.CustomReconnectDelay(func(int) time.Duration {
		attempts.Add(1)
		return 40 * time.Millisecond
	})
	employ(t.Context(), t, join(t, node.ClientURL(), hurried), "worker")

	var lookups atomic.Int32
	midway := make(chan struct{})
	want := serve(t, 3, func(*http.Request) {
		if lookups.Add(1) == 3 {
			node.Shutdown()
			close(midway)
		}
	})
	q := join(t, node.ClientURL())
	var crawling sync.WaitGroup
	defer crawling.Wait()
	crawling.Go(func() { crawlAll(t, q, want) })
	<-midway
	node.WaitForShutdown()
	require.Eventually(t, func() bool { return attempts.Load() > nats.DefaultMaxReconnect+10 }, time.Minute, interval)
	start(t, options)
}
