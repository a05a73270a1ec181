package main

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
)

func TestAWorkerThatStopsLosesNothingAndDoublesNothing(t *testing.T) {
	conn, disconnect, err := connect("")
	require.NoError(t, err)
	defer disconnect()
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	q, err := openQueue(ctx, conn, "test", time.Second)
	require.NoError(t, err)

	// The doomed worker is stopped in the middle of its fifth lookup.
	doomed, stop := context.WithCancel(ctx)
	defer stop()
	var lookups atomic.Int32
	handler := http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if req.UserAgent() == "doomed" && lookups.Add(1) == 5 {
			stop()
			<-req.Context().Done()
		}
		time.Sleep(10 * time.Millisecond)
		_, _ = io.WriteString(w, `{"links": [{"rel": "lrdd"}]}`)
	})
	var want, got []string
	for range 40 {
		host := httptest.NewServer(handler)
		defer host.Close()
		want = append(want, host.URL)
		require.NoError(t, q.add(ctx, host.URL))
		require.NoError(t, q.add(ctx, host.URL))
	}
	// An earlier worker has died between storing a result and acknowledging it.
	require.NoError(t, q.publish(ctx, result{Host: want[0], Outcome: discover.Found}))

	for agent, ctx := range map[string]context.Context{"doomed": doomed, "steady": ctx} {
		running.Go(func() {
			q.work(ctx, discover.New(discover.Options{UserAgent: agent, AllowPrivate: true, AllowHTTP: true}))
		})
	}
	require.NoError(t, q.collect(ctx, func(data []byte) {
		var r result
		require.NoError(t, json.Unmarshal(data, &r))
		require.Equal(t, discover.Found, r.Outcome, r.Error)
		got = append(got, r.Host)
	}))
	require.EqualValues(t, 5, lookups.Load())
	require.ElementsMatch(t, want, got)
}
