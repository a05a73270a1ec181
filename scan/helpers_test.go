package scan_test

import (
	"encoding/json"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

const (
	xrdOpen   = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">`
	yadisOpen = `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)">`
	aLink     = `<Link rel="a"/>`
)

func xrd(content string) string   { return xrdOpen + content + "</XRD>" }
func yadis(content string) string { return yadisOpen + content + "</XRD></XRDS>" }

func sample(t *testing.T, name string) []byte {
	t.Helper()
	return testenv.File(t, "../testdata/"+name)
}

type result struct {
	events   []*model.Event
	warnings scan.Warnings
	err      error
}

func drain(s *scan.Scanner) (r result) {
	defer s.Release()
	for e := range s.All() {
		r.events = append(r.events, e.Clone())
	}
	r.warnings, r.err = s.Warnings(), s.Err()
	return r
}

// read scans doc whole and a byte at a time, which must come to the same.
func read(t *testing.T, o scan.Options, doc string) result {
	t.Helper()
	whole := drain(o.NewBytes([]byte(doc)))
	require.Equal(t, whole, drain(o.New(iotest.OneByteReader(strings.NewReader(doc)))))
	return whole
}

// String gives the events other than descriptors as JSON, with ' for ".
func (r result) String() string {
	var b strings.Builder
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	for _, e := range r.events {
		if e.Kind != model.KindDescriptor {
			if err := enc.Encode(e); err != nil {
				panic(err)
			}
		}
	}
	return strings.NewReplacer(`"kind":`, "", `\"`, `"`, `"`, "'", "\n", " ").Replace(strings.TrimSpace(b.String()))
}
