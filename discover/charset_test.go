package discover

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
)

func TestALabelCountsOnlyForJSONThatIsNotUTF8(t *testing.T) {
	const latin1 = "application/json; charset=ISO-8859-1"
	for _, name := range []string{"jörg", "j\xF6rg"} {
		jrd := `{"subject":"` + name + `","links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0","href":"BASE/info"}]}`
		s := start(t, true, routes{
			"/.well-known/host-meta": ok(jrd, "Content-Type", latin1),
			"/.well-known/nodeinfo":  ok(jrd, "Content-Type", latin1),
			"/info":                  ok(`{"software":{"name":"`+name+`"}}`, "Content-Type", latin1),
		})
		r, err := s.client(t, Options{}).HostMeta(t.Context(), s.host)
		require.NoError(t, err)
		assert.Equal(t, "jörg", r.Document.Subject().String())

		r, err = s.client(t, Options{}).NodeInfo(t.Context(), s.host)
		require.NoError(t, err)
		assert.Equal(t, "jörg", r.NodeInfo.Software)

		var doc model.Document
		scanner := NewScanner(http.Header{"Content-Type": {latin1}}, strings.NewReader(jrd))
		require.NoError(t, scanner.Decode(&doc))
		assert.Equal(t, "jörg", doc.Subject().String())
		scanner.Release()
	}
}
