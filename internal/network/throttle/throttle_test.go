package throttle

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func fill(t *testing.T, w *Window, n int) {
	t.Helper()
	for range n {
		require.True(t, w.Acquire(t.Context(), func() { t.Error("it has had to wait") }))
	}
}

func TestAWindowIsHalvedOnceForOneOverloadAndGrowsAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, overload := &Window{Max: 100}, time.Now()
		fill(t, w, 40)
		w.Halve(overload)
		time.Sleep(time.Millisecond)
		w.Halve(time.Now()) // with all 40 still in use
		for range 40 {
			w.Release()
		}
		w.Halve(overload)
		var sizes []int
		for range 4 {
			sizes = append(sizes, w.Load().Size)
			time.Sleep(doubling)
		}
		assert.Equal(t, []int{20, 40, 80, 100}, sizes)
	})
}

func TestAWindowWithoutLoadIsNotHalved(t *testing.T) {
	w := &Window{Max: 100}
	fill(t, w, 1)
	w.Halve(time.Now())
	assert.Equal(t, Load{Size: 100, Used: 1}, w.Load())
}

func TestThoseThatWaitGetAPlaceInTheirOrderUnlessTheyGiveUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, admitted := &Window{Max: 1}, make(chan int)
		fill(t, w, 1)
		impatient, giveUp := context.WithCancel(t.Context())
		for i, ctx := range []context.Context{t.Context(), impatient, t.Context()} {
			go func() {
				if w.Acquire(ctx, func() {}) {
					admitted <- i
				}
			}()
			synctest.Wait()
		}
		giveUp()
		synctest.Wait()
		for _, want := range []int{0, 2} {
			assert.True(t, w.Load().IsShort)
			w.Release()
			assert.Equal(t, want, <-admitted)
		}
	})
}

func TestAWindowDoesNotGrowBackWhileTheOverloadLasts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := &Window{Max: 100}
		fill(t, w, 40)
		for range 40 {
			w.Release()
		}
		for range 120 {
			time.Sleep(time.Second)
			w.Halve(time.Now())
		}
		assert.Equal(t, restart, w.Load().Size)
	})
}
