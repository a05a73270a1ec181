package doctor

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// The paths are written out again, so that the tests would notice a wrong one.
const (
	hostMetaPath  = "/.well-known/host-meta"
	webFingerPath = "/.well-known/webfinger"
	nodeInfoPath  = "/.well-known/nodeinfo"
)

// A site has a handler for each host and path, as in "example.com/users/alice". All else is not found.
type site map[string]http.HandlerFunc

func (s site) with(changes site) site {
	changed := maps.Clone(s)
	maps.Copy(changed, changes)
	return changed
}

func (s site) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	if handle := s[req.Host+req.URL.Path]; handle != nil {
		handle(w, req)
	} else {
		http.NotFound(w, req)
	}
}

// options starts the site on loopback, and returns options by which every name leads there.
// Only down.example.com refuses connections.
func (s site) options(t *testing.T) discover.Options {
	t.Helper()
	certificate := testenv.ServerCertificate(t)
	plain, secure := httptest.NewServer(s), httptest.NewUnstartedServer(s)
	secure.TLS, secure.Config.ErrorLog = &tls.Config{Certificates: []tls.Certificate{certificate}}, log.New(io.Discard, "", 0)
	secure.StartTLS()
	t.Cleanup(plain.Close)
	t.Cleanup(secure.Close)
	closed := "127.0.0.1:" + testenv.FreePort(t)
	transport := trusting(certificate.Leaf)
	transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		to := secure.Listener.Addr().String()
		if strings.HasPrefix(address, "down.") {
			to = closed
		} else if strings.HasSuffix(address, ":80") {
			to = plain.Listener.Addr().String()
		}
		return new(net.Dialer).DialContext(ctx, network, to)
	}
	return discover.Options{HTTPClient: &http.Client{Transport: transport}}
}

func trusting(root *x509.Certificate) *http.Transport {
	roots := x509.NewCertPool()
	roots.AddCert(root)
	return &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}
}

// reply answers with CORS and with pairs of a header's name and value. An empty value removes a header.
func reply(code int, contentType, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		w.Header().Set("Content-Type", contentType)
		if req.Header.Get("Origin") != "" {
			w.Header().Set(allowOrigin, "*")
		}
		for pair := range slices.Chunk(header, 2) {
			if w.Header().Set(pair[0], pair[1]); pair[1] == "" {
				w.Header().Del(pair[0])
			}
		}
		w.WriteHeader(code)
		_, _ = io.WriteString(w, body)
	}
}

const allowOrigin = "Access-Control-Allow-Origin"

func ok(contentType, body string, header ...string) http.HandlerFunc {
	return reply(http.StatusOK, contentType, body, header...)
}

// redirect puts the request's query in place of "$query".
func redirect(location string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		reply(http.StatusMovedPermanently, "", "", append(header, "Location", strings.Replace(location, "$query", req.URL.RawQuery, 1))...)(w, req)
	}
}

// endpoint is a WebFinger endpoint that has one answer for the accounts.
func endpoint(answer http.HandlerFunc, accounts ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		switch resource := req.URL.Query().Get("resource"); {
		case resource == "" || resource[0] == '=':
			w.WriteHeader(http.StatusBadRequest)
		case slices.Contains(accounts, strings.TrimPrefix(resource, "acct:")):
			answer(w, req)
		default:
			http.NotFound(w, req)
		}
	}
}

func actor(id, name string) string {
	return fmt.Sprintf(`{"@context":%q,"id":%q,"type":"Person","inbox":"%[2]s/inbox","preferredUsername":%q}`, activityStreams, id, name)
}

func xrd(content string) string {
	return `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">` + content + "</XRD>"
}

func examine(t *testing.T, o discover.Options, typed string) (results []Result) {
	t.Helper()
	require.NoError(t, Examine(t.Context(), o, typed, func(r Result) {
		assert.NotContains(t, []string{r.Check, r.Message, r.URL, r.Source}, "", r)
		assert.Equal(t, r.Level == OK, r.Fix == "", r)
		assert.NotContains(t, r.Message+r.Fix, "%!", r)
		results = append(results, r)
	}))
	return results
}

// faults returns the results that are not ok, as in "error cors; warning rel".
func faults(results []Result) string {
	var all []string
	for _, r := range results {
		if r.Level != OK {
			all = append(all, string(r.Level)+" "+r.Check)
		}
	}
	return strings.Join(slices.Compact(all), "; ")
}

// A trial is a change to a healthy site, and the faults that it must show.
type trial struct {
	changes site
	want    string
}

func runTrials(t *testing.T, healthy site, typed string, trials map[string]trial) {
	t.Helper()
	for name, c := range trials {
		t.Run(name, func(t *testing.T) {
			results := examine(t, healthy.with(c.changes).options(t), typed)
			assert.Equal(t, c.want, faults(results), "%+v", slices.DeleteFunc(results, func(r Result) bool { return r.Level == OK }))
		})
	}
}
