package frontier

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestIdleHostsAndServersAreForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var started *Job
		f := New(Options{
			Concurrency: 1, PerServer: 1, Interval: time.Second, MaxWait: time.Minute,
			Capacity: func() int { return 10 }, Launch: func(j *Job) { started = j },
		})
		defer f.Stop()
		for i := range 100 {
			f.Add("a target", fmt.Sprint("host ", i))
			require.NoError(t, started.AwaitServer(t.Context(), fmt.Sprint("server ", i)))
			started.Used(0)
			started.Leave()
			started.Finish()
			time.Sleep(time.Second / 4)
		}
		assert.Equal(t, []int{4, 0}, []int{len(f.hosts), len(f.servers)})
	})
}

func TestJobsStartInGroupsOnlyOnceTheConnectionsAreAllTaken(t *testing.T) {
	const usable = 352
	f := New(Options{Concurrency: 256, Capacity: func() int { return 384 }})
	for _, step := range []struct {
		free     int
		mayStart bool
	}{{1, true}, {0, false}, {1, false}, {startTogether - 1, false}, {startTogether, true}, {1, true}} {
		f.warm = usable - step.free
		assert.Equal(t, step.mayStart, f.mayStart(), "with %d free", step.free)
	}
}
