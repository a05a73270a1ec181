//go:build !race

package warc_test

import (
	"bytes"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/warc"
)

// repeated gives the same text many times.
func repeated(text []byte, times int) io.Reader {
	readers := make([]io.Reader, times)
	for i := range readers {
		readers[i] = bytes.NewReader(text)
	}
	return io.MultiReader(readers...)
}

// cost returns how many captures an archive has, and how many allocations and bytes it takes in all.
func cost(t *testing.T, file io.Reader) (captures int, allocations, size float64) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, err := range warc.All(file) {
		if captures++; err != nil {
			require.NoError(t, err)
		}
	}
	runtime.ReadMemStats(&after)
	return captures, float64(after.Mallocs - before.Mallocs), float64(after.TotalAlloc - before.TotalAlloc)
}

func TestARecordCostsNextToNoAllocation(t *testing.T) {
	var descriptors [][]byte
	for i, doc := range testenv.ServerDocuments(t, "../testdata") {
		descriptors = append(descriptors,
			response(fmt.Sprint(".well-known/webfinger?", i), "Content-Type: text/plain; charset=utf-8\r\n",
				string(doc)))
	}
	page := response("", "Content-Type: text/html\r\n", string(testenv.File(t, "../testdata/pages/article.html")))
	for name, c := range map[string]struct {
		text  []byte
		limit float64
	}{
		"plain":     {slices.Concat(descriptors...), 0.1},
		"gzip":      {testenv.Gzip(descriptors...), 0.5},
		"Zstandard": {zstdFrames(descriptors...), 0.1},
		"pages":     {slices.Repeat(page, 4), 0.1},
	} {
		few, fewAllocations, fewBytes := cost(t, repeated(c.text, 20))
		many, manyAllocations, manyBytes := cost(t, repeated(c.text, 200))
		t.Log(name, (manyAllocations-fewAllocations)/float64(many-few), fewBytes, manyBytes)
		assert.Less(t, (manyAllocations-fewAllocations)/float64(many-few), c.limit, name)
		assert.Less(t, manyBytes, fewBytes+4<<20, "%s: ten times the size", name)
	}
}

func TestARecordOfAGigabyteIsStreamed(t *testing.T) {
	const pieces, piece = 1 << 10, 1 << 20
	header := fmt.Sprintf("WARC/1.1\r\nWARC-Type: response\r\nContent-Length: %d\r\n\r\n%s", len(ok)+pieces*piece, ok)
	file := io.MultiReader(strings.NewReader(header), repeated(bytes.Repeat([]byte(" "), piece), pieces),
		pipe(response("", "", aDoc)))
	captures, _, size := cost(t, file)
	assert.Equal(t, 2, captures)
	assert.Less(t, size, float64(24<<20))
}
