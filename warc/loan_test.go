//go:build race

package warc_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/warc"
)

func TestAKeptCaptureIsSpoiledHoweverTheLoopEnds(t *testing.T) {
	file := slices.Concat(response("a", "", aDoc), response("b", "", aDoc))
	for limit := 1; limit <= 3; limit++ {
		var kept []*warc.Capture
		for c, err := range warc.Find(bytes.NewReader(file)) {
			require.NoError(t, err)
			require.Contains(t, c.URL.String(), site)
			if kept = append(kept, c); len(kept) == limit {
				break
			}
		}
		require.Len(t, kept, min(limit, 2))
		for _, c := range kept {
			for _, text := range []model.Text{c.URL, c.Date, c.Document.Descriptors[0].Links[0].Href} {
				assert.Contains(t, text.String(), "~EXPIRED")
			}
		}
	}
}
