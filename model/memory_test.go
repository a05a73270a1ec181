//go:build !race

package model_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// The race detector makes sync.Pool drop items at random, so this runs without it.
func TestReplayingADocumentAsJSONAllocatesNothing(t *testing.T) {
	doc := decode(t, string(testenv.File(t, "../testdata/released/extended.xml")))
	var text []byte
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		text = text[:0]
		for e := range doc.Events() {
			text = e.AppendJSON(text)
		}
	}))
	assert.Contains(t, string(text), `"kind":"service"`)
}
