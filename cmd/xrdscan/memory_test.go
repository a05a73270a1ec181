//go:build !race

package main

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// With the race detector the scanner copies each event, to spoil it later.
func TestEventsAllocatesNothingForEachEvent(t *testing.T) {
	allocations := func(links int) float64 {
		doc := xrd(strings.Repeat(`<Link rel="self" href="https://example.com/é"><Title>"A"</Title></Link>`, links))
		return testing.AllocsPerRun(2, func() {
			run(t.Context(), []string{"events"}, strings.NewReader(doc), io.Discard, io.Discard)
		})
	}
	assert.Less(t, allocations(12000), allocations(2000)+100) // buffers may grow, or leave their pools
}
