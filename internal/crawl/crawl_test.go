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
		"1\ta.example\n2 B.example", "\"a.example\"\nB.example,",
	} {
		assert.Equal(t, []string{"a.example", "B.example"}, targets(t, list), "%q", list)
	}
	assert.Equal(t, []string{"a title", "https://a.example/x,y#z", "https://b.example/", "https://c.example", "192.0.2.1", "not a host", "word"},
		targets(t, "a title\norigin,rank\nhttps://a.example/x,y#z\n2,https://b.example/\nhttps://c.example,1000\n3,192.0.2.1\nnot a host\nword"))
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

func run(t *testing.T, c *Crawler, list ...string) []discover.Outcome {
	t.Helper()
	c.Discover.AllowHTTP, c.Discover.AllowPrivate, c.Discover.UserAgent = true, true, "Mozilla/5.0 (compatible; bot/1.0)"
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

func quick() *Crawler { return &Crawler{Concurrency: 4, Rate: 1000, MaxWait: time.Minute} }

func TestRobots(t *testing.T) {
	forbidden := func(http.ResponseWriter, *http.Request) { t.Error("a forbidden URL has been fetched") }
	closed := serve(t, "Disallow: /stray\nCrawl-delay: soon\nUser-agent: *\nDisallow: /.well-known/\n", forbidden)
	assert.Equal(t, []discover.Outcome{discover.Found, discover.Found, discover.Found, discover.Refused, discover.Refused, discover.Refused, discover.Failed},
		run(t, quick(),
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
		c := quick()
		c.Rate = rate
		run(t, c, base+"/1", base+"/2", base+"/3", base+"/4")
		assert.GreaterOrEqual(t, time.Since(start), 150*time.Millisecond)
	}
}

func TestRobotsRules_RFC9309_2_2(t *testing.T) {
	r := parseRobots("User-agent: b\nDisallow: /\n\nUser-agent: x\nUser-agent: BOT/2\nDisallow: /tie\nAllow: /tie\nDisallow: /a # c\nAllow: /a/b\n"+
		"Crawl-delay: 5m\nSitemap: s\nDisallow:\nUser-agent: *\nDisallow: /\nUser-agent: bot\rDisallow: /*.x*y$\rDisallow: /é\rDisallow: /end$", []string{"bot"})
	for path, want := range map[string]bool{
		"/": true, "/tie": true, "/a/c": false, "/a/b/c": true, "/p/q.xyy": false, "/p/q.xyz": true, "/%C3%A9": false, "/end": false, "/ending": true,
	} {
		assert.Equal(t, want, r.allows(path), path)
	}
	assert.Zero(t, r.delay)
}

func TestWaitingForOneHostFailsNoLookupAndHoldsUpNoOther(t *testing.T) {
	var served atomic.Int32
	busy := serve(t, "User-agent: *\nCrawl-delay: 0.6", func(w http.ResponseWriter, req *http.Request) {
		served.Add(1)
		found(w, req)
	})
	other := serve(t, "", func(w http.ResponseWriter, req *http.Request) {
		assert.Less(t, served.Load(), int32(2))
		found(w, req)
	})
	c := quick()
	c.Concurrency, c.Discover.Timeout = 2, 400*time.Millisecond
	assert.Equal(t, slices.Repeat([]discover.Outcome{discover.Found}, 4), run(t, c, busy+"/1", busy+"/2", busy+"/3", other))

	slow := serve(t, "", func(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() })
	assert.Equal(t, []discover.Outcome{discover.Failed}, run(t, c, slow))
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
	start := time.Now()
	away := throttleOnce("3600", &long)
	assert.Equal(t, []discover.Outcome{discover.Found, discover.Blocked, discover.Blocked}, run(t, quick(), throttleOnce("1", &brief), away+"/1", away+"/2"))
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
	assert.Equal(t, slices.Repeat([]discover.Outcome{discover.Found}, 12), run(t, quick(), list...))
	assert.LessOrEqual(t, most.Load(), int32(4))
}
