package doctor

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
)

const layouts = "../../../testdata/servers/"

// trueWarnings has the faults that the layouts do have.
var trueWarnings = map[string]string{
	"diaspora-webfinger.json":            "warning self-link",
	"hubzilla-webfinger.json":            "warning self-link",
	"nextcloud-webfinger.json":           "warning document",
	"wordpress-webfinger-webfinger.json": "warning document; warning self-link",
	"writefreely-webfinger.json":         "warning rel",
	"friendica-host-meta.xml":            "warning repair",
	"wordpress-hostmeta-host-meta.xml":   "warning document",
}

func TestTheLayoutsOfAccountsRaiseNoError(t *testing.T) {
	for path, text := range testenv.Files(t, layouts+"*-webfinger.json") {
		doc, err := scan.Parse(text)
		require.NoError(t, err)
		account := strings.TrimPrefix(doc.Subject().String(), "acct:")
		s := site{finger: endpoint(ok(typeJRD, string(text)), account)}
		for _, link := range (document{Descriptor: &doc.Descriptors[0]}).links(relSelf) {
			u, err := url.Parse(link.Href.String())
			require.NoError(t, err)
			s[u.Host+u.Path] = ok(typeActivity, actor(u.String(), strings.TrimSuffix(account, "@example.com")))
		}
		assert.Equal(t, trueWarnings[filepath.Base(path)], faults(examine(t, s.options(t), account)), path)
	}
}

func TestTheLayoutsOfHostsRaiseNoError(t *testing.T) {
	for path, text := range testenv.Files(t, layouts+"*-host-meta.xml") {
		s := site{hostMeta: ok(typeXRD, string(text))}
		for _, bosh := range []string{"example.com:5281/http-bind", "example.com:5443/bosh"} {
			s[bosh] = ok("", "")
		}
		if twin, err := os.ReadFile(strings.TrimSuffix(path, "xml") + "json"); err == nil {
			s[hostMeta+".json"] = ok(typeJSON, string(twin))
		}
		assert.Equal(t, trueWarnings[filepath.Base(path)], faults(examine(t, s.options(t), "example.com")), path)
	}
	steam := site{"example.com/openid": ok(typeXRDS, string(testenv.File(t, layouts+"steam-openid.xrds")))}
	assert.Empty(t, faults(examine(t, steam.options(t), "example.com/openid")))
}

const ejabberdConfig = `
hosts: [127.0.0.1]
acme: {auto: false}
certfiles: [%[1]s/cert.pem]
listen:
  - ip: 127.0.0.1
    port: %[2]s
    module: ejabberd_http
    tls: true
    request_handlers:
      /.well-known/host-meta: mod_host_meta
      /.well-known/host-meta.json: mod_host_meta
      /bosh: mod_bosh
      /ws: ejabberd_http_ws
modules:
  mod_bosh: {}
  mod_host_meta: {}
`

// ejabberd runs without Erlang distribution, so that it listens on loopback alone.
func TestEjabberdRaisesNoFault(t *testing.T) {
	installed, _ := filepath.Glob("/usr/lib/*/ejabberd-*/ebin")
	if len(installed) == 0 {
		testenv.Missing(t, "Debian's ejabberd")
	}
	dir, port, certificate := t.TempDir(), testenv.FreePort(t), testenv.ServerCertificate(t)
	key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "cert.pem"), slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Leaf.Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "config.yml"), fmt.Appendf(nil, ejabberdConfig, dir, port), 0o600))
	t.Chdir(dir)
	t.Setenv("HOME", dir)
	t.Setenv("EJABBERD_CONFIG_PATH", "config.yml")
	t.Setenv("EJABBERD_LOG_PATH", "ejabberd.log")
	t.Setenv("ERL_LIBS", filepath.Dir(filepath.Dir(installed[0])))
	testenv.Daemon(t, port, "erl", "-noinput", "-mnesia", "dir", `"`+dir+`/db"`, "-s", "ejabberd")

	o := discover.Options{AllowPrivate: true, CacheSize: -1, HTTPClient: &http.Client{Transport: trusting(certificate.Leaf)}}
	require.Eventually(t, func() bool {
		_, err := discover.New(o).HostMeta(t.Context(), "127.0.0.1:"+port)
		return err == nil
	}, time.Minute, 100*time.Millisecond)
	results := examine(t, o, "127.0.0.1:"+port)
	assert.Empty(t, faults(results), results)
	for _, path := range []string{"/ws", "/bosh"} {
		assert.True(t, slices.ContainsFunc(results, func(r Result) bool { return strings.HasSuffix(r.URL, path) }), "%s is tried", path)
	}
}
