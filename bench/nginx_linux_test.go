package bench

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// nginxConfig serves every host, each as the first word of its name says.
const nginxConfig = `
daemon off;
master_process off;
pid nginx.pid;
error_log error.log;
events { worker_connections 4096; multi_accept on; epoll_events 8; }
http {
	client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
	log_format requests '$msec $request_time $host $uri $server_protocol $gzip_ratio';
	access_log access.log requests buffer=256k;
	map $host $kind { ~^(?<word>[a-z]+) $word; }
	map $host $provider { ~-(?<number>\d+)\. shared$number.example.com; }
	map $kind $speed { slow 300; default 0; }
	server {
		LISTEN
		ssl_certificate cert.pem;
		ssl_certificate_key key.pem;
		ssl_protocols TLSv1.3;
		gzip on;
		gzip_types *;
		root .;
		if ($kind = moved) { return 301 https://$provider$request_uri; }
		location = /robots.txt { return 200 "User-agent: *\nDisallow: /private\n"; }
		location /.well-known/ {
			default_type application/xrd+xml;
			limit_rate $speed;
			if ($kind = absent) { return 404; }
			if ($kind = erring) { return 500; }
			if ($kind = hangup) { return 444; }
			if ($kind = cut) { return 200 '<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Link rel='; }
		}
	}
}
`

// addresses is how many loopback addresses the hosts are spread over.
const addresses = 250

func serverAddress(i int, port string) string { return fmt.Sprintf("127.0.0.%d:%s", 1+i, port) }

// nginx is Debian's, in a process of its own on loopback.
type nginx struct {
	dir     string
	port    string
	process *exec.Cmd
}

func startNginx(b *testing.B) *nginx {
	b.Helper()
	b.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	program := testenv.Program(b, "nginx")
	n := &nginx{dir: b.TempDir(), port: testenv.FreePort(b)}
	var listen string
	for i := range addresses {
		listen += "listen " + serverAddress(i, n.port) + " ssl http2 backlog=4096;\n"
	}
	certificate := testenv.ServerCertificate(b)
	key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	require.NoError(b, err)
	require.NoError(b, os.Mkdir(filepath.Join(n.dir, ".well-known"), 0o700))
	for name, content := range map[string][]byte{
		"nginx.conf":            []byte(strings.Replace(nginxConfig, "LISTEN", listen, 1)),
		"cert.pem":              pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Leaf.Raw}),
		"key.pem":               pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		".well-known/host-meta": sample(b, "host-meta.xml"),
	} {
		require.NoError(b, os.WriteFile(filepath.Join(n.dir, name), content, 0o600))
	}

	n.process = exec.CommandContext(b.Context(), program, "-p", n.dir, "-c", "nginx.conf", "-e", "error.log")
	n.process.Stderr, n.process.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	require.NoError(b, n.process.Start())
	roots := x509.NewCertPool()
	roots.AddCert(certificate.Leaf)
	require.Eventually(b, func() bool {
		dialer := tls.Dialer{Config: &tls.Config{RootCAs: roots}}
		conn, err := dialer.DialContext(b.Context(), "tcp", serverAddress(0, n.port))
		return err == nil && conn.Close() == nil
	}, 20*time.Second, 20*time.Millisecond, "nginx has not started")
	return n
}

// A logged request is a line of nginx's log. nginx reads the clock once for each few
// events, so a request has come between the time logged and the next reading.
type logged struct {
	start, startBy time.Duration // since 1970
	path           string
	isH2, isGz     bool
}

// stop returns the requests that each host has had, in order.
func (n *nginx) stop(b *testing.B) map[string][]logged {
	b.Helper()
	require.NoError(b, n.process.Process.Signal(syscall.SIGTERM))
	require.NoError(b, n.process.Wait())
	file, err := os.Open(filepath.Join(n.dir, "access.log"))
	require.NoError(b, err)
	defer file.Close()
	requests := map[string][]logged{}
	var readings []time.Duration
	for lines := bufio.NewScanner(file); lines.Scan(); {
		var end, took float64
		var host, path, protocol, ratio string
		_, err := fmt.Sscan(lines.Text(), &end, &took, &host, &path, &protocol, &ratio)
		require.NoError(b, err, lines.Text())
		r := logged{start: seconds(end) - seconds(took), path: path, isH2: protocol == "HTTP/2.0", isGz: ratio != "-"}
		requests[host], readings = append(requests[host], r), append(readings, seconds(end))
	}
	for _, log := range requests {
		for i := range log {
			next, _ := slices.BinarySearch(readings, log[i].start+1)
			log[i].startBy = readings[min(next, len(readings)-1)]
		}
	}
	return requests
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s*1000)) * time.Millisecond }
