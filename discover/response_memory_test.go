//go:build !race

package discover_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestReadingAResponseAllocatesNothing(t *testing.T) {
	page := string(testenv.File(t, "../testdata/pages/article.html"))
	for _, coding := range []string{"identity", "gzip", "deflate", "zstd"} {
		header := http.Header{"Content-Encoding": {coding}, "Content-Type": {"application/json; charset=UTF-8"}}
		document, page := testenv.Compress(twoLinks, coding), testenv.Compress(page, coding)
		var body strings.Reader
		for name, read := range map[string]func(){
			"to the end": func() {
				body.Reset(document)
				s := discover.NewScanner(header, &body)
				defer s.Release()
				for s.Next() {
				}
			},
			"with an early stop": func() {
				body.Reset(document)
				s := discover.NewScanner(header, &body)
				s.Next()
				s.Release()
			},
			"for a location": func() {
				body.Reset(page)
				_, _ = discover.YadisLocation(header, &body)
			},
		} {
			assert.Zero(t, allocations(read), "%s, %s", coding, name)
		}
	}
}

// allocations takes the best of some tries, since those of other tests' goroutines are counted too.
func allocations(f func()) (count float64) {
	for range 20 {
		if count = testing.AllocsPerRun(10, f); count == 0 {
			break
		}
	}
	return count
}

func TestSmallPagesAllocateNothingInTheLongRun(t *testing.T) {
	var body strings.Reader
	locate := func() {
		body.Reset("<title>A page</title><body>")
		_, _ = discover.YadisLocation(nil, &body)
	}
	for range 100_000 { // after which a pool that adapts has done so
		locate()
	}
	assert.Zero(t, allocations(locate))
}
