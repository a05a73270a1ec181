package bench

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime/metrics"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/crawl"
)

const hosts = 20000

// expected makes a tenth of the hosts slow, broken or absent.
func expected(host string) (outcome discover.Outcome, slow bool) {
	var n int
	_, _ = fmt.Sscanf(host, "host%d", &n)
	switch n % 30 {
	case 1:
		return discover.Failed, false
	case 2:
		return discover.Absent, false
	}
	return discover.Found, n%30 == 0
}

func simulatedHosts(hostMeta []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		switch outcome, slow := expected(req.Host); {
		case req.URL.Path == "/robots.txt":
			_, _ = io.WriteString(w, "User-agent: *\nDisallow: /private\n")
		case outcome == discover.Absent:
			http.NotFound(w, req)
		case outcome == discover.Failed:
			_, _ = w.Write(hostMeta[:len(hostMeta)/2])
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		case slow:
			time.Sleep(500 * time.Millisecond)
			fallthrough
		default:
			_, _ = w.Write(hostMeta)
		}
	}
}

// BenchmarkCrawl crawls with the command's defaults. Each host gets a connection of
// its own, to one loopback server that shares the process, its cores and its memory.
func BenchmarkCrawl(b *testing.B) {
	for _, scheme := range []string{"http", "https"} {
		b.Run(scheme, func(b *testing.B) {
			server := httptest.NewUnstartedServer(simulatedHosts(sample(b, "host-meta.xml")))
			server.Config.ErrorLog = log.New(io.Discard, "", 0)
			defer server.Close()
			transport := discover.NewTransport(true)
			transport.DialContext = func(ctx context.Context, network, _ string) (net.Conn, error) {
				return new(net.Dialer).DialContext(ctx, network, server.Listener.Addr().String())
			}
			if scheme == "http" {
				server.Start()
			} else {
				server.StartTLS()
				trusting, _ := server.Client().Transport.(*http.Transport)
				transport.TLSClientConfig = trusting.TLSClientConfig
			}
			var peak uint64
			for b.Loop() {
				peak = max(peak, crawlAll(b, scheme, transport))
			}
			b.ReportMetric(float64(b.N*hosts)/b.Elapsed().Seconds(), "hosts/s")
			b.ReportMetric(float64(peak)/1e6, "peak-MB")
		})
	}
}

// crawlAll checks that every host gets its outcome, once, and returns the most
// memory that the process has had from the system.
func crawlAll(b *testing.B, scheme string, transport *http.Transport) (peak uint64) {
	b.Helper()
	c := crawl.Crawler{Discover: discover.Options{AllowHTTP: true}, Transport: transport, Concurrency: 256, Rate: 2}
	targets := func(yield func(string) bool) {
		for n := 0; n < hosts && yield(fmt.Sprintf("%s://host%d.example.com", scheme, n)); n++ {
		}
	}
	var mu sync.Mutex
	right := map[string]int{}
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	require.NoError(b, c.Run(b.Context(), targets, func(o crawl.Outcome) {
		mu.Lock()
		defer mu.Unlock()
		if want, _ := expected(o.Target[len(scheme+"://"):]); discover.OutcomeOf(o.Err) != want || right[o.Target] > 0 {
			b.Errorf("%s: %v", o.Target, o.Err)
		}
		if right[o.Target]++; len(right)%100 == 0 {
			metrics.Read(memory)
			peak = max(peak, memory[0].Value.Uint64()-memory[1].Value.Uint64())
		}
	}))
	require.Len(b, right, hosts)
	return peak
}
