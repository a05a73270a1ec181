package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func serve(t *testing.T, handle http.HandlerFunc) string {
	t.Helper()
	s := httptest.NewServer(handle)
	t.Cleanup(s.Close)
	return s.Listener.Addr().String()
}

var onLoopback = []string{"--allow-private", "--allow-http"}

func TestDiscover(t *testing.T) {
	host := serve(t, func(w http.ResponseWriter, req *http.Request) {
		switch req.URL.Path {
		case "/.well-known/host-meta":
			_, _ = io.WriteString(w, xrd(`<Link rel="a" href="/a"/><Link rel="b" template="/b?{uri}"/><Link rel="lrdd" template="/none"/>`))
		case "/page":
			_, _ = io.WriteString(w, "<html>")
		case "/busy":
			w.Header().Set("Retry-After", "7")
			w.WriteHeader(http.StatusTooManyRequests)
		default:
			http.NotFound(w, req)
		}
	})
	for command, want := range map[string]string{
		"host HOST":                       "0 [descriptor link outcome] [found]",
		"host-meta HOST":                  "0 [descriptor link link link outcome] [found]",
		"host --rel none HOST":            "1 [outcome] [found]",
		"resource a@HOST":                 "0 [descriptor subject link warning outcome] [absent found]",
		"resource --first --rel b a@HOST": "0 [link outcome] [found]",
		"yadis HOST/page":                 "1 [error] [not-descriptor]",
		"yadis HOST/none":                 "1 [error] [absent]",
		"yadis HOST/busy":                 "2 [error] [blocked]",
		"webfinger a@HOST":                "2 [error] [failed]",
	} {
		o := execute("", append(strings.Fields("discover "+strings.ReplaceAll(command, "HOST", host)), onLoopback...)...)
		assert.Equal(t, want, fmt.Sprint(o.status, o.members(t, "kind"), o.members(t, "outcome")), command)
	}
	assert.Equal(t, output{stdout: "http://" + host + "/a\n"}, execute("", append([]string{"discover", "host", "--urls", host}, onLoopback...)...))
	o := execute("", "discover", "host", host)
	assert.Equal(t, []any{exitError, []any{"refused"}}, []any{o.status, o.members(t, "outcome")})
}

func TestACrawlThatIsStoppedResumesWithNothingLost(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	var requests atomic.Int32
	host := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		if requests.Add(1) == 12 {
			interrupt()
		}
		_, _ = io.WriteString(w, `{"links":[{"rel":"a"},]}`)
	})
	want := []any{"not a host", "not a host"}
	for i := range 30 {
		want = append(want, fmt.Sprintf("http://%s/%d", host, i))
	}
	list := "rank,domain\n"
	for _, target := range want {
		list += fmt.Sprintln(target)
	}
	list = strings.Replace(list, "\n", "\nhttp://"+host+"\n", 1)
	want = append(want, "http://"+host)
	args := append([]string{"crawl", "--rate", "1000", "--concurrency", "3"}, onLoopback...)

	first := executeIn(ctx, list, args...)
	require.Equal(t, exitError, first.status)
	require.NotEmpty(t, first.objects(t))
	require.Less(t, len(first.objects(t)), len(want))

	const half = `{"kind":"outcome","inp`
	path := tempFile(t, []byte(first.stdout+half))
	file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	require.NoError(t, err)
	var stderr strings.Builder
	require.Equal(t, exitDone, run(t.Context(), append(args, "--resume", path), strings.NewReader(list), file, &stderr))
	require.NoError(t, file.Close())
	text, err := os.ReadFile(path)
	require.NoError(t, err)

	both := output{stdout: strings.Replace(string(text), half+"\n", "", 1)}
	assert.ElementsMatch(t, want, both.members(t, "input"))
	assert.Equal(t, want[:2], execute(list, append(args, "--resume", path, "--retry")...).members(t, "input"))
	assert.Len(t, both.members(t, "events"), len(want)-2)
	assert.Regexp(t, `(?s)outcomes:.*found.*dialects:.*jrd.*warnings:.*trailing-comma.*commonest rels:`, stderr.String())
}
