package main

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatIsNotSupportedHasItsDocumentedOutcome(t *testing.T) {
	needsCookie := func(w http.ResponseWriter, req *http.Request) {
		if len(req.Cookies()) > 0 {
			_, _ = io.WriteString(w, xrd(""))
			return
		}
		w.Header().Set("Set-Cookie", "seen=1")
		http.Redirect(w, req, req.URL.Path, http.StatusFound)
	}
	for name, c := range map[string]struct {
		site              http.HandlerFunc
		protocol, outcome string
	}{
		"NodeInfo2": {
			servePages(map[string]string{"/.well-known/x-nodeinfo2": `{"version":"1.0","server":{"software":"a"}}`}),
			"nodeinfo", "absent",
		},
		"host-meta as text": {
			servePages(map[string]string{"/.well-known/host-meta": `Link-Pattern: <http://HOST/?{%uri}>; rel="describedby"`}),
			"host-meta", "not-descriptor",
		},
		"a redirect that needs a cookie": {needsCookie, "host-meta", "failed"},
	} {
		o := execute("", append([]string{"discover", c.protocol, serve(t, c.site)}, onLoopback...)...)
		assert.Equal(t, []any{c.outcome}, o.members(t, "outcome"), name)
	}
}
