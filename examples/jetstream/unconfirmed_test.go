package main

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// A proxy that answers but reaches nothing looks to a new worker like a list of dead hosts.

func TestAWorkerThatHasReachedNothingSpoilsNoResultWhileAnotherIsSound(t *testing.T) {
	t.Parallel()
	urls, want := start(t, server.Options{Port: -1, StoreDir: t.TempDir()}).ClientURL(), serve(t, 3, func(*http.Request) {})
	q, useless := join(t, urls), testenv.NewProxy(t, "http")
	startWorker(t, urls, "-crawl", "test", "-allow-http", "-rate=20", "-proxy", useless.URL.String())
	go func() {
		if assert.Eventually(t, func() bool { return len(useless.Asked()) >= 3*3 }, time.Minute, interval) {
			employ(t.Context(), t, q, "sound") // when the other has had its failures
		}
	}()
	crawlAll(t, q, want)
}

func TestUnconfirmedFailuresAreStoredIfNoWorkerDoesBetter(t *testing.T) {
	t.Parallel()
	urls := start(t, server.Options{Port: -1, StoreDir: t.TempDir()}).ClientURL()
	stdout := submitted(t, urls, "-proxy", testenv.NewProxy(t, "http").URL.String(), "a.example.com", "b.example.com")
	require.Equal(t, 2, strings.Count(stdout, "\n"))
	for line := range strings.Lines(stdout) {
		var r result
		require.NoError(t, json.Unmarshal([]byte(line), &r))
		assert.True(t, r.Unconfirmed, line)
	}
}
