//go:build race

package scan_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

const expired = "~EXPIRED"

var titledLinks = []string{
	xrd(`<Link href="https://example.com/?a&amp;b"><Title>the first one</Title></Link><Link href="https://example.com/2"/>`),
	`{"links":[{"href":"https:\/\/example.com/?a&b","titles":{"en":"the first one"}},{"href":"https://example.com/2"}]}`,
}

func TestBorrowedBytesArePoisonedWhenTheirLifeEnds(t *testing.T) {
	for name, end := range map[string]func(*scan.Scanner){
		"Next":    func(s *scan.Scanner) { s.Next() },
		"Reset":   func(s *scan.Scanner) { s.ResetBytes(nil) },
		"Decode":  func(s *scan.Scanner) { _ = s.Decode(new(model.Document)) },
		"Release": (*scan.Scanner).Release,
	} {
		for _, doc := range titledLinks {
			s := scan.NewBytes([]byte(doc))
			require.True(t, s.Next() && s.Next())
			href, title, clone := s.Event().Link.Href, s.Event().Link.Titles[0].Value, s.Event().Clone()
			assert.Equal(t, "https://example.com/?a&b", href.String())
			end(s)
			assert.Contains(t, href.String(), expired, name)
			assert.Contains(t, title.String(), expired, name)
			assert.Equal(t, "https://example.com/?a&b", clone.Link.Href.String(), name)
			s.Release()
		}
	}
}

func TestCollectingWithoutCloneShows(t *testing.T) {
	s := scan.NewBytes([]byte(titledLinks[0]))
	defer s.Release()
	for _, e := range slices.Collect(s.All())[1:] {
		assert.Contains(t, e.Link.Href.String(), expired)
	}
}

func TestADocumentsValuesArePoisonedWhenItIsReused(t *testing.T) {
	s := scan.NewBytes([]byte(titledLinks[0]))
	var owned model.Document
	require.NoError(t, s.Decode(&owned))
	first := owned.Descriptors[0].Links[0].Href
	s.ResetBytes([]byte(titledLinks[1]))
	require.NoError(t, s.Decode(&owned))
	assert.Contains(t, first.String(), expired)

	s.ResetBytes([]byte(titledLinks[1]))
	scratch := s.Scratch()
	require.NoError(t, s.Decode(scratch))
	borrowed := scratch.Descriptors[0].Links[0].Href
	s.Release()
	assert.Contains(t, borrowed.String(), expired)
	assert.Equal(t, "https://example.com/?a&b", owned.Descriptors[0].Links[0].Href.String())
}
