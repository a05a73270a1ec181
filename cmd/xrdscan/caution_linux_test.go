package main

import (
	"encoding/pem"
	"net/http/httptest"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These lookups need HTTPS, and so a process that trusts the test's certificate.
func TestLookupsOfAccountsSayWhatHasExpired(t *testing.T) {
	for _, protocol := range []string{"webfinger", "actor"} {
		t.Run(protocol, func(t *testing.T) {
			cmd := crawlProcess(t, "1024", "discover", "--allow-private", "--urls", protocol, os.Getenv("XRDSCAN_ACCOUNT"))
			s := httptest.NewTLSServer(servePages(map[string]string{"/.well-known/webfinger": `{"subject":"acct:ann@HOST",
				"links":[{"rel":"self","type":"application/activity+json","href":"https://HOST/ann"}],"expires":"2001-02-03T04:05:06Z"}`}))
			defer s.Close()
			roots := tempFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw}))
			cmd.Env = append(cmd.Env, "SSL_CERT_FILE="+roots, "SSL_CERT_DIR="+t.TempDir(),
				"XRDSCAN_ACCOUNT=ann@"+s.Listener.Addr().String())
			said, err := cmd.CombinedOutput()
			require.NoError(t, err, "%s", said)
			assert.Contains(t, string(said), saysExpired)
			assert.Contains(t, string(said), s.URL+"/ann\n")
		})
	}
}
