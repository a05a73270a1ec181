package dial

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var addressOf = map[string]netip.Addr{"ip4": netip.MustParseAddr("192.0.2.1"), "ip6": netip.MustParseAddr("2001:db8::1")}

// scripted returns a dialer for which each family is "up", "none", "servfail", "unanswered",
// "slow" to resolve, "refusing", "silent" or "unroutable".
func scripted(states map[string]string) *Dialer {
	return &Dialer{
		Timeout: 6 * time.Second,
		Query: func(ctx context.Context, family, _ string) ([]netip.Addr, error) {
			switch states[family] {
			case "none":
				return nil, &net.DNSError{Err: "no such host", IsNotFound: true}
			case "servfail":
				return nil, &net.DNSError{Err: "server misbehaving", IsTemporary: true}
			case "unanswered":
				<-ctx.Done()
				return nil, &net.DNSError{Err: "unanswered", IsTimeout: true}
			case "slow":
				time.Sleep(10 * time.Second)
			}
			return []netip.Addr{addressOf[family]}, nil
		},
		Open: func(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
			switch states[map[bool]string{true: "ip4", false: "ip6"}[to.Addr().Is4()]] {
			case "refusing":
				return nil, syscall.ECONNREFUSED
			case "unroutable":
				return nil, syscall.ENETUNREACH
			case "silent":
				<-ctx.Done()
				return nil, os.ErrDeadlineExceeded
			}
			return &net.TCPConn{}, nil
		},
	}
}

func TestEitherFamilyWillDoAndTheErrorIsTheOneThatSaysMost(t *testing.T) {
	for states, want := range map[string]string{
		"up unanswered":       "<nil> 0s",
		"slow none":           "<nil> 10s", // resolving does not use up the time for connecting
		"none up":             "<nil> 0s",
		"servfail up":         "<nil> 0s",
		"refusing up":         "<nil> 0s",
		"silent up":           "<nil> 300ms",
		"unroutable slow":     "<nil> 10s",
		"none none":           "no such host 0s",
		"servfail none":       "server misbehaving 0s",
		"none servfail":       "server misbehaving 0s",
		"servfail unroutable": "server misbehaving 0s",
		"refusing unanswered": syscall.ECONNREFUSED.Error() + " 2s",
		"refusing unroutable": syscall.ECONNREFUSED.Error() + " 0s",
		"unroutable refusing": syscall.ECONNREFUSED.Error() + " 0s",
		"unroutable none":     syscall.ENETUNREACH.Error() + " 0s",
		"silent none":         "i/o timeout 6s",
	} {
		synctest.Test(t, func(t *testing.T) {
			v4, v6, _ := strings.Cut(states, " ")
			start := time.Now()
			_, err := scripted(map[string]string{"ip4": v4, "ip6": v6}).DialContext(t.Context(), "tcp", "example.com:443")
			got := fmt.Sprint(err, " ", time.Since(start))
			assert.True(t, strings.HasSuffix(got, want), "%s: %s", states, got)
			time.Sleep(time.Minute) // for a query that has been given up
		})
	}
}

func TestAnUnansweredAQueryHoldsUpNoHostThatHasIPv6(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		_, err := scripted(map[string]string{"ip4": "unanswered", "ip6": "up"}).DialContext(t.Context(), "tcp", "example.com:443")
		require.NoError(t, err)
		assert.LessOrEqual(t, time.Since(start), queryDelay)
		time.Sleep(time.Minute) // for the query that has been given up
	})
}

func TestASearchDomainAnswersOnlyForANameOfItsOwn(t *testing.T) {
	own, wildcard := netip.MustParseAddr("192.0.2.7"), netip.MustParseAddr("192.0.2.9")
	for name, c := range map[string]struct {
		host        string
		hasWildcard bool
		want        []netip.Addr
	}{
		"a name with only IPv6 is not searched for": {"v6.example.com", true, []netip.Addr{addressOf["ip6"]}},
		"a dead name does not lead to the wildcard": {"dead.example.com", true, nil},
		"a short name is completed":                 {"web.staging", false, []netip.Addr{own}},
		"a name without a dot is always completed":  {"web", true, []netip.Addr{wildcard}},
		"a name with a dot at its end is never":     {"web.staging.", false, nil},
	} {
		d := &Dialer{Query: func(_ context.Context, family, name string) ([]netip.Addr, error) {
			switch {
			case name == "v6.example.com." && family == "ip6":
				return []netip.Addr{addressOf[family]}, nil
			case name == "web.staging":
				return []netip.Addr{own}, nil
			case c.hasWildcard && !strings.HasSuffix(name, "."):
				return []netip.Addr{wildcard}, nil
			}
			return nil, &net.DNSError{Err: "no such host", IsNotFound: true}
		}}
		addresses, err := d.Resolve(t.Context(), c.host)
		assert.Equal(t, c.want, addresses, name)
		assert.Equal(t, c.want == nil, IsNotFound(err), name)
	}
}

func TestOutsideACrawlNoDialFailsForLackOfRoomAtTheResolver(t *testing.T) {
	for _, room := range []int32{20, 100, 150} {
		synctest.Test(t, func(t *testing.T) {
			var taken atomic.Int32
			d := New(time.Second, nil)
			d.Open = func(context.Context, netip.AddrPort) (net.Conn, error) { return &net.TCPConn{}, nil }
			d.Query = func(_ context.Context, family, _ string) ([]netip.Addr, error) {
				defer taken.Add(-1)
				if taken.Add(1) > room {
					assert.Less(t, room, int32(maxQueries))
					return nil, &net.DNSError{Err: "no room"}
				}
				time.Sleep(50 * time.Millisecond)
				return []netip.Addr{addressOf[family]}, nil
			}
			var dials sync.WaitGroup
			for range 256 {
				dials.Go(func() {
					_, err := d.DialContext(t.Context(), "tcp", "example.com:443")
					assert.NoError(t, err, room)
				})
			}
			dials.Wait()
			time.Sleep(time.Second)
		})
	}
}

func TestOfFindsOnlyOurOwnDialer(t *testing.T) {
	d := New(time.Second, nil)
	assert.Same(t, d, Of(d.DialContext))
	assert.Nil(t, Of(nil))
	assert.Nil(t, Of(func(context.Context, string, string) (net.Conn, error) { panic("it is called") }))
}
