package main

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestCases(t *testing.T)   { checkExpected(t, data+"cases") }
func TestServers(t *testing.T) { checkExpected(t, data+"servers") }
func TestCorpus(t *testing.T)  { checkExpected(t, testenv.Corpus(t)) }

// checkExpected runs the events command on each file that dir's listing names.
func checkExpected(t *testing.T, dir string) {
	t.Helper()
	for line := range bytes.Lines(testenv.File(t, filepath.Join(dir, "expected.jsonl"))) {
		var want struct {
			File, Error string
			Strict      bool
			Events      []any
		}
		require.NoError(t, json.Unmarshal(line, &want))
		path := filepath.Join(dir, want.File)
		o := execute("", "events", path)
		if want.Error != "" {
			assert.Equal(t, []any{exitError, []any{want.Error}}, []any{o.status, o.members(t, "class")}, path)
			continue
		}
		var events []any
		for _, object := range o.objects(t) {
			if object["kind"] != "field" && object["kind"] != "warning" {
				events = append(events, object)
			}
		}
		assert.True(t, o.status == exitDone && covers(events, want.Events), "%s:\n%s", path, o.stdout)
		assert.Equal(t, !want.Strict, slices.Contains(o.members(t, "kind"), "warning"), path)
		assert.Equal(t, want.Strict, execute("", "events", "--strict", path) == o, path)
	}
}

// covers reports whether got has all of want. It may have more members, and may
// leave out empty ones.
func covers(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, value := range want {
			if !covers(object[name], value) {
				return false
			}
		}
		return object != nil
	case []any:
		list, _ := got.([]any)
		return slices.EqualFunc(list, want, covers)
	}
	return got == want || got == nil && (want == "" || want == false)
}
