package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testenv"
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

func TestControlsAreEscapedInEveryPlace(t *testing.T) {
	const kept = "\u009b"
	for n := range 20 {
		pad := strings.Repeat("~", n)
		text := kept + pad + "\x7f" + pad + "é\u202e\u009b" + pad + "\xff"
		assert.Equal(t, kept+pad+`\u007f`+pad+`é\u202e\u009b`+pad+"\xff",
			string(escapeControls([]byte(text), len(kept), jsonEscape)))
	}
	for n := range 40 {
		before, after := strings.Repeat("~", n), strings.Repeat(" ", 40-n)
		assert.Equal(t, before+`\u007f`+after, string(escapeControls([]byte(before+"\x7f"+after), 0, jsonEscape)))
	}
	assert.Equal(t, "a&#x9B;", string(escapeControls([]byte("a\u009b"), 0, xmlEscape)))
}
