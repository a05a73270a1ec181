package discover

import (
	"bufio"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/http2"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func clientTrusting(roots *x509.CertPool) *Client {
	transport := NewTransport(true)
	transport.TLSClientConfig.RootCAs = roots
	return New(Options{AllowPrivate: true, HTTPClient: &http.Client{Transport: transport}})
}

func TestALookupOnNewTransportAsksNginxs444AtMostTwice(t *testing.T) {
	server := testenv.StartResetting(t, http2.ErrCodeProtocol)
	assert.Equal(t, ReasonConnect, failed(t, Failed, second(clientTrusting(server.Roots).Get(t.Context(), server.URL))).Reason)
	requests, _ := server.Requests()
	assert.Contains(t, []int{1, 2}, requests) // from Go 1.27 on, net/http itself does not repeat it
}

// Go's server cannot renegotiate, but OpenSSL's does when it reads an "r".
func TestATLS12ServerMayRenegotiateOnce(t *testing.T) {
	certificate, port := testenv.ServerCertificate(t), testenv.FreePort(t)
	key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	require.NoError(t, err)
	file := filepath.Join(t.TempDir(), "server.pem")
	require.NoError(t, os.WriteFile(file, append(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Leaf.Raw})...), 0o600))
	server := exec.CommandContext(t.Context(), testenv.Program(t, "openssl"),
		"s_server", "-tls1_2", "-state", "-cert", file, "-accept", "127.0.0.1:"+port)
	typed, err := server.StdinPipe()
	require.NoError(t, err)
	printed, err := server.StdoutPipe()
	require.NoError(t, err)
	server.Stderr = server.Stdout
	require.NoError(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() })
	lines := bufio.NewScanner(printed)
	await := func(start, end string) {
		for lines.Scan() && (!strings.HasPrefix(lines.Text(), start) || !strings.HasSuffix(lines.Text(), end)) {
		}
	}
	await("ACCEPT", "")
	go func() {
		await("GET /", "")
		_, _ = io.WriteString(typed, "r\n")
		await("SSL_accept", "write finished")
		fmt.Fprintf(typed, "HTTP/1.1 200 OK\r\nContent-Length: 12\r\n\r\n%s", `{"links":[]}`)
		_, _ = io.Copy(io.Discard, printed)
	}()
	roots := x509.NewCertPool()
	roots.AddCert(certificate.Leaf)
	assert.NoError(t, second(clientTrusting(roots).Get(t.Context(), "127.0.0.1:"+port)))
}

func TestTheLogSaysWhyEachRequestWasMade(t *testing.T) {
	testenv.OverBothProtocols(t, func(t *testing.T, web *testenv.Web) { //nolint:thelper // It is a test.
		var log strings.Builder
		c := onWeb(t, web, Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
		web.Handler = func(w http.ResponseWriter, req *http.Request) {
			switch req.URL.Path {
			case hostMetaPath:
				_, _ = io.WriteString(w, `{"links":[{"rel":"lrdd","template":"https://b.example.com/lrdd"}]}`)
			case "/lrdd":
				http.Redirect(w, req, "https://no.certificate.example.com/", http.StatusFound)
			default:
				http.NotFound(w, req)
			}
		}
		require.ErrorIs(t, second(c.WebFinger(t.Context(), "ann@example.com")), Failed)
		assert.Regexp(t, `^.*url="https://example.com/.well-known/webfinger\S+ why=WebFinger status=404 took=0s
.*url=https://example.com/.well-known/host-meta why="host-meta, as a fallback" status=200 took=0s
.*url=https://b.example.com/lrdd why="the lrdd template of host-meta" status=302 took=0s
.*url=https://no.certificate.example.com/ why=redirect error="tls: .*" took=0s
$`, log.String())
	})
}
