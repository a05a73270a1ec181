package main

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func serveHostMeta(t *testing.T, contentType, body string) string {
	t.Helper()
	return serve(t, func(w http.ResponseWriter, req *http.Request) {
		if req.URL.Path != "/.well-known/host-meta" {
			http.NotFound(w, req)
			return
		}
		w.Header().Set("Content-Type", contentType)
		_, _ = io.WriteString(w, body)
	})
}

func runDoctor(args ...string) output {
	return execute("", append(append([]string{"doctor"}, args...), onLoopback...)...)
}

func TestDoctorPrintsEachCheckUnderItsURL(t *testing.T) {
	host := serveHostMeta(t, "application/xrd+xml", xrd(`<Link rel="lrdd" template="/a"/>`))
	o := runDoctor(host)
	assert.Equal(t, exitNegative, o.status)
	assert.Equal(t, `http://HOST/.well-known/host-meta
! warning  https: this is plain HTTP, which many clients do not use (RFC 6415 5)
           Fix: Use HTTPS. Behind a proxy that ends TLS, tell the server its public URL or pass X-Forwarded-Proto on.
  ok       status: 200 OK (RFC 6415 2)
  ok       content-type: application/xrd+xml (RFC 6415 2)
  ok       document: valid, and read without a repair (XRD 1.0)
! error    lrdd: the lrdd link's template, "/a", has no {uri} (RFC 6415 4.2)
           Fix: Give the link a template such as https://example.com/.well-known/webfinger?resource={uri}

http://HOST/.well-known/host-meta.json
  ok       host-meta.json: not offered: 404 Not Found (RFC 6415 appendix A)

http://HOST/.well-known/nodeinfo
  ok       nodeinfo: not offered: 404 Not Found (NodeInfo protocol)

1 error, 1 warning, 5 ok
`, strings.ReplaceAll(o.stdout, host, "HOST"))

	for _, line := range runDoctor(host, "--format", "json").objects(t) {
		for _, name := range []string{"check", "level", "message", "url", "source", "fix"} {
			assert.Contains(t, line, name)
		}
	}
}

func TestDoctorsExitStatus(t *testing.T) {
	sound, closed := serveHostMeta(t, "application/xrd+xml", xrd("")), "127.0.0.1:"+testenv.FreePort(t)
	untrusted := httptest.NewUnstartedServer(nil)
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	t.Cleanup(untrusted.Close)
	wantsLogin := serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusProxyAuthRequired) })
	for name, c := range map[string]struct {
		output
		want int
		says string
	}{
		"warnings are no error":         {runDoctor(sound), exitDone, "0 errors, 1 warning"},
		"a closed port is an error":     {runDoctor(closed), exitNegative, "! error    connection"},
		"a bad certificate is an error": {runDoctor("ann@" + untrusted.Listener.Addr().String()), exitNegative, "public authority"},
		"WebFinger needs TLS":           {runDoctor("ann@" + sound), exitNegative, "Serve TLS"},
		"a private target is not tried": {execute("", "doctor", sound), exitError, "see --allow-private"},
		"a dead proxy is our fault":     {runDoctor(sound, "--proxy", "http://"+closed), exitError, "cannot check"},
		"so is a proxy's certificate":   {runDoctor(sound, "--proxy", untrusted.URL), exitError, "cannot check"},
		"so is a proxy's login":         {runDoctor("http://"+sound, "--proxy", "http://"+wantsLogin), exitError, "cannot check"},
		"half a handle is no target":    {runDoctor("@ann"), exitError, "the host is missing"},
		"there must be a target":        {runDoctor(), exitError, "see xrdscan doctor --help"},
		"there are two formats":         {runDoctor(sound, "--format", "csv"), exitError, "text or json"},
	} {
		assert.Equal(t, c.want, c.status, name)
		assert.Contains(t, c.stdout+c.stderr, c.says, name)
	}
}

func TestDoctorGoesThroughAProxyAndAsksForNoPrivateLink(t *testing.T) {
	proxy := serve(t, func(w http.ResponseWriter, req *http.Request) {
		if assert.Equal(t, "example.com", req.URL.Host) && req.URL.Path == "/.well-known/host-meta" {
			_, _ = io.WriteString(w, xrd(`<Link rel="lrdd" template="http://localhost/?{uri}"/>`))
		} else {
			http.NotFound(w, req)
		}
	})
	o := execute("", "doctor", "--allow-http", "--proxy", "http://"+proxy, "http://example.com")
	assert.Equal(t, exitNegative, o.status, o.stderr)
	assert.Contains(t, o.stdout, "! error    public-address: the lrdd template")
}

func TestDoctorKeepsItsTimeout(t *testing.T) {
	stalling := serve(t, func(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() })
	assert.Equal(t, []any{"connection"}, runDoctor("http://"+stalling, "--timeout", "50ms", "--format", "json").members(t, "check"))
}

func TestDoctorShowsAServersTextAsText(t *testing.T) {
	host := serveHostMeta(t, "application/xrd+xml; a=\u009b2J\u202e", xrd(`<Link rel="lrdd" template="&#x9b;&#10;"/>`))
	for _, format := range []string{"text", "json"} {
		o := runDoctor(host, "--format", format)
		assert.Contains(t, o.stdout, `\u009b2J\u202e`)
		assert.False(t, strings.ContainsAny(o.stdout, "\u009b\u202e"), o.stdout)
	}
}

func TestWrap(t *testing.T) {
	assert.Equal(t, []string{"a bb", "longer", "語 c"}, wrap("a bb longer 語 c", 4))
	assert.Equal(t, []string{"a bb longer"}, wrap("a bb longer", -12))
}
