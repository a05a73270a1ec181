package main

import (
	"os"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestFaultsOfOneSystemAreFound(t *testing.T) {
	testenv.Program(t, "go")
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, fstest.MapFS{
		"go.mod":     {Data: []byte("module example.com/a\n")},
		"a.go":       {Data: []byte("package a\nfunc A() int { b(); return 1 << 40 }\n")},
		"b_linux.go": {Data: []byte("package a\nfunc b() {}\n")},
	}))
	require.NoError(t, check(dir, "linux/amd64"))
	assert.ErrorContains(t, check(dir, "linux/386"), "overflows")
	assert.ErrorContains(t, check(dir, "windows/amd64"), "undefined: b")
	assert.Error(t, check(dir, "no/such"))
}
