package main

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/network/target"
)

func TestAHeaderGoesToTheTargetsOriginOnly(t *testing.T) {
	var (
		mu         sync.Mutex
		seen       []string
		own, other string
	)
	handler := func(name string) http.HandlerFunc {
		return func(w http.ResponseWriter, req *http.Request) {
			mu.Lock()
			defer mu.Unlock()
			seen = append(seen, name+req.URL.Path+" "+req.Header.Get("Authorization")+strings.Join(req.Header["X-Two"], "+"))
			switch req.URL.Path {
			case "/moved":
				http.Redirect(w, req, "/doc", http.StatusFound)
			case "/away":
				http.Redirect(w, req, "http://"+other+"/back", http.StatusFound)
			case "/back":
				http.Redirect(w, req, "http://"+own+"/doc", http.StatusFound)
			default:
				_, _ = io.WriteString(w, xrd(`<Link rel="lrdd" template="http://`+other+`/lrdd?{uri}"/>`))
			}
		}
	}
	own, other = serve(t, handler("own")), serve(t, handler("other"))
	for command, want := range map[string][]string{
		"host " + own:                  {"own/.well-known/host-meta secreta,b+c"},
		"url http://" + own + "/moved": {"own/moved secreta,b+c", "own/doc secreta,b+c"},
		"url " + own + "/away":         {"own/away secreta,b+c", "other/back ", "own/doc "},
		"resource ann@" + own:          {"own/.well-known/host-meta secreta,b+c", "other/lrdd "},
	} {
		seen = nil
		flags := []string{"--verbose", "--header", "authorization: secret", "--header", "X-Two:a,b", "--header", "X-Two: c"}
		o := execute("", slices.Concat(strings.Fields("discover "+command), flags, onLoopback)...)
		assert.Zero(t, o.status, o.stderr)
		assert.Equal(t, want, seen, command)
		assert.NotContains(t, o.stdout+o.stderr, "secret")
		assert.Equal(t, strings.Contains(strings.Join(want, ""), "other"), strings.Contains(o.stderr, "is not sent to http://"+other), o.stderr)
	}
}

func TestAHeaderDoesNotFollowARedirectOutOfHTTPS(t *testing.T) {
	origin, _ := target.Parse("example.com")
	h := originHeader{target: origin, say: func(string, string) {}}
	plain := *origin.URL
	plain.Scheme = "http"
	assert.True(t, h.shouldSend(&plain), "a host without TLS is the target")
	h.noteAnswer(origin.URL, true)
	assert.False(t, h.shouldSend(&plain))
	assert.True(t, h.shouldSend(origin.URL))
}

func TestABadHeaderIsRefusedAndNotRepeated(t *testing.T) {
	host := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("a request is sent") })
	for _, header := range []string{"secret", "A secret: b", "A: secret\r\nB: c", "A: secret\x00", ": secret", "secret:", "Host: secret", "content-length: secret"} {
		o := execute("", append([]string{"discover", "host", host, "--header", header}, onLoopback...)...)
		assert.Equal(t, exitError, o.status, header)
		assert.Contains(t, o.stderr, "--header")
		assert.NotContains(t, o.stdout+o.stderr, "secret")
	}
}

func TestALoginInAURLIsDroppedWithANotice(t *testing.T) {
	host := serve(t, func(w http.ResponseWriter, req *http.Request) {
		assert.Empty(t, req.Header.Get("Authorization"))
		_, _ = io.WriteString(w, xrd(""))
	})
	for _, command := range []string{"discover host", "discover url", "doctor"} {
		o := execute("", slices.Concat(strings.Fields(command), []string{"--verbose", "http://ann:se@cret@" + host + "/a"}, onLoopback)...)
		assert.Contains(t, o.stderr, "the login in the URL is not sent")
		assert.NotContains(t, o.stdout+o.stderr, "cret")
	}
	o := execute("", append([]string{"discover", "host", "ann:se@cret@" + host}, onLoopback...)...)
	assert.Equal(t, exitDone, o.status)
	assert.Contains(t, o.stderr, "the login in the URL is not sent")
	for _, typed := range []string{"http://" + host + "/@ann?a@b", "acct:ann@" + host, host + "/a@b", "ann@" + host, "acct://ann@" + host} {
		assert.NotContains(t, execute("", append([]string{"discover", "host", typed}, onLoopback...)...).stderr, "login")
	}
}
