package main

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
)

func TestProgressShowsTheTotalAndTheTimeLeft(t *testing.T) {
	s := newSummary("inputs")
	for range 20 {
		s.add("found", nil, 0)
	}
	assert.Equal(t, "20 inputs in 10s (2 a second), 20 found", s.progressAfter(10*time.Second))

	path := tempFile(t, make([]byte, 2e6))
	s.expectFiles([]string{path, "-"})
	assert.NotContains(t, s.progressAfter(10*time.Second), "MB")
	s.expectFiles([]string{path, path})
	_, err := io.Copy(io.Discard, s.meter(strings.NewReader(strings.Repeat(" ", 1e6))))
	require.NoError(t, err)
	assert.Equal(t, "20 inputs in 10s (2 a second), 20 found, 1 of 4 MB, 30s left", s.progressAfter(10*time.Second))

	s.expect(200)
	assert.Equal(t, "20 of 200 inputs in 10s (2 a second), 20 found, 1m30s left", s.progressAfter(10*time.Second))
}

func TestCountingNamesAlreadySeenAllocatesNothing(t *testing.T) {
	long := model.Text(strings.Repeat("r", 200))
	doc := &model.Document{Descriptors: []model.Descriptor{{
		Dialect:  model.DialectXRD,
		Links:    []model.Link{{Rel: long}, {}},
		Services: []model.Service{{Types: []model.Type{{Value: long}}}},
	}}}
	s := newSummary("responses")
	assert.Zero(t, testing.AllocsPerRun(9, func() { s.add("found", doc, 0b101) }))
	assert.Equal(t, 6, strings.Count(s.String(), " 10  "), s.String())
}
