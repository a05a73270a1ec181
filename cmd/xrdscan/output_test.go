package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func TestEventLinesAllocateNothing(t *testing.T) {
	var events []*model.Event
	for _, text := range testenv.Files(t, data+"*.xml", data+"*.json") {
		s := scan.NewBytes(text)
		for e := range s.All() {
			events = append(events, e.Clone())
		}
		s.Release()
	}
	require.NotEmpty(t, events)
	var out lines
	assert.Zero(t, testing.AllocsPerRun(3, func() {
		out.text = out.text[:0]
		out.setOrigin("url", "https://example.com/a/path/of/more/than/32/bytes/\u202e")
		out.addEvent(&model.Event{Kind: model.KindAlias, Alias: model.Leaf{Value: model.Text("\u009b")}})
		for _, e := range events {
			out.addEvent(e)
		}
	}))
}
