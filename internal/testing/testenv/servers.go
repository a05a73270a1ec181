package testenv

import (
	"maps"
	"path/filepath"
	"slices"
	"testing"
)

// ServerDocuments returns the documents in the layouts of today's servers, in the
// order of their names.
func ServerDocuments(tb testing.TB, testdata string) (docs [][]byte) {
	tb.Helper()
	dir := filepath.Join(testdata, "servers")
	files := Files(tb, filepath.Join(dir, "*.x*"), filepath.Join(dir, "*.json"))
	for _, name := range slices.Sorted(maps.Keys(files)) {
		docs = append(docs, files[name])
	}
	return docs
}
