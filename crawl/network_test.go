//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"errors"
	"net"
	"net/http"
	"os"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl/internal/frontier"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/conns"
)

func dialError(errno syscall.Errno) error {
	return &net.OpError{Op: "dial", Net: "tcp", Err: os.NewSyscallError("socket", errno)}
}

func TestConnectionsAreBoundedAndEachHostNeedsOne(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("stuck", hang)
		targets := append(series("stuck%d.example.com", 20), series("h%d.example.com", 180)...)
		r := w.crawl(Options{Concurrency: 8}, targets...)
		assert.Equal(t, tally{discover.Found: 180, discover.Failed: 20}, r.tally())
		_, most, dials := w.Connections()
		assert.LessOrEqual(t, most, 8+conns.Allowance)
		assert.LessOrEqual(t, dials, 200+int(time.Since(w.start).Seconds()), "one for each host, and a probe a second")
	})
}

func TestADeadConnectionFailsNoAccount(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		time.AfterFunc(700*time.Millisecond, w.Sever)
		assert.Equal(t, tally{discover.Found: 20}, w.crawl(Options{}, series("u%d@a.example.com", 20)...).tally())
	})
}

func TestAHostThatDoesNotAnswerCostsOneTimeoutOnANewConnection(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("a", hang)
		w.route("b"+hostMeta, hang) // on the connection of its robots.txt, which may have died since
		r := w.crawl(Options{}, "a.example.com", "b.example.com")
		assert.Equal(t, []int{1, 2}, []int{len(w.seen("a")), w.count("b", hostMeta)})
		for _, each := range r {
			assert.Equal(t, []any{"no-response", false}, []any{discover.DetailOf(each.Err), each.Unconfirmed})
			assert.Equal(t, each.at, each.Took)
			assert.Equal(t, w.start.Add(each.at), each.Time)
		}
		assert.LessOrEqual(t, r["a.example.com"].at, 21*time.Second)

		w.route("c", hang)
		assert.Equal(t, tally{discover.Failed: 10}, w.crawl(Options{}, series("u%d@c.example.com", 10)...).tally())
		assert.Len(t, w.seen("c"), frontier.InARow)
	})
}

func TestARequestIsRepeatedOnlyInItsTurn(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.route("once"+hostMeta, inTurn(hangUp, say(aDoc)))
		w.route("always"+hostMeta, hangUp)
		r := w.crawl(Options{}, "once.example.com", "always.example.com")
		require.NoError(t, r["once.example.com"].Err)
		assert.Equal(t, discover.ReasonConnect, r["always.example.com"].failure(t).Reason)
		assert.Equal(t, []string{"/robots.txt 0s", hostMeta + " 500ms", hostMeta + " 1s", hostMeta + " 1.5s"}, w.seen("always"))
	})
}

func TestAShortageSlowsTheCrawlAndFailsNoHost(t *testing.T) {
	for name, shortage := range map[string]error{
		"of descriptors":               dialError(syscall.EMFILE),
		"of ports":                     dialError(syscall.EADDRNOTAVAIL),
		"of descriptors, in resolving": &net.DNSError{Err: "dial udp 192.0.2.53:53: socket: " + syscall.EMFILE.Error()},
	} {
		t.Run(name, func(t *testing.T) {
			inWorlds(t, func(t *testing.T, w *world) {
				w.BeforeDial = func(string) error {
					if open, _, _ := w.Connections(); open >= 5 || time.Since(w.start) < time.Minute {
						return shortage
					}
					return nil
				}
				o := Options{Discover: discover.Options{Timeout: time.Second}}
				r := w.crawl(o, series("h%d.example.com", 20)...)
				assert.Equal(t, tally{discover.Found: 20}, r.tally())
			})
		})
	}
}

type wrapped struct{ http.RoundTripper }

func TestAShortageWithoutEndStopsTheCrawl(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		w.BeforeDial = func(string) error { return dialError(syscall.EMFILE) }
		own, users := w.options(Options{}), w.options(Options{})
		users.Discover.HTTPClient.Transport = wrapped{users.Discover.HTTPClient.Transport}
		for _, o := range []Options{own, users} {
			err := Run(t.Context(), o, slices.Values(series("h%d.example.com", 3)), func(o Outcome) error {
				return errors.Join(errors.New("an outcome"), o.Err)
			})
			require.ErrorIs(t, err, conns.ErrShortage)
			assert.NotContains(t, err.Error(), "an outcome")
		}
	})
}

func TestAUsersTransportIsPacedToo(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		client := &http.Client{Transport: wrapped{w.Connect(discover.NewTransport(false))}, Timeout: time.Millisecond}
		o := Options{Discover: discover.Options{HTTPClient: client}}
		targets := slices.Values([]string{"a.example.com"})
		require.NoError(t, Run(t.Context(), o, targets, func(o Outcome) error { return o.Err }))
		assert.Equal(t, []string{"/robots.txt 0s", hostMeta + " 500ms"}, w.seen("a"))
	})
}

func TestAHostThatIsDownIsTriedThreeTimesAndOneWithoutTLSIsAskedInHTTP(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		var refused atomic.Int32
		w.BeforeDial = func(address string) error {
			if address == "a.example.com:80" {
				return nil
			}
			refused.Add(1)
			return dialError(syscall.ECONNREFUSED)
		}
		r := w.crawl(Options{Discover: discover.Options{AllowHTTP: true}}, series("a.example.com/%d", 10)...)
		assert.Equal(t, tally{discover.Found: 10}, r.tally())
		assert.EqualValues(t, 3, refused.Load())

		for _, each := range w.crawl(Options{}, series("u%d@b.example.com", 10)...) {
			assert.Equal(t, discover.ReasonConnect, each.failure(t).Reason)
		}
		assert.EqualValues(t, 6, refused.Load())
	})
}
