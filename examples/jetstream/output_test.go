package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnOutputFileIsResumedAndOnlySomeResultsAreRetried(t *testing.T) {
	t.Parallel()
	urls := start(t, server.Options{Port: -1, StoreDir: t.TempDir()}).ClientURL()
	host := site(t, func(w http.ResponseWriter, req *http.Request) {
		w.WriteHeader(map[string]int{"/robots.txt": 404, "/blocked": 403, "/broken": 500}[req.URL.Path])
	})
	path := filepath.Join(t.TempDir(), "out.csv")
	for _, flags := range [][]string{nil, nil, {"-retry-only", "status"}} {
		assert.Empty(t, submitted(t, urls, append(flags, "-o", path, host+"/blocked", host+"/broken")...))
	}
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	for part, want := range map[string]int{"input,outcome,": 1, ",blocked,": 1, ",failed,status,": 2} {
		assert.Equal(t, want, strings.Count(string(text), part), string(text))
	}
}
