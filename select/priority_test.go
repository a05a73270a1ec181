package selector_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	selector "github.com/xrdscan/xrdscan/select"
)

func TestAJRDLinksPriorityCounts_XEP0487(t *testing.T) {
	const doc = `{"links":[
		{"rel":"other","href":"u:other"},
		{"rel":"r","href":"u:c","priority":15,"weight":50},
		{"rel":"r","href":"u:d"},
		{"priority":5,"rel":"r","href":"u:a"},
		{"rel":"r","href":"u:e","priority":"high"},
		{"rel":"r","href":"u:b","priority":10}]}`
	var live, stored string
	for link := range selector.Links(scanner(t, doc), selector.Rel("r"), inOrder) {
		live += link.Href.String()
	}
	for link := range selector.Links(decode(t, doc), selector.Rel("r"), inOrder) {
		stored += link.Href.String()
	}
	assert.Equal(t, []string{"u:au:bu:cu:du:e", live}, []string{live, stored})

	best, err := selector.FirstLink(scanner(t, doc), selector.Rel("r"))
	require.NoError(t, err)
	assert.Equal(t, "5", best.Field("", "priority").Raw.String())
	endpoint, err := selector.Endpoint(scanner(t, doc), "r", selector.Resolver{})
	require.NoError(t, err)
	assert.Equal(t, "u:a", endpoint)
}
