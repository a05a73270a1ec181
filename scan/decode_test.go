package scan_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func TestParseGivesADocumentThatOutlivesItsInput(t *testing.T) {
	for _, name := range []string{"account.xml", "account.json"} {
		text := sample(t, name)
		doc, err := scan.Parse(text)
		require.NoError(t, err)
		clear(text)
		drain(scan.NewBytes(sample(t, "yadis.xml")))
		assert.Equal(t, "acct:alice@example.com", doc.Subject().String(), name)
	}
	doc, err := scan.Parse([]byte(xrdOpen + aLink + "<Li"))
	require.ErrorIs(t, err, scan.ErrTruncated)
	assert.Len(t, doc.Descriptors[0].Links, 1)
	assert.Nil(t, doc.Subject())
}

func TestPositionsHoldAcrossLinesAndWindows(t *testing.T) {
	const links = 6000 // several windows
	for name, c := range map[string]struct {
		doc  string
		last model.Position
	}{
		"XML, a link on each line": {xrd(strings.Repeat("\n  "+aLink, links)), model.Position{Line: links + 1, Column: 3}},
		"XML on one line": {
			xrd(strings.Repeat(aLink, links)), model.Position{Line: 1, Column: int32(len(xrdOpen) + (links-1)*len(aLink) + 1)},
		},
		"indented JRD": {
			`{"links": [` + strings.Repeat("\n\t{\n\t\t\"rel\": \"a\"\n\t},", links-1) + "\n\t{}]}",
			model.Position{Line: 3*links - 1, Column: 2},
		},
	} {
		doc, err := scan.Parse([]byte(c.doc))
		require.NoError(t, err, name)
		assert.Equal(t, c.last, doc.Descriptors[0].Links[links-1].Pos, name)
	}
}

func TestEventsHaveNoPositionAfterADecode(t *testing.T) {
	for _, name := range []string{"account.xml", "account.json", "xri.xml", "draft.xml"} {
		s := scan.NewBytes(sample(t, name))
		require.NoError(t, s.Decode(new(model.Document)))
		s.ResetBytes(sample(t, name))
		for _, e := range drain(s).events {
			positions := [...]model.Position{
				e.Descriptor.Pos, e.Subject.Pos, e.Alias.Pos, e.Expires.Pos, e.Property.Pos, e.Type.Pos,
				e.Link.Pos, e.Service.Pos, e.Field.Pos,
			}
			assert.Zero(t, positions, name)
		}
	}
}

func TestADocumentCanBeAddedToWhereverItsMemoryCameFrom(t *testing.T) {
	link := &model.Event{Kind: model.KindLink, Link: model.Link{Rel: model.Text(strings.Repeat("added", 40))}}
	for _, name := range []string{"account.xml", "account.json", "draft.xml", "cases/jrd-link-priorities.json"} {
		text, decoded := sample(t, name), new(model.Document)
		s := scan.NewBytes(text)
		require.NoError(t, s.Decode(decoded))
		s.Release()
		for _, doc := range []*model.Document{parse(t, string(text)), decoded} {
			want := parse(t, string(text)).Descriptors[0]
			before := *doc
			before.Descriptors = slices.Clone(doc.Descriptors)
			doc.Add(link)
			assert.Equal(t, want, before.Descriptors[0], name)
			want.Links = append(want.Links, link.Link)
			assert.Equal(t, want, doc.Descriptors[0], name)
		}
	}
}

func TestEqualDocumentsAreDeeplyEqualHoweverTheyWereFilled(t *testing.T) {
	used := new(model.Document)
	for _, name := range []string{"account.xml", "account.json", "draft.xml", "cases/jrd-link-priorities.json"} {
		text := sample(t, name)
		for _, doc := range []*model.Document{new(model.Document), used} {
			s := scan.NewBytes(text)
			require.NoError(t, s.Decode(doc))
			s.Release()
			assert.Equal(t, parse(t, string(text)), doc, name)
		}
	}
}

func TestAMemberGivenTwiceIsReportedEvenIfItsValueIsDamaged(t *testing.T) {
	for _, rest := range []string{`b`, `\x"}]}`} {
		r := read(t, scan.Options{}, `{"links":[{"rel":"a","rel":"`+rest)
		require.Error(t, r.err)
		assert.Equal(t, scan.WarnDuplicateAttribute, r.warnings, rest)
	}
}
