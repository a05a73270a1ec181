package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestEveryCommandReadsCompressedInput(t *testing.T) {
	doc := testenv.File(t, data+"account.xml")
	for _, command := range []string{"events", "select --rel self", "convert --to jrd", "check"} {
		args := strings.Fields(command)
		want := execute(string(doc), args...)
		require.Equal(t, exitDone, want.status)
		assert.Equal(t, want, execute(string(testenv.Gzip(doc)), args...), command)
	}
	list := testenv.Gzip([]byte("no..host\n"), []byte("localhost\n"))
	assert.ElementsMatch(t, []any{"no..host", "localhost"}, execute("", "crawl", tempFile(t, list)).members(t, "input"))
}

func TestCompressedFiles(t *testing.T) {
	doc := testenv.File(t, data+"account.json")
	var br bytes.Buffer
	w := brotli.NewWriter(&br)
	_, err := w.Write(doc)
	require.NoError(t, err)
	require.NoError(t, w.Close())
	encoder, err := zstd.NewWriter(nil)
	require.NoError(t, err)

	want := execute(string(doc), "events")
	for name, content := range map[string][]byte{
		"a.json.gz": testenv.Gzip(doc), "members.gz": testenv.Gzip(doc[:50], doc[50:]), "unnamed": testenv.Gzip(doc),
		"plain.gz": doc, "plain.br": doc, "a.zst": encoder.EncodeAll(doc, nil), "a.br": br.Bytes(),
	} {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, os.WriteFile(path, content, 0o600))
		assert.Equal(t, want, execute("", "events", path), name)

		got, err := io.ReadAll(cli.Decompressed(name, iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(content)))))
		require.NoError(t, err, name)
		assert.Equal(t, doc, got, name)
	}
}

func TestDamagedGzipIsAnError(t *testing.T) {
	whole := testenv.Gzip(testenv.File(t, data+"account.xml"))
	wrongSum := bytes.Clone(whole)
	wrongSum[len(whole)-6]++
	for _, content := range [][]byte{whole[:len(whole)/2], wrongSum} {
		for _, command := range []string{"events", "check"} {
			o := execute(string(content), command)
			assert.Equal(t, exitError, o.status, command)
			assert.Contains(t, o.stderr, "gzip", command)
		}
	}
}

func TestAURLWhereAFileIsDuePointsToDiscover(t *testing.T) {
	for _, command := range []string{"events", "select", "check", "convert --to jrd", "warc", "crawl"} {
		for target, advice := range map[string]string{
			"https://example.com/.well-known/host-meta": "xrdscan discover url",
			"example.com/.well-known/host-meta":         "xrdscan discover url",
			"localhost:8080/.well-known/host-meta":      "xrdscan discover url",
			"@ann@example.com":                          "xrdscan discover webfinger",
			"acct:ann@example.com":                      "xrdscan discover webfinger",
		} {
			o := execute("", append(strings.Fields(command), target)...)
			assert.Equal(t, exitError, o.status, command)
			assert.Contains(t, o.stderr, advice, command)
			assert.NotContains(t, o.stderr, "line 1", command)
		}
	}
	assert.NotContains(t, execute("", "events", "site/.well-known/host-meta", "none.xml").stderr, "discover")
}
