package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const (
	sharedHosts = 20
	interval    = 500 * time.Millisecond // at the crawl's default rate
)

// kindOf makes a tenth of the hosts slow, broken or absent, and a tenth redirect.
func kindOf(n int) string {
	switch {
	case n%10 == 5:
		return "moved"
	case n%30 == 0:
		return "slow"
	case n%30 == 1:
		return []string{"erring", "hangup", "cut"}[n/30%3]
	case n%30 == 2:
		return "absent"
	}
	return "sound"
}

func providerOf(n int) int { return n / 10 % sharedHosts }

func hostName(n int) string { return fmt.Sprintf("%s%d-%d.example.com", kindOf(n), n, providerOf(n)) }

func hostCount(tb testing.TB) int {
	tb.Helper()
	n, err := strconv.Atoi(cmp.Or(os.Getenv("XRDSCAN_CRAWL_HOSTS"), "1000"))
	require.NoError(tb, err)
	return n
}

// BenchmarkCrawl crawls with the defaults, and has a bare net/http loop make the same
// requests at the same pace, each in a process with 1,024 descriptors and against an nginx of
// its own. XRDSCAN_CRAWL_HOSTS sets the number of hosts; 100,000 take ten minutes.
func BenchmarkCrawl(b *testing.B) {
	if client := os.Getenv("XRDSCAN_CRAWL_CLIENT"); client != "" {
		beClient(b, client)
		return
	}
	var ours, bare usage
	for b.Loop() {
		asked := ours.add(b, "crawl")
		b.Setenv("XRDSCAN_CRAWL_STARTS", saveStarts(b, asked))
		checkRequests(b, asked, bare.add(b, "bare"))
	}
	hosts := float64(b.N * hostCount(b))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(hosts/ours.elapsed.Seconds(), "hosts/s")
	b.ReportMetric(float64(ours.processor.Microseconds())/hosts, "cpu-µs/host")
	b.ReportMetric(float64(bare.processor.Microseconds())/hosts, "bare-cpu-µs/host")
	b.ReportMetric(ours.processor.Seconds()/bare.processor.Seconds(), "cpu/bare")
	b.ReportMetric(ours.peakMB, "peak-MB")
	b.ReportMetric(bare.peakMB, "bare-peak-MB")
	require.Less(b, ours.peakMB, 150.0)
}

type usage struct {
	elapsed, processor time.Duration
	peakMB             float64 // resident
}

// add runs a client in a process of its own, and returns nginx's log.
func (u *usage) add(b *testing.B, client string) map[string][]logged {
	b.Helper()
	server := startNginx(b)
	ctx, cancel := context.WithTimeout(b.Context(), time.Minute+time.Duration(hostCount(b))*20*time.Millisecond)
	defer cancel()
	cmd := exec.CommandContext(ctx, "sh", "-c", `ulimit -n 1024 && exec "$@"`, "sh",
		os.Args[0], "-test.run=^$", "-test.bench=^BenchmarkCrawl$", "-test.benchtime=1x")
	cmd.Env = append(os.Environ(), "XRDSCAN_CRAWL_CLIENT="+client,
		"XRDSCAN_CRAWL_PORT="+server.port,
		"SSL_CERT_FILE="+filepath.Join(server.dir, "cert.pem"), "SSL_CERT_DIR="+b.TempDir())
	start := time.Now()
	out, err := cmd.CombinedOutput()
	require.NoError(b, err, string(out))
	u.elapsed += time.Since(start)
	u.processor += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	peak := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(out)
	require.NotNil(b, peak, string(out))
	kibibytes, err := strconv.ParseFloat(string(peak[1]), 64)
	require.NoError(b, err)
	u.peakMB = max(u.peakMB, kibibytes*1024/1e6)
	return server.stop(b)
}

// saveStarts writes to a file when the crawl has first asked each host, and returns its path.
func saveStarts(b *testing.B, asked map[string][]logged) string {
	b.Helper()
	starts := make([]time.Duration, hostCount(b))
	for n := range starts {
		starts[n] = asked[hostName(n)][0].start - asked[hostName(0)][0].start
	}
	text, err := json.Marshal(starts)
	require.NoError(b, err)
	path := filepath.Join(b.TempDir(), "starts.json")
	require.NoError(b, os.WriteFile(path, text, 0o600))
	return path
}

// checkRequests holds the crawl's log against the rate, and against the bare loop's.
func checkRequests(b *testing.B, ours, bare map[string][]logged) {
	b.Helper()
	const rounding = 2 * time.Millisecond
	require.Len(b, ours, len(bare))
	for host, requests := range ours {
		require.Len(b, requests, len(bare[host]), host)
		for i, r := range requests {
			require.Equal(b, bare[host][i].path, r.path, host)
			require.True(b, r.isH2 && (r.isGz || !strings.HasPrefix(host, "sound")), host)
			if i > 0 {
				require.GreaterOrEqual(b, r.startBy-requests[i-1].start, interval-rounding, host)
			}
		}
	}
}

func beClient(b *testing.B, client string) {
	b.Helper()
	if client == "crawl" {
		crawlAll(b)
	} else {
		fetchAll(b)
	}
	// The peak that wait4 reports would be at least the parent's.
	status, err := os.ReadFile("/proc/self/status")
	require.NoError(b, err)
	fmt.Printf("%s", status)
}

