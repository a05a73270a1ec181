//go:build !race

package selector_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

func TestNoAllocation(t *testing.T) {
	templated := selector.And(selector.HasTemplate(), selector.Not(selector.Or(
		selector.MediaType("image/*"), selector.RelExact("x"), selector.Target("x"), selector.Extension("", "x"),
		selector.HasProperty(selector.PropertyType("x")), selector.HostWide(),
		selector.MediaTypeWithParams(`*/*; profile="x"`))))
	anyService := selector.Not(selector.Or(selector.ServiceType("x"), selector.ServiceMediaType("x"), selector.ServiceExtension("", "x")))
	wanted, found := []linkPredicate{selector.Rel("none"), templated}, make([]*model.Link, 0, 2)
	resolver, buffer := selector.Resolver{Resource: "acct:alice@example.com"}, make([]byte, 0, 200)
	for path, doc := range testenv.Files(t, "../testdata/*.xml", "../testdata/*.json") {
		matches := 0
		assert.Zero(t, testing.AllocsPerRun(5, func() {
			s := scan.NewBytes(doc)
			defer s.Release()
			if link, err := selector.FirstLink(s, nil); err == nil {
				buffer, _ = resolver.AppendTarget(buffer[:0], link)
			}
			s.ResetBytes(doc)
			_, _ = selector.PreferredLink(s, wanted)
			s.ResetBytes(doc)
			found, _ = selector.AppendFirstLinks(found[:0], s, wanted)
			s.ResetBytes(doc)
			_, _ = selector.FirstProperty(s, nil)
			for range selector.Types(s, nil) {
				matches++
			}
			s.ResetBytes(doc)
			for range selector.Links(s, nil, inOrder) {
				matches++
			}
			s.ResetBytes(doc)
			for range selector.Services(s, anyService) {
				matches++
			}
		}), path)
		assert.Positive(t, matches, path)
	}
}
