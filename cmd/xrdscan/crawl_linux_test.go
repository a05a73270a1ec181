package main

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// crawlProcess returns the command in a process of its own, with so many descriptors. That
// process runs the calling test again, and in it this function is the command's main.
func crawlProcess(t *testing.T, descriptors string, args ...string) *exec.Cmd {
	t.Helper()
	if os.Getenv("XRDSCAN_BE_COMMAND") != "" {
		os.Exit(run(context.Background(), args, os.Stdin, os.Stdout, os.Stderr))
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "sh", "-c", `ulimit -n $0 && exec "$@"`, descriptors,
		os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), "XRDSCAN_BE_COMMAND=1")
	return cmd
}

func TestACrawlShortOfDescriptorsFailsNoHost(t *testing.T) {
	const hosts = 80
	cmd := crawlProcess(t, "32", "crawl", "--allow-private", "--rate", "50")
	certificate := testenv.ServerCertificate(t)
	server := &http.Server{ErrorLog: log.New(io.Discard, "", 0)}
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, xrd(""))
	})
	defer server.Close() //nolint:errcheck // The test is over.
	var list string
	for i := range hosts {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
		require.NoError(t, err)
		protocols := []string{"h2", "http/1.1"}[i%2:]
		config := &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: protocols}
		go func() { _ = server.Serve(tls.NewListener(listener, config)) }()
		list += listener.Addr().String() + "\n"
	}
	roots := tempFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Leaf.Raw}))
	cmd.Env, cmd.Stdin = append(cmd.Env, "SSL_CERT_FILE="+roots, "SSL_CERT_DIR="+t.TempDir()), strings.NewReader(list)
	stdout, err := cmd.Output()
	require.NoError(t, err)
	o := output{stdout: string(stdout)}
	assert.Equal(t, slices.Repeat([]any{"found"}, hosts), o.members(t, "outcome"), o.members(t, "message"))
}

func TestASecondInterruptEndsACrawlWhoseOutputIsStalled(t *testing.T) {
	cmd := crawlProcess(t, "1024", "crawl")
	cmd.Stdin = strings.NewReader("localhost\n" + strings.Repeat("long ", 200000)) // more than a pipe holds
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	_, err = stdout.Read(make([]byte, 1))
	require.NoError(t, err)
	go func() { // signals that come at once count as one
		for cmd.Process.Signal(os.Interrupt) == nil {
			time.Sleep(20 * time.Millisecond)
		}
	}()
	require.Error(t, cmd.Wait())
	assert.Equal(t, exitError, cmd.ProcessState.ExitCode())
}

func TestCrawlSendsRelInWebFingerRequests(t *testing.T) {
	const issuer = "http://openid.net/specs/connect/1.0/issuer"
	for name, flags := range map[string][]string{"default": nil, "webfinger": {"--lookup", "webfinger"}} {
		t.Run(name, func(t *testing.T) {
			cmd := crawlProcess(t, "1024", crawlArgs(append(flags, "--rel", issuer, "--rel", "b", "--urls")...)...)
			s := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
				if !slices.Equal(req.URL.Query()["rel"], []string{issuer, "b"}) {
					w.WriteHeader(http.StatusBadRequest)
					return
				}
				_, _ = io.WriteString(w, `{"links":[{"rel":"`+issuer+`","href":"https://example.com/op"}]}`)
			}))
			defer s.Close()
			roots := tempFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw}))
			cmd.Env = append(cmd.Env, "SSL_CERT_FILE="+roots, "SSL_CERT_DIR="+t.TempDir())
			cmd.Stdin = strings.NewReader("ann@" + s.Listener.Addr().String())
			stdout, err := cmd.Output()
			require.NoError(t, err)
			assert.Equal(t, "https://example.com/op\n", string(stdout))
		})
	}
}
