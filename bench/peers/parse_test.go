//go:build peers

package peers

import (
	"testing"

	"github.com/bytedance/sonic"
	goccy "github.com/goccy/go-json"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/bench/internal/samples"
	"github.com/xrdscan/xrdscan/scan"
)

const testdata = "../../testdata"

// Each parser returns a new value that the caller may keep, and this counts its links.
var parsers = []struct {
	name  string
	parse func(text []byte) (links int, err error)
}{
	{"xrdscan", func(text []byte) (int, error) {
		doc, err := scan.Parse(text)
		if err != nil {
			return 0, err
		}
		return len(doc.Descriptors[0].Links), nil
	}},
	{"sonic", func(text []byte) (int, error) {
		var jrd samples.JRD
		err := sonic.ConfigFastest.Unmarshal(text, &jrd)
		return len(jrd.Links), err
	}},
	{"goccy", func(text []byte) (int, error) {
		var jrd samples.JRD
		err := goccy.Unmarshal(text, &jrd)
		return len(jrd.Links), err
	}},
}

func BenchmarkParsePeers(b *testing.B) {
	samples.LiveHeap(b)
	for _, set := range samples.Sets(b, testdata, true) {
		size := 0
		for _, doc := range set.Docs {
			size += len(doc)
		}
		for _, p := range parsers {
			readAll := func() {
				for _, doc := range set.Docs {
					if _, err := p.parse(doc); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.Run("workload="+set.Name+"/peer="+p.name, func(b *testing.B) {
				readAll() // in which the peers compile their decoders
				b.SetBytes(int64(size))
				b.ReportAllocs()
				for b.Loop() {
					readAll()
				}
			})
		}
	}
}

// The peers must do the same job to be compared, and sonic must not have fallen back on encoding/json.
func TestPeersFindTheSameLinks(t *testing.T) {
	require.Equal(t, sonic.UseSonicJSON, sonic.APIKind, "sonic does not support this Go or this processor")
	for _, doc := range samples.Servers(t, testdata, true).Docs {
		want, err := parsers[0].parse(doc)
		require.NoError(t, err)
		for _, p := range parsers[1:] {
			got, err := p.parse(doc)
			require.NoError(t, err, p.name)
			require.Equal(t, want, got, p.name)
		}
	}
}
