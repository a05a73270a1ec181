package call

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func lasts(ctx context.Context) time.Duration {
	start := time.Now()
	<-ctx.Done()
	return time.Since(start)
}

func TestATimeoutIsATimeoutInDerivedContextsToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := WithTimeout(t.Context(), time.Second)
		defer cancel()
		derived, cancelDerived := context.WithCancel(ctx)
		defer cancelDerived()
		assert.Equal(t, time.Second, lasts(derived))
		for _, err := range []error{ctx.Err(), context.Cause(ctx), derived.Err(), context.Cause(derived)} {
			assert.Equal(t, context.DeadlineExceeded, err)
		}
	})
}

func TestOverlappingStopsDoNotCount(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		time.Sleep(time.Second)
		first, second := From(ctx).Clock.Stop(), From(ctx).Clock.Stop()
		time.Sleep(time.Hour)
		first()
		first()
		time.Sleep(time.Hour)
		second()
		assert.Equal(t, 2*time.Second, lasts(ctx))
	})
}

func TestAStoppedClockEndsWithItsParent(t *testing.T) {
	parent, cancelParent := context.WithCancelCause(t.Context())
	ctx, cancel := WithTimeout(parent, time.Hour)
	defer cancel()
	defer From(ctx).Clock.Stop()()
	cancelParent(assert.AnError)
	assert.Equal(t, []error{context.Canceled, assert.AnError}, []error{ctx.Err(), context.Cause(ctx)})
}
