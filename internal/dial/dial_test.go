package dial

import (
	"context"
	"fmt"
	"math/rand/v2"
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
		LookUp: func(ctx context.Context, family, _ string) ([]netip.Addr, error) {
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
		Connect: func(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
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
		"unanswered up":       "<nil> 2s",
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

// boundedResolver returns a dialer whose resolver refuses a query when it has so many already, unless the
// name is "cached". It always refuses "forbidden", and never answers about "lame".
func boundedResolver(queue int32, refused *atomic.Int32) *Dialer {
	var taken atomic.Int32
	return &Dialer{LookUp: func(_ context.Context, family, host string) ([]netip.Addr, error) {
		time.Sleep(100 * time.Microsecond)
		if host == "cached" {
			return []netip.Addr{addressOf[family]}, nil
		}
		defer taken.Add(-1)
		if taken.Add(1) > queue || host == "forbidden" {
			refused.Add(1)
			return nil, &net.DNSError{Err: "server misbehaving"}
		}
		if host == "lame" {
			time.Sleep(10 * time.Second)
			return nil, &net.DNSError{Err: "unanswered", IsTimeout: true}
		}
		time.Sleep(100 * time.Millisecond)
		return []netip.Addr{addressOf[family]}, nil
	}}
}

func TestNoQueryFailsForLackOfRoomAtTheResolver(t *testing.T) {
	for _, queue := range []int32{1, 10, 100, 150} {
		for mixture, others := range map[string]string{
			"nothing cached": "sound", "mostly cached": "cached cached cached cached", "some unanswered": "cached cached lame",
		} {
			t.Run(fmt.Sprint(mixture, ", room for ", queue), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					var refused, forbidden atomic.Int32
					var workers sync.WaitGroup
					d, names := boundedResolver(queue, &refused), strings.Fields(strings.Repeat("sound "+others+" ", 10)+"forbidden")
					for worker := range uint64(256) {
						workers.Go(func() {
							r := rand.New(rand.NewPCG(worker, 0))
							for range 10 {
								time.Sleep(time.Duration(r.IntN(20000)) * time.Microsecond)
								host := names[r.IntN(len(names))]
								if host == "forbidden" {
									forbidden.Add(1)
								}
								_, err := d.resolve(t.Context(), "ip4", host, func() {})
								assert.Equal(t, host == "forbidden", isRefusedQuery(err), host)
							}
						})
					}
					workers.Wait()
					if queue > maxQueries {
						require.Equal(t, forbidden.Load()*triesWhenRefused, refused.Load())
					}
				})
			})
		}
	}
}
