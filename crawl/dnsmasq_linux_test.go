package crawl

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os/user"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/dns/dnsmessage"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// startUpstream starts a name server that takes 100 ms. For it hN.example.com is at 127.0.0.1
// to 127.0.0.16, and no other name exists. It never answers an AAAA query for such a host.
func startUpstream(t *testing.T) (port int) {
	t.Helper()
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0")))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	go func() {
		for packet := make([]byte, 512); ; {
			size, from, err := conn.ReadFrom(packet)
			var m dnsmessage.Message
			if err != nil || m.Unpack(packet[:size]) != nil {
				return
			}
			m.Response, m.RecursionAvailable = true, true
			var n int
			if _, err := fmt.Sscanf(strings.ToLower(m.Questions[0].Name.String()), "h%d.example.com.\n", &n); err != nil {
				m.RCode = dnsmessage.RCodeNameError
			} else if q := m.Questions[0]; q.Type == dnsmessage.TypeA {
				m.Answers = []dnsmessage.Resource{{
					Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class, TTL: 60},
					Body:   &dnsmessage.AResource{A: [4]byte{127, 0, 0, byte(1 + n%16)}},
				}}
			} else {
				continue
			}
			answer, _ := m.Pack() // it has just been unpacked
			time.AfterFunc(100*time.Millisecond, func() { _, _ = conn.WriteTo(answer, from) })
		}
	}()
	return conn.LocalAddr().(*net.UDPAddr).Port //nolint:errcheck // It is one.
}

func TestACrawlBehindDnsmasqFailsNoHealthyHost(t *testing.T) {
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, aDoc)
	})}
	defer server.Close() //nolint:errcheck // The test is over.
	webPort := testenv.FreePort(t)
	for i := range 16 {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", fmt.Sprintf("127.0.0.%d:%s", 1+i, webPort))
		require.NoError(t, err)
		go func() { _ = server.Serve(listener) }()
	}
	me, err := user.Current()
	require.NoError(t, err)

	for name, c := range map[string]struct {
		hosts int
		flags []string
	}{
		"at its defaults":        {2000, nil},
		"with a queue of twenty": {400, []string{"--dns-forward-max=20"}},
	} {
		t.Run(name, func(t *testing.T) {
			port := testenv.FreePort(t)
			testenv.Daemon(t, port, "dnsmasq", append(c.flags, "--keep-in-foreground", "--conf-file=/dev/null", "--pid-file=",
				"--log-facility=-", "--user="+me.Username, "--no-resolv", "--no-hosts", "--bind-interfaces",
				"--listen-address=127.0.0.1", "--port="+port, fmt.Sprint("--server=127.0.0.1#", startUpstream(t)))...)
			defer func(r *net.Resolver) { net.DefaultResolver = r }(net.DefaultResolver)
			net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
				return new(net.Dialer).DialContext(ctx, network, "127.0.0.1:"+port)
			}}

			targets := slices.Concat(series("http://h%d.example.com:"+webPort, c.hosts), series("gone%d.example.com", 20))
			o := Options{Rate: 100, Discover: discover.Options{AllowPrivate: true, AllowHTTP: true}}
			outcomes := results{}
			require.NoError(t, Run(t.Context(), o, slices.Values(targets), func(o Outcome) error {
				outcomes[o.Target] = result{Outcome: o}
				return nil
			}))
			assert.Equal(t, tally{discover.Found: c.hosts, discover.Failed: 20}, outcomes.tally())
			assert.ErrorContains(t, outcomes["gone0.example.com"].Err, "no such host")
		})
	}
}
