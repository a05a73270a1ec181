package robots

import (
	"errors"
	"fmt"
	"net/url"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/network/target"
)

func robotsKeyOf(n int) string { return fmt.Sprintf("https://h%d.example.com/txt", n) }

// everyKindOfResult returns results that are packed, and results that are kept whole.
func everyKindOfResult(t *testing.T) map[string]Result {
	t.Helper()
	until := time.Now().Add(time.Hour)
	movedTo := func(location string) *url.URL {
		u, err := target.Resolve(&url.URL{Scheme: "https", Host: "example.com", Path: Path}, location)
		require.NoError(t, err)
		return u
	}
	rules := func(n int) Rules {
		return Parse([]byte("User-agent: *\nCrawl-delay: 3\n"+strings.Repeat("Disallow: /private\n", n)), nil)
	}
	return map[string]Result{
		"no rules":           {Status: 404, Until: until},
		"short rules":        {Status: 200, Until: until, Rules: rules(2)},
		"long rules":         {Status: 200, Until: until, Rules: rules(20000)},
		"a redirect":         {Status: 301, Until: until, MovedTo: movedTo("//bücher.example:8443/a%2Fb c?d=%zz#e")},
		"a redirect to mail": {Status: 302, Until: until, MovedTo: movedTo("mailto:ann@example.com")},
		"a delayed redirect": {Status: 301, Until: until, MovedTo: movedTo("/later"), NotBefore: until},
		"one failure":        {Failures: 1, TimedOut: true},
		"a host given up":    {Failures: 3, Until: until, Err: errors.New("down")},
	}
}

func TestTheCacheReturnsTheLastResultAsItWasStored(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c Cache
		for earlierName, earlier := range everyKindOfResult(t) {
			for name, want := range everyKindOfResult(t) {
				want.From = robotsKeyOf(0)
				c.Put(want.From, earlier)
				c.Put(want.From, want)
				got, fresh := c.Get(want.From)
				assert.Equal(t, want, got, "%s after %s", name, earlierName)
				assert.Equal(t, !want.Until.IsZero(), fresh, "%s after %s", name, earlierName)
			}
		}
		c.Put(robotsKeyOf(0), Result{Until: time.Now().Add(time.Hour)})
		time.Sleep(time.Hour)
		_, fresh := c.Get(robotsKeyOf(0))
		assert.False(t, fresh)
	})
}

func TestTheCacheStaysWithinItsBudgetAndKeepsWhatIsUsed(t *testing.T) {
	liveBytes := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	for name, result := range everyKindOfResult(t) {
		t.Run(name, func(t *testing.T) {
			c, before := new(Cache), liveBytes()
			used := Result{Until: time.Now().Add(time.Hour)}
			c.Put(robotsKeyOf(0), used)
			c.Put(robotsKeyOf(1), used)
			// The cache is at its fullest just before the young generation replaces the old.
			for n, replaced := 2, 0; replaced < 2 || c.young.size < budget/2*9/10; n++ {
				own, epoch := result, c.old.epoch
				own.From, own.Rules.Lines = robotsKeyOf(n), strings.Clone(own.Rules.Lines)
				if own.MovedTo != nil {
					own.MovedTo = new(*own.MovedTo)
				}
				c.Put(own.From, own)
				c.Get(robotsKeyOf(0))
				if !c.old.epoch.Equal(epoch) {
					replaced++
				}
			}
			assert.Less(t, liveBytes()-before, budget)
			_, hasUsed := c.Get(robotsKeyOf(0))
			_, hasUnused := c.Get(robotsKeyOf(1))
			assert.Equal(t, []bool{true, false}, []bool{hasUsed, hasUnused})
		})
	}
}
