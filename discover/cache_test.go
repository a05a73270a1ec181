package discover

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestHowLongAnAnswerIsKept(t *testing.T) {
	epoch := time.Date(2031, 1, 1, 0, 0, 0, 0, time.UTC)
	const date, inAMinute = "Mon, 01 Jan 2001 00:00:00 GMT", "Mon, 01 Jan 2001 00:01:00 GMT"
	for name, c := range map[string]struct {
		handle http.HandlerFunc
		want   time.Duration
	}{
		"by default":             {ok(aHostMeta), time.Hour},
		"max-age less Age":       {ok(aHostMeta, "Cache-Control", "private, max-age=60", "Age", "20", "Expires", "0"), 40 * time.Second},
		"at most a day":          {ok(aHostMeta, "Cache-Control", "max-age=9999999"), 24 * time.Hour},
		"Expires against Date":   {ok(aHostMeta, "Date", date, "Expires", inAMinute), time.Minute},
		"an invalid Expires":     {ok(aHostMeta, "Expires", "0"), 0},
		"no-store":               {ok(aHostMeta, "Cache-Control", "no-store"), 0},
		"no-cache":               {ok(aHostMeta, "Cache-Control", "max-age=60", "Cache-Control", "no-cache"), 0},
		"the document's Expires": {ok(xrd("<Expires>2031-01-01T00:05:00Z</Expires>")), 5 * time.Minute},
		"absence":                {reply(404, "", "Cache-Control", "max-age=90"), 90 * time.Second},
		"Retry-After":            {reply(429, "", "Retry-After", "30"), 30 * time.Second},
		"a failure":              {reply(500, ""), 0},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, true, routes{hostMetaPath: c.handle})
			client := s.client(t, Options{})
			requestsAt := func(d time.Duration) int {
				client.now = func() time.Time { return epoch.Add(d) }
				before := len(s.seen())
				_, _ = client.HostMeta(t.Context(), s.host)
				return len(s.seen()) - before
			}
			require.Positive(t, requestsAt(0))
			if c.want > 0 {
				assert.Zero(t, requestsAt(c.want-time.Second))
			}
			assert.Positive(t, requestsAt(c.want))
		})
	}
}

func TestTheCacheIsBoundedAndItsResultsAreTheCallers(t *testing.T) {
	a, b := start(t, true, routes{hostMetaPath: ok(aHostMeta)}), start(t, true, routes{hostMetaPath: ok(aHostMeta)})
	c := a.client(t, Options{CacheSize: 1})
	for _, s := range []*server{a, a, b, a} {
		r, err := c.HostMeta(t.Context(), s.host)
		require.NoError(t, err)
		require.Equal(t, []string{"a BASE/a"}, s.links(r))
		descriptor(r).Links[0].Rel[0], r.URL.Host = 'x', "changed"
	}
	assert.Len(t, a.seen(), 2)
}

func TestConcurrentLookupsAreMergedAndOutliveTheFirst(t *testing.T) {
	arrived := make(chan struct{})
	var requests atomic.Int32
	s := start(t, true, routes{hostMetaPath: func(w http.ResponseWriter, req *http.Request) {
		if requests.Add(1) == 1 {
			close(arrived)
			<-req.Context().Done()
			panic(http.ErrAbortHandler)
		}
		time.Sleep(50 * time.Millisecond)
		ok(aHostMeta)(w, req)
	}})
	c := s.client(t, Options{})
	first, cancel := context.WithCancel(t.Context())
	var all sync.WaitGroup
	all.Go(func() { assert.ErrorIs(t, second(c.HostMeta(first, s.host)), context.Canceled) })
	<-arrived
	for range 20 {
		all.Go(func() { assert.NoError(t, second(c.HostMeta(t.Context(), s.host))) })
	}
	time.Sleep(20 * time.Millisecond)
	cancel()
	all.Wait()
	assert.EqualValues(t, 2, requests.Load())
}

func TestMergedLookupsShareNothingOfAnError(t *testing.T) {
	damaged := func(w http.ResponseWriter, req *http.Request) {
		time.Sleep(100 * time.Millisecond)
		ok(aHostMeta[:len(aHostMeta)-1])(w, req)
	}
	for _, r := range []routes{{hostMetaPath: damaged}, {hostMetaPath: reply(403, ""), hostMetaPath + ".json": damaged}} {
		s := start(t, true, r)
		c := s.client(t, Options{})
		var all sync.WaitGroup
		errs := make([]error, 8)
		for i := range errs {
			all.Go(func() { _, errs[i] = c.HostMeta(t.Context(), s.host) })
		}
		all.Wait()
		require.Less(t, len(s.seen()), len(errs), "some have been merged")
		for _, err := range errs {
			e := asError(err)
			if len(e.Skipped) > 0 {
				e = asError(e.Skipped[0])
			}
			link := &e.Partial.Descriptors[0].Links[0]
			require.Equal(t, []string{"a", s.URL + "/a", s.host}, []string{link.Rel.String(), link.Href.String(), e.URL.Host})
			link.Rel[0], link.Href, e.URL.Host = 'x', nil, "changed"
		}
	}
}