type dialFunc = func(ctx context.Context, network, address string) (net.Conn, error)

// toNginx resolves every name to one of nginx's addresses.
func toNginx(dial dialFunc) dialFunc {
	port := os.Getenv("XRDSCAN_CRAWL_PORT")
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		return dial(ctx, network, serverAddress(int(crc32.ChecksumIEEE([]byte(address))%addresses), port))
	}
}

var wanted = map[string]string{
	"sound": "found ", "slow": "found ", "moved": "found ", "absent": "absent ",
	"erring": "failed status", "hangup": "failed connect", "cut": "failed damaged",
}

func crawlAll(b *testing.B) {
	b.Helper()
	seen := make([]bool, hostCount(b))
	targets := func(yield func(string) bool) {
		for n := 0; n < len(seen) && yield(hostName(n)); n++ {
		}
	}
	transport := discover.NewTransport(true)
	transport.DialContext = toNginx(transport.DialContext)
	options := crawl.Options{Discover: discover.Options{HTTPClient: &http.Client{Transport: transport}}}
	require.NoError(b, crawl.Run(b.Context(), options, targets, func(o crawl.Outcome) error {
		name, _, _ := strings.Cut(o.Target, "-")
		kind := strings.TrimRight(name, "0123456789")
		n, err := strconv.Atoi(name[len(kind):])
		got := string(discover.OutcomeOf(o.Err)) + " "
		if e, ok := errors.AsType[*discover.Error](o.Err); ok {
			got += string(e.Reason)
		}
		isEmpty := o.Err == nil && len(o.Result.Document.Descriptors[0].Links) == 0
		if err != nil || seen[n] || got != wanted[kind] || isEmpty {
			return fmt.Errorf("%s is %s: %w", o.Target, got, o.Err)
		}
		seen[n] = true
		return nil
	}))
	require.NotContains(b, seen, false)
}

var errHungUp = errors.New("the host has hung up three times")

type sentKey struct{}

// thrice makes a request on which nginx hangs up as often as the crawl does. Left to itself,
// net/http repeats it for ever over HTTP/2, or not at all on a new connection.
func thrice(ctx context.Context, request func(context.Context) error) error {
	sent := new(atomic.Int32)
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: func() { sent.Add(1) }})
	ctx = context.WithValue(ctx, sentKey{}, sent)
	for sent.Load() < 3 {
		before := sent.Load()
		if err := request(ctx); sent.Load() == before {
			return err
		}
	}
	return nil
}

// fetchAll is the least that net/http can do. It parses nothing, and knows beforehand which
// request is a host's last, so that it can close the connection. It starts each host when the
// crawl did and keeps the rate, since the same work costs more on cores that are often idle.
func fetchAll(b *testing.B) {
	b.Helper()
	dial := toNginx(new(net.Dialer).DialContext)
	transport := &http.Transport{ForceAttemptHTTP2: true, MaxIdleConns: 256}
	transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		if sent, ok := ctx.Value(sentKey{}).(*atomic.Int32); ok && sent.Load() == 3 {
			return nil, errHungUp
		}
		return dial(ctx, network, address)
	}
	ctx := b.Context()
	get := func(ctx context.Context, host, path string, isLast bool) error {
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, "https://"+host+path, nil)
		if err != nil {
			return err
		}
		if req.Close = isLast; path != "/robots.txt" {
			time.Sleep(interval)
		}
		resp, err := transport.RoundTrip(req)
		if err != nil {
			return err
		}
		_, err = io.Copy(io.Discard, resp.Body)
		return errors.Join(err, resp.Body.Close())
	}
	const hostMeta = "/.well-known/host-meta"
	shared := func(n int) string { return fmt.Sprintf("shared%d.example.com", providerOf(n)) }
	hosts := hostCount(b)
	var (
		workers, providers errgroup.Group
		redirects          [sharedHosts]chan struct{}
		starts             []time.Duration
	)
	for n := 5; n < min(hosts, 10*sharedHosts); n += 10 {
		redirects[providerOf(n)] = make(chan struct{}, hosts)
		providers.Go(func() error {
			err := get(ctx, shared(n), "/robots.txt", false)
			for range redirects[providerOf(n)] {
				err = errors.Join(err, get(ctx, shared(n), hostMeta, false))
			}
			return err
		})
	}
	require.NoError(b, json.Unmarshal(testenv.File(b, os.Getenv("XRDSCAN_CRAWL_STARTS")), &starts))
	workers.SetLimit(256 + 128) // as many as the crawl has connections
	began := time.Now()
	for n, start := range starts {
		time.Sleep(start - time.Since(began))
		workers.Go(func() error {
			host := hostName(n)
			err := get(ctx, host, "/robots.txt", false)
			switch kindOf(n) {
			case "moved":
				defer func() { redirects[providerOf(n)] <- struct{}{} }()
			case "absent", "erring":
				return errors.Join(err, get(ctx, host, hostMeta, false), get(ctx, host, hostMeta+".json", true))
			case "hangup":
				return errors.Join(err, thrice(ctx, func(ctx context.Context) error { return get(ctx, host, hostMeta, true) }))
			}
			return errors.Join(err, get(ctx, host, hostMeta, true))
		})
	}
	require.NoError(b, workers.Wait())
	for _, queue := range redirects {
		if queue != nil {
			close(queue)
		}
	}
	require.NoError(b, providers.Wait())
}
