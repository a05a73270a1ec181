package dial

import (
	"context"
	"errors"
	"net"
	"net/http/httptest"
	"net/netip"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func dialerWith(r *net.Resolver) *Dialer {
	return &Dialer{Timeout: time.Minute, Query: func(ctx context.Context, family, host string) ([]netip.Addr, error) {
		return lookUpAnyName(ctx, r, family, host)
	}}
}

func TestALabelMayStartOrEndWithAHyphen(t *testing.T) {
	server := httptest.NewServer(nil)
	defer server.Close()
	_, port, _ := net.SplitHostPort(server.Listener.Addr().String())
	known := []string{
		"ann.example.com", "ann-.example.com", "-ann.example.com", "-.--a_b--.example.com", "a_.b-.example.com",
	}
	for _, overTCP := range []bool{false, true} {
		d := dialerWith(testenv.Resolver(t, overTCP, append(known, "bob_.example.com")...))
		for _, host := range append(known, "ann-.example.com.") {
			conn, err := d.DialContext(t.Context(), "tcp", net.JoinHostPort(host, port))
			require.NoError(t, err, host)
			require.NoError(t, conn.Close())
		}
		for _, host := range []string{"bob.example.com", "bob-.example.com"} {
			_, err := d.DialContext(t.Context(), "tcp", net.JoinHostPort(host, port))
			var unknown *net.DNSError
			require.ErrorAs(t, err, &unknown)
			assert.Equal(t, []any{host, true}, []any{unknown.Name, unknown.IsNotFound})
		}
	}
}

func TestTheGuardSeesTheAddressOfSuchAHost(t *testing.T) {
	refuse := func(_, address string, _ syscall.RawConn) error { return errors.New("not " + address) }
	d := dialerWith(testenv.Resolver(t, false, "ann-.example.com"))
	d.guard = refuse
	_, err := d.DialContext(t.Context(), "tcp", "ann-.example.com:443")
	assert.ErrorContains(t, err, "not 127.0.0.1:443")
}
