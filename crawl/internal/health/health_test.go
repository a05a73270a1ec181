package health

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/network/call"
)

const second = time.Second

func newMonitor() *Monitor { return New(func(Layer, time.Time, error) {}) }

// downBetween returns a probe that fails between two times, counted from now.
func downBetween(name string, from, to time.Duration) call.Probe {
	start := time.Now()
	return call.Probe{Name: name, Run: func(context.Context) error {
		if age := time.Since(start); from <= age && age < to {
			return errors.New("no route")
		}
		return nil
	}}
}

func TestTheVerdictOnATryThatTimesOutAfterTenSeconds(t *testing.T) {
	const never = 1000 * time.Hour
	for name, c := range map[string]struct {
		witnesses func() map[Layer][]call.Probe
		want      Verdict
		after     time.Duration
	}{
		"with a witness that answers": {func() map[Layer][]call.Probe {
			return map[Layer][]call.Probe{Network: {downBetween("a", 0, 0)}}
		}, Verdict{IsThorough: true, IsConfirmed: true}, 11 * second},
		"with a short outage in the middle": {func() map[Layer][]call.Probe {
			return map[Layer][]call.Probe{Network: {downBetween("a", 4*second, 6*second)}}
		}, Verdict{IsVoid: true, IsConfirmed: true}, 11 * second},
		"with an outage that outlasts it": {func() map[Layer][]call.Probe {
			return map[Layer][]call.Probe{Network: {downBetween("a", 9*second, time.Minute)}}
		}, Verdict{IsVoid: true, IsConfirmed: true}, 61 * second},
		"with one witness of two that has died": {func() map[Layer][]call.Probe {
			return map[Layer][]call.Probe{Network: {downBetween("a", 0, never), downBetween("b", 0, 0)}}
		}, Verdict{IsVoid: true, IsConfirmed: true}, 11 * second},
		"with only a resolver": {func() map[Layer][]call.Probe {
			return map[Layer][]call.Probe{Resolver: {downBetween("a", 0, 0)}}
		}, Verdict{IsThorough: true}, 11 * second},
		"with nothing to probe": {func() map[Layer][]call.Probe { return nil }, Verdict{IsThorough: true}, 11 * second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				m, start := newMonitor(), time.Now()
				for l, probes := range c.witnesses() {
					for _, p := range probes {
						m.AddWitness(l, p)
					}
				}
				go func() { assert.NoError(t, m.Run(t.Context(), time.Hour)) }()
				try := m.Start(false)
				time.Sleep(10 * second)
				verdict := try.Judge(t.Context(), Network, false)
				c.want.Lasted = 10 * second
				assert.Equal(t, c.want, verdict)
				assert.LessOrEqual(t, time.Since(start), c.after)
			})
		})
	}
}

// A proxy with a long queue goes on making tunnels, but none in time for a request.
func TestAProbeThatIsMuchSlowerThanUsualVoidsATry(t *testing.T) {
	for usual, isVoid := range map[time.Duration]bool{second / 10: true, 6 * second: false} {
		synctest.Test(t, func(t *testing.T) {
			m := newMonitor()
			first := m.Start(false)
			time.Sleep(usual)
			first.Connected()
			first.End()
			recovers := time.Now().Add(30 * second)
			m.AddWitness(Network, call.Probe{Name: "a", Run: func(ctx context.Context) error {
				if time.Now().Before(recovers) {
					call.Sleep(ctx, 7*second)
				}
				return ctx.Err()
			}})
			go func() { assert.NoError(t, m.Run(t.Context(), time.Hour)) }()
			m.Start(false) // a slow try, which keeps the probes coming
			time.Sleep(10 * second)
			try := m.Start(false)
			time.Sleep(10 * second)
			assert.Equal(t, isVoid, try.Judge(t.Context(), Network, false).IsVoid, usual)
		})
	}
}

// A process that is suspended runs no monitor.
func TestASuspensionVoidsATryAndIsNoOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMonitor()
		m.AddWitness(Network, downBetween("a", time.Hour, time.Hour+3*second)) // as the network comes back
		try := m.Start(false)
		try.Connected()
		time.Sleep(time.Hour)
		go func() { assert.NoError(t, m.Run(t.Context(), time.Minute)) }()
		verdict := try.Judge(t.Context(), Network, false)
		assert.True(t, verdict.IsVoid)
	})
}

func TestNothingIsProbedWhileTheCrawlConnectsByItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMonitor()
		m.AddWitness(Network, call.Probe{Name: "a", Run: func(context.Context) error {
			t.Error("a probe has been sent")
			return nil
		}})
		go func() { assert.NoError(t, m.Run(t.Context(), time.Hour)) }()
		go func() {
			for call.Sleep(t.Context(), second/5) {
				other := m.Start(false)
				other.Connected()
				other.End()
			}
		}()
		try := m.Start(false)
		time.Sleep(10 * second)
		verdict := try.Judge(t.Context(), Network, false)
		assert.Equal(t, Verdict{IsThorough: true, IsConfirmed: true, Lasted: 10 * second}, verdict)
	})
}
