package discover_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

const (
	twoLinks     = `{"links":[{"rel":"self","href":"https://example.com/a"},{"rel":"other"}]}`
	locatingPage = `<html><head><meta http-equiv="X-XRDS-Location" content="https://example.com/xrds"></head><body>`
)

var contentCodings = []string{"identity", "gzip", "deflate", "br", "zstd"}

func TestResponsesAreDecodedWhateverTheirLabels(t *testing.T) {
	for _, coding := range contentCodings {
		for _, label := range [][]string{{coding}, nil, {"gzip"}, {"br"}, {"identity", coding}} {
			header := http.Header{"Content-Encoding": label, "Content-Type": {"text/html; charset=binary"}}
			body := io.NopCloser(strings.NewReader(testenv.Compress(twoLinks, coding) + "\r\n"))
			stream, err := discover.Open(&http.Response{StatusCode: http.StatusOK, Header: header, Body: body})
			require.NoError(t, err)
			link, err := selector.FirstLink(stream.Scanner, selector.Rel("self"))
			require.NoError(t, err, "%s labelled %q", coding, label)
			assert.Equal(t, "https://example.com/a", link.Href.String())
			stream.Close()

			location, err := discover.YadisLocation(header, strings.NewReader(testenv.Compress(locatingPage, coding)))
			require.NoError(t, err, "%s labelled %q", coding, label)
			assert.Equal(t, "https://example.com/xrds", location)
		}
	}
}

func TestWhatAResponseInflatesToIsBounded(t *testing.T) {
	huge := `{"links":[` + strings.Repeat(" ", 3<<20)
	for _, coding := range contentCodings {
		s := discover.NewScanner(http.Header{"Content-Encoding": {coding}},
			strings.NewReader(testenv.Compress(huge, coding)))
		_, err := selector.FirstLink(s, nil)
		assert.ErrorIs(t, err, scan.ErrLimit, coding)
		s.Release()
	}
}

func TestACodingThatCannotBeUndoneIsNamed(t *testing.T) {
	s := discover.NewScanner(http.Header{"Content-Encoding": {"compress"}}, strings.NewReader("\x1f\x9d\x90\x3c\xb0"))
	defer s.Release()
	_, err := selector.FirstLink(s, nil)
	assert.ErrorIs(t, err, scan.ErrIO)
	assert.ErrorContains(t, err, `"compress": not supported`)
}
