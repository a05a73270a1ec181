package discover

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

const ejabberdConfig = `
hosts: [127.0.0.1]
acme: {auto: false}
certfiles: [%[1]s/cert.pem]
listen:
  - {ip: 127.0.0.1, port: %[2]s, module: ejabberd_http, tls: true, request_handlers: {/.well-known/host-meta: mod_host_meta, /.well-known/host-meta.json: mod_host_meta}}
  - {ip: 127.0.0.1, port: %[3]s, module: ejabberd_http, tls: true, request_handlers: {/.well-known/host-meta.json: mod_host_meta}}
modules:
  mod_host_meta: {bosh_service_url: "https://example.com/bosh", websocket_url: "wss://example.com/ws"}
`

// ejabberd runs without Erlang distribution, so that it listens on loopback alone.
func TestXMPPEndpointsFromEjabberd(t *testing.T) {
	erl, dir := testenv.Program(t, "erl"), t.TempDir()
	installed, _ := filepath.Glob("/usr/lib/*/ejabberd-*/ebin")
	if len(installed) == 0 {
		testenv.Missing(t, "Debian's ejabberd")
	}
	// Two test servers lend their certificate and their ports.
	both, jsonOnly := start(t, true, nil), start(t, true, nil)
	c := both.client(t, Options{CacheSize: -1})
	both.Close()
	jsonOnly.Close()
	key, err := x509.MarshalPKCS8PrivateKey(both.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "cert.pem"), slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: both.Certificate().Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})), 0o600))
	port := func(s *server) string { return strings.TrimPrefix(s.host, "127.0.0.1:") }
	require.NoError(t, os.WriteFile(filepath.Join(dir, "config.yml"), fmt.Appendf(nil, ejabberdConfig, dir, port(both), port(jsonOnly)), 0o600))

	cmd := exec.CommandContext(t.Context(), erl, "-noinput", "-mnesia", "dir", `"`+dir+`/db"`, "-s", "ejabberd")
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "HOME="+dir, "EJABBERD_CONFIG_PATH=config.yml", "EJABBERD_LOG_PATH=ejabberd.log",
		"ERL_LIBS="+filepath.Dir(filepath.Dir(installed[0])))
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		if _ = cmd.Wait(); t.Failed() { // the test's context has ended it
			t.Log(string(testenv.File(t, filepath.Join(dir, "ejabberd.log"))))
		}
	})

	for s, dialect := range map[*server]model.Dialect{both: model.DialectXRD, jsonOnly: model.DialectJRD} {
		var r *Result
		require.Eventually(t, func() bool { r, err = c.Host(t.Context(), s.host); return err == nil }, time.Minute, 100*time.Millisecond)
		assert.Equal(t, []any{dialect, http.StatusOK}, []any{descriptor(r).Dialect, r.Status})
		for rel, want := range map[string]string{"xbosh": "https://example.com/bosh", "websocket": "wss://example.com/ws"} {
			got, err := selector.Endpoint(r.Document, "urn:xmpp:alt-connections:"+rel, selector.Resolver{})
			require.NoError(t, err)
			assert.Equal(t, want, got)
		}
	}
}
