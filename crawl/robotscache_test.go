package crawl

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

	"github.com/xrdscan/xrdscan/crawl/internal/robots"
	"github.com/xrdscan/xrdscan/internal/target"
)

func robotsKeyOf(n int) string { return fmt.Sprintf("https://h%d.example.com/robots.txt", n) }

// everyKindOfResult returns results that are packed, and results that are kept whole.
func everyKindOfResult(t *testing.T) map[string]robotsResult {
	t.Helper()
	until := time.Now().Add(time.Hour)
	movedTo := func(location string) *url.URL {
		u, err := target.Resolve(&url.URL{Scheme: "https", Host: "example.com", Path: robots.Path}, location)
		require.NoError(t, err)
		return u
	}
	rules := func(n int) robots.Rules {
		return robots.Parse([]byte("User-agent: *\nCrawl-delay: 3\n"+strings.Repeat("Disallow: /private\n", n)), nil)
	}
	return map[string]robotsResult{
		"no rules":           {status: 404, until: until},
		"short rules":        {status: 200, until: until, rules: rules(2)},
		"long rules":         {status: 200, until: until, rules: rules(20000)},
		"a redirect":         {status: 301, until: until, movedTo: movedTo("//bücher.example:8443/a%2Fb c?d=%zz#e")},
		"a redirect to mail": {status: 302, until: until, movedTo: movedTo("mailto:ann@example.com")},
		"a delayed redirect": {status: 301, until: until, movedTo: movedTo("/later"), notBefore: until},
		"one failure":        {failures: 1, failsAs: stalled, timedOut: true},
		"a host given up":    {failures: failuresTillDown, until: until, err: errors.New("down")},
	}
}

func TestTheCacheReturnsTheLastResultAsItWasStored(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c robotsCache
		for earlierName, earlier := range everyKindOfResult(t) {
			for name, want := range everyKindOfResult(t) {
				want.from = robotsKeyOf(0)
				c.put(want.from, earlier)
				c.put(want.from, want)
				got, fresh := c.get(want.from)
				assert.Equal(t, want, got, "%s after %s", name, earlierName)
				assert.Equal(t, !want.until.IsZero(), fresh, "%s after %s", name, earlierName)
			}
		}
		c.put(robotsKeyOf(0), robotsResult{until: time.Now().Add(time.Hour)})
		time.Sleep(time.Hour)
		_, fresh := c.get(robotsKeyOf(0))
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
			c, before := new(robotsCache), liveBytes()
			used := robotsResult{until: time.Now().Add(time.Hour)}
			c.put(robotsKeyOf(0), used)
			c.put(robotsKeyOf(1), used)
			// The cache is at its fullest just before the young generation replaces the old.
			for n, replaced := 2, 0; replaced < 2 || c.young.size < robotsBudget/2*9/10; n++ {
				own, epoch := result, c.old.epoch
				own.from, own.rules.Lines = robotsKeyOf(n), strings.Clone(own.rules.Lines)
				if own.movedTo != nil {
					own.movedTo = new(*own.movedTo)
				}
				c.put(own.from, own)
				c.get(robotsKeyOf(0))
				if !c.old.epoch.Equal(epoch) {
					replaced++
				}
			}
			assert.Less(t, liveBytes()-before, robotsBudget)
			_, hasUsed := c.get(robotsKeyOf(0))
			_, hasUnused := c.get(robotsKeyOf(1))
			assert.Equal(t, []bool{true, false}, []bool{hasUsed, hasUnused})
		})
	}
}
