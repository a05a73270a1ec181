package main

import (
	"cmp"
	"crypto/tls"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/dns/dnsmessage"
	"golang.org/x/sys/unix"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// realMix has, for each kind of host, how many in 200 are of that kind. 54% are dead.
var realMix = []struct {
	kind, outcome string
	share         int
}{
	{"ok", "found", 80}, {"absent", "absent", 4}, {"parked", "not-descriptor", 8},
	{"nxdomain", "failed", 52}, {"servfail", "failed", 12}, {"unanswered", "failed", 4},
	{"silent", "failed", 14}, {"unreachable", "failed", 4}, {"closed", "failed", 6},
	{"badcert", "failed", 10}, {"erring", "failed", 4}, {"hanging", "failed", 1}, {"rude", "failed", 1},
}

// BenchmarkDeadHosts crawls a list that is half dead and then retries its failures, on real sockets
// in a network of its own. It does so with today's command and with that of the second release, which
// took every failure for the host's at once, and so is as fast as a crawl can be.
func BenchmarkDeadHosts(b *testing.B) {
	const variable, fastest = "XRDSCAN_DEAD_HOSTS_COMMANDS", "1888f95"
	if commands := os.Getenv(variable); commands != "" {
		list, environment := startRealWorld(b)
		for _, version := range []string{today, fastest} {
			fmt.Println("took", crawlAndRetry(b, filepath.Join(commands, version, "xrdscan"), list, environment).Seconds())
		}
		for b.Loop() {
		}
		return
	}
	if testing.Short() {
		b.Skip("it takes two minutes")
	}
	commands := buildCommands(b, fastest)
	var seconds [2]float64
	for b.Loop() {
		for i, took := range regexp.MustCompile(`took (\S+)`).FindAllStringSubmatch(runIsolated(b, variable+"="+commands), 2) {
			n, err := strconv.ParseFloat(took[1], 64)
			require.NoError(b, err)
			seconds[i] += n
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(seconds[0]/float64(b.N), "s")
	b.ReportMetric(seconds[0]/seconds[1], "time/unchecked")
}

// crawlAndRetry returns how long both runs take, and checks the last outcome of each input.
func crawlAndRetry(b *testing.B, command string, want map[string]string, environment []string) time.Duration {
	b.Helper()
	var list strings.Builder
	for input := range want { // in no order
		fmt.Fprintln(&list, input)
	}
	out, start := filepath.Join(b.TempDir(), "out.jsonl"), time.Now()
	cmd := exec.CommandContext(b.Context(), "sh", "-ec",
		`"$0" crawl --allow-private "$1" > "$2"; "$0" crawl --allow-private --resume "$2" --retry "$1" >> "$2"`,
		command, tempFile(b, []byte(list.String())), out)
	cmd.Env = environment
	said, err := cmd.CombinedOutput()
	require.NoError(b, err, "%s", said)
	took, got := time.Since(start), map[string]string{}
	for text := range strings.Lines(string(testenv.File(b, out))) {
		var line struct{ Input, Outcome string }
		require.NoError(b, json.Unmarshal([]byte(text), &line))
		got[line.Input] = line.Outcome
	}
	require.Equal(b, want, got)
	return took
}

func kindOf(name string) (kind string, n int) {
	kind, rest, _ := strings.Cut(name, "-")
	_, _ = fmt.Sscanf(rest, "%d.", &n) // a name without a number is of no kind either
	return kind, n
}

// startRealWorld returns 2,500 inputs with their outcomes, and the environment for a command.
func startRealWorld(b *testing.B) (outcomes map[string]string, environment []string) {
	b.Helper()
	const silentNetwork = 9 // 127.9.0.0/16
	setUpNetwork(b, func(m *dnsmessage.Message) time.Duration {
		kind, n := kindOf(m.Questions[0].Name.String())
		address := [4]byte{127, 1, byte(n >> 8), byte(n)}
		switch {
		case kind == "unanswered":
			return -1
		case kind == "servfail":
			m.RCode = dnsmessage.RCodeServerFailure
		case kind == "nxdomain", n == 0:
			m.RCode = dnsmessage.RCodeNameError
		case kind == "unreachable":
			addAddress(m, [4]byte{192, 0, 2, 1}) // to which this network has no route
		case kind == "silent":
			address[1] = silentNetwork
			fallthrough
		default:
			addAddress(m, address)
		}
		return time.Duration(10+n%60) * time.Millisecond
	})

	listener, err := (&net.ListenConfig{Control: dropping(silentNetwork)}).Listen(b.Context(), "tcp4", ":443")
	require.NoError(b, err)
	s := &httptest.Server{Listener: listener, Config: &http.Server{ //nolint:gosec // It has no slow clients.
		Handler: http.HandlerFunc(serveKind), ErrorLog: log.New(io.Discard, "", 0),
	}}
	s.EnableHTTP2, s.TLS = true, &tls.Config{
		Certificates: []tls.Certificate{testenv.ServerCertificate(b)}, CurvePreferences: []tls.CurveID{tls.X25519},
		GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			switch kind, _ := kindOf(hello.ServerName); kind {
			case "hanging":
				_, _ = io.Copy(io.Discard, hello.Conn)
			case "rude":
				_ = hello.Conn.Close()
			}
			return nil, nil
		},
	}
	s.StartTLS()
	b.Cleanup(s.Close)

	outcomes = map[string]string{}
	for n, random := 1, rand.New(rand.NewPCG(1, 1)); n <= 2500; n++ {
		pick := random.IntN(200)
		for _, each := range realMix {
			if pick -= each.share; pick < 0 {
				ending := cmp.Or(map[string]string{"badcert": "a.example.com", "closed": "example.com:444"}[each.kind], "example.com")
				outcomes[fmt.Sprintf("%s-%d.%s", each.kind, n, ending)] = each.outcome
				break
			}
		}
	}
	roots := tempFile(b, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw}))
	return outcomes, []string{"GODEBUG=netdns=go", "SSL_CERT_FILE=" + roots}
}

// dropping makes a socket drop the packets for the addresses whose second byte is the given one.
func dropping(network uint32) func(string, string, syscall.RawConn) error {
	const ipHeader, destination = 1<<32 - 0x100000, 16 // SKF_NET_OFF, and an offset in that header
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_B | unix.BPF_ABS, K: ipHeader + destination + 1},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: network, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: 0},
		{Code: unix.BPF_RET | unix.BPF_K, K: 1 << 30},
	}
	return func(_, _ string, c syscall.RawConn) (err error) {
		program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
		return cmp.Or(c.Control(func(fd uintptr) {
			err = unix.SetsockoptSockFprog(int(fd), unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &program)
		}), err)
	}
}

func serveKind(w http.ResponseWriter, req *http.Request) {
	kind, n := kindOf(req.Host)
	time.Sleep(time.Duration(30+n%120) * time.Millisecond)
	switch {
	case kind == "parked":
		_, _ = io.WriteString(w, "<!doctype html><title>For sale</title>")
	case kind == "erring":
		w.WriteHeader(http.StatusBadGateway)
	case kind == "absent", req.URL.Path == "/robots.txt":
		http.NotFound(w, req)
	default:
		_, _ = io.WriteString(w, xrd(""))
	}
}
