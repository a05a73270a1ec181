package main

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestACrawlThatIsSuspendedFailsNoHost(t *testing.T) {
	const hosts, timeout = 20, 2 * time.Second
	cmd := crawlProcess(t, "1024", "crawl", "--allow-private", "--allow-http", "--rate", "50", "--timeout", timeout.String())
	// Twice, every host has a request under way when the crawl is stopped for longer than its
	// timeout. Each then hangs up, as a server does on a client that has gone quiet.
	var arrived [2]sync.WaitGroup
	stopped := [2]chan struct{}{make(chan struct{}), make(chan struct{})}
	var list string
	for i := range hosts {
		arrived[0].Add(1)
		arrived[1].Add(1)
		rounds := make(chan int, 2)
		rounds <- 0
		rounds <- 1
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			if req.URL.Path == "/robots.txt" || len(rounds) == 0 {
				_, _ = io.WriteString(w, xrd(""))
				return
			}
			if i%2 == 0 { // amid the body
				_, _ = io.WriteString(w, xrd("")[:20])
				_ = http.NewResponseController(w).Flush()
			}
			round := <-rounds
			arrived[round].Done()
			<-stopped[round]
			panic(http.ErrAbortHandler)
		}))
		defer server.Close()
		list += server.URL + "\n"
	}
	var stdout bytes.Buffer
	cmd.Stdin, cmd.Stdout = strings.NewReader(list), &stdout
	require.NoError(t, cmd.Start())
	for round := range 2 {
		all := make(chan struct{})
		go func() {
			arrived[round].Wait()
			close(all)
		}()
		select {
		case <-all:
		case <-time.After(20 * time.Second):
			t.Error("not every host has been asked again")
		}
		assert.NoError(t, cmd.Process.Signal(syscall.SIGSTOP))
		time.Sleep(timeout + time.Second/2)
		close(stopped[round])
		assert.NoError(t, cmd.Process.Signal(syscall.SIGCONT))
	}
	require.NoError(t, cmd.Wait())
	o := output{stdout: stdout.String()}
	assert.Equal(t, slices.Repeat([]any{"found"}, hosts), o.members(t, "outcome"), o.members(t, "message"))
}
