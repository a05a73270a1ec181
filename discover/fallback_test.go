package discover

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/network/call"
)

const ann = "ann@a.example.com"

func TestAnErrorOfOnePathLeavesTheOtherWaysOpen(t *testing.T) {
	for code, want := range map[int]Outcome{
		400: Failed, 401: Blocked, 403: Blocked, 405: Failed, 500: Failed, 503: Failed,
	} {
		w := startWeb(t, routes{
			"a/webfinger": reply(code, ""), "a/host-meta": reply(code, ""),
			"a/host-meta.json": delegating("https://b.example.com"), "b/webfinger": jrd(""),
		})
		found(t)(w.client(Options{}).WebFinger(t.Context(), ann))
		assert.Equal(t, "a/webfinger?acct:ann@a a/host-meta a/host-meta.json b/webfinger?acct:ann@a", w.seen())

		for name, others := range map[string]routes{
			"no host-meta":       {},
			"a broken host-meta": {"a/host-meta": reply(502, "")},
			"no such account":    {"a/host-meta": delegating("https://b.example.com")},
			"a broken server":    {"a/host-meta": delegating("https://b.example.com"), "b/webfinger": reply(502, "")},
		} {
			others["a/webfinger"] = reply(code, "")
			e := failed(t, want, second(startWeb(t, others).client(Options{}).WebFinger(t.Context(), ann)))
			assert.Equal(t, []any{code, "a.example.com", fingerPath}, []any{e.Status, e.URL.Host, e.URL.Path}, name)
		}
	}
	for _, json := range []http.HandlerFunc{nil, ok(aPage), reply(500, "")} {
		w := startWeb(t, routes{"a/host-meta": reply(403, ""), "a/host-meta.json": json})
		e := failed(t, Blocked, second(w.client(Options{}).HostMeta(t.Context(), ann)))
		assert.Equal(t, []any{403, hostMetaPath}, []any{e.Status, e.URL.Path})
	}
}

func TestSomeAnswersEndEveryLookup(t *testing.T) {
	for name, c := range map[string]struct {
		handle http.HandlerFunc
		want   Outcome
	}{
		"410":                   {reply(410, ""), Absent},
		"429":                   {reply(429, ""), Blocked},
		"451":                   {reply(451, ""), Blocked},
		"403 with Retry-After":  {reply(403, "", "Retry-After", "5"), Blocked},
		"500 with Retry-After":  {reply(500, "", "Retry-After", "0"), Failed},
		"a challenge, with 403": {reply(403, aPage, "Cf-Mitigated", "challenge"), Blocked},
		"a challenge, with 200": {ok(aPage, "Cf-Mitigated", "challenge"), Blocked},
		"a challenge, with 302": {reply(302, "", "Cf-Mitigated", "challenge", "Location", "/test"), Blocked},
		"a challenge, with 404": {reply(404, aPage, "Cf-Mitigated", "challenge"), Blocked},
		"a challenge, with 406": {reply(406, aPage, "Cf-Mitigated", "challenge"), Blocked},
	} {
		w := startWeb(t, routes{
			"a/webfinger": c.handle, "a/host-meta": c.handle, "a/nodeinfo": c.handle, "a/": c.handle,
		})
		for protocol, lookUp := range lookups {
			before := len(w.all())
			failed(t, c.want, second(lookUp(w.client(Options{HeadFirst: true}), t.Context(), ann)))
			assert.Len(t, w.all(), before+1, "%s: %s", protocol, name)
		}
	}
}

func TestWebFingerAsksOnlyForJSON(t *testing.T) {
	w := startWeb(t, routes{"a/host-meta": delegating("https://b.example.com"), "b/webfinger": jrd("")})
	found(t)(w.client(Options{}).WebFinger(t.Context(), ann))
	for _, i := range []int{0, 2} {
		assert.Equal(t, "application/jrd+json, application/json;q=0.9, */*;q=0.1", w.all()[i].Header.Get("Accept"))
	}
}

func TestWebFingerIsNeverRepeatedOverHTTP_RFC7033_4_2(t *testing.T) {
	for name, c := range map[string]struct {
		hostMeta http.HandlerFunc
		skipped  int
	}{
		"at the same host": {delegating("http://a.example.com"), 0},
		"at another":       {delegating("http://b.example.com"), 1},
		"by a redirect":    {ok(xrd(`<Link rel="lrdd" template="/lrdd?q={uri}"/>`)), 1},
	} {
		for _, allowHTTP := range []bool{false, true} {
			w := startWeb(t, routes{
				"a/host-meta": c.hostMeta, "a/lrdd": redirect("http://b.example.com" + fingerPath),
				"http:a/webfinger": jrd(""), "http:b/webfinger": jrd(""),
			})
			e := failed(t, Absent, second(w.client(Options{AllowHTTP: allowHTTP}).WebFinger(t.Context(), ann)))
			assert.Len(t, e.Skipped, c.skipped, name)
			assert.NotContains(t, w.seen(), "http:", name)
		}
	}
}

var errTooSoon = &Error{Outcome: Blocked, RetryAfter: time.Minute}

func TestAFallbackThatIsHeldBackLeavesTheFirstAnswer(t *testing.T) {
	w := startWeb(t, nil)
	hasty := transportFunc(func(req *http.Request) (*http.Response, error) {
		if call.From(req.Context()).Fallback {
			return nil, errTooSoon
		}
		return w.transport.RoundTrip(req)
	})
	for protocol, skipped := range map[string]string{
		"HostMeta": jsonPath, "WebFinger": hostMetaPath, "NodeInfo": hostMetaPath,
	} {
		c := New(Options{HTTPClient: &http.Client{Transport: hasty}})
		e := failed(t, Absent, second(lookups[protocol](c, t.Context(), ann)))
		require.Len(t, e.Skipped, 1, protocol)
		assert.Equal(t, skipped, failed(t, Blocked, e.Skipped[0]).URL.Path)
		failed(t, Absent, second(c.HostMeta(t.Context(), ann))) // what was held back is not kept as an answer
	}
}

type roomyCrawl struct{ http.RoundTripper }

func (roomyCrawl) Hold(context.Context, int64) error { return nil }

func TestTheLookupsOfACrawlHaveNoDeadlineAndDoNotWaitForEachOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var requests atomic.Int32
		patient := transportFunc(func(req *http.Request) (*http.Response, error) {
			requests.Add(1)
			time.Sleep(time.Hour)
			return &http.Response{StatusCode: http.StatusGone, Body: http.NoBody}, context.Cause(req.Context())
		})
		c := New(Options{HTTPClient: &http.Client{Transport: call.ToCrawl{}}})
		ctx := call.With(t.Context(), call.Call{Crawl: roomyCrawl{patient}})
		var all sync.WaitGroup
		for range 3 {
			all.Go(func() { assert.ErrorIs(t, second(c.HostMeta(ctx, ann)), Absent) })
		}
		all.Wait()
		assert.EqualValues(t, 3, requests.Load())
	})
}
