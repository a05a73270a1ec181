package crawl

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"golang.org/x/text/encoding/unicode"

	"github.com/xrdscan/xrdscan/discover"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func targets(t *testing.T, list string) (all []string) {
	t.Helper()
	for target, err := range Targets(strings.NewReader(list)) {
		require.NoError(t, err)
		all = append(all, target)
	}
	return all
}

func TestListsAsPeopleSaveThem(t *testing.T) {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("a.example\r\nB.example")
	require.NoError(t, err)
	for _, list := range []string{
		"a.example\nB.example\n", "\uFEFFa.example\r\n\r\n  B.example  ", "a.example\rB.example\r", wide,
		"# hosts\na.example # first\n#x.example\nB.example", "1,a.example\n2,B.example", "Domain\na.example\nB.example",
		"sep=;\nRank;Domain;Score\n1;a.example;9,5\n;;\n1.000;B.example;9.5", "\"rank\",\"domain\"\n\"1\",\"a.example\"\n\"1,000\",\"B.example\"",
		"Top sites 2031\n1\ta.example\n2 B.example", "\"a.example\"\nB.example,",
	} {
		assert.Equal(t, []string{"a.example", "B.example"}, targets(t, list), "%q", list)
	}
	assert.Equal(t, []string{"https://a.example/x,y#z", "https://b.example/", "192.0.2.1", "not a host", "word"},
		targets(t, "https://a.example/x,y#z\n2,https://b.example/\n3,192.0.2.1\nnot a host\nword"))
}

const aDoc = `{"links":[{"rel":"a"}]}`

// serve answers robots.txt with the given rules, and all else through handle.
func serve(t *testing.T, robots string, handle http.HandlerFunc) string {
	t.Helper()
	s := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		switch {
		case req.URL.Path != "/robots.txt":
			handle(w, req)
		case robots == "500":
			w.WriteHeader(http.StatusInternalServerError)
		default:
			_, _ = io.WriteString(w, robots)
		}
	}))
	t.Cleanup(s.Close)
	return s.URL
}

func found(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, aDoc) }

func run(t *testing.T, c Crawler, list ...string) []discover.Outcome {
	t.Helper()
	c.Discover = discover.Options{AllowHTTP: true, AllowPrivate: true, UserAgent: "bot/1 (test)"}
	var mu sync.Mutex
	outcomes := make([]discover.Outcome, len(list))
	require.NoError(t, c.Run(t.Context(), slices.Values(list), func(o Outcome) {
		mu.Lock()
		defer mu.Unlock()
		i := slices.Index(list, o.Target)
		assert.Empty(t, outcomes[i])
		outcomes[i] = discover.OutcomeOf(o.Err)
	}))
	return outcomes
}

var quick = Crawler{Concurrency: 4, Rate: 1000}

func TestRobots(t *testing.T) {
	forbidden := func(http.ResponseWriter, *http.Request) { t.Error("a forbidden URL has been fetched") }
	closed := serve(t, "Disallow: /stray\nCrawl-delay: soon\nUser-agent: *\nDisallow: /.well-known/\n", forbidden)
	assert.Equal(t, []discover.Outcome{discover.Found, discover.Found, discover.Found, discover.Refused, discover.Refused, discover.Refused, discover.Failed},
		run(t, quick,
			serve(t, "<html>Not a robots file", found),
			strings.TrimPrefix(serve(t, "User-agent: other\nDisallow: /", found), "http://"),
			serve(t, "User-agent: *\nDisallow: /\n\nUser-agent: bot\nDisallow: /private", found)+"/page",
			serve(t, "User-agent: Bot\nDisallow: /", forbidden),
			closed,
			serve(t, "", func(w http.ResponseWriter, req *http.Request) {
				http.Redirect(w, req, closed+req.URL.Path, http.StatusFound)
			}),
			serve(t, "500", forbidden)))
}

func TestTheRateAndCrawlDelaySpaceRequestsOut(t *testing.T) {
	for robots, rate := range map[string]float64{"": 20, "User-agent: *\nCrawl-delay: 0.05": 1000} {
		base, start := serve(t, robots, found), time.Now()
		run(t, Crawler{Concurrency: 4, Rate: rate}, base+"/1", base+"/2", base+"/3", base+"/4")
		assert.GreaterOrEqual(t, time.Since(start), 150*time.Millisecond)
	}
}

func TestRetryAfter(t *testing.T) {
	throttleOnce := func(seconds string, requests *atomic.Int32) string {
		return serve(t, "", func(w http.ResponseWriter, req *http.Request) {
			if requests.Add(1) == 1 {
				w.Header().Set("Retry-After", seconds)
				w.WriteHeader(http.StatusTooManyRequests)
			}
			found(w, req)
		})
	}
	var brief, long atomic.Int32
	patient, start := quick, time.Now()
	patient.MaxWait = time.Minute
	away := throttleOnce("3600", &long)
	assert.Equal(t, []discover.Outcome{discover.Found, discover.Blocked, discover.Blocked}, run(t, patient, throttleOnce("1", &brief), away+"/1", away+"/2"))
	assert.GreaterOrEqual(t, time.Since(start), time.Second)
	assert.Equal(t, []int32{2, 1}, []int32{brief.Load(), long.Load()})
}

func TestConcurrencyIsBounded(t *testing.T) {
	var now, most atomic.Int32
	var list []string
	for range 12 {
		list = append(list, serve(t, "", func(w http.ResponseWriter, req *http.Request) {
			most.Store(max(most.Load(), now.Add(1)))
			time.Sleep(10 * time.Millisecond)
			now.Add(-1)
			found(w, req)
		}))
	}
	assert.Equal(t, slices.Repeat([]discover.Outcome{discover.Found}, 12), run(t, quick, list...))
	assert.LessOrEqual(t, most.Load(), int32(4))
}
