//go:build !race

package model_test

import (
	"strings"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func measure(t *testing.T, source []byte) *model.Size {
	t.Helper()
	s, size := scan.NewBytes(source), new(model.Size)
	defer s.Release()
	for e := range s.All() {
		size.Add(e)
	}
	require.NoError(t, s.Err())
	return size
}

func TestDecodingIntoReservedMemoryAllocatesNothing(t *testing.T) {
	sources := append(testenv.ServerDocuments(t, "../testdata/"), []byte(
		`<XRDS xmlns="xri://$xrds" a="b"><f><g/></f><XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">`+
			strings.Repeat(`<Subject>a</Subject><Expires/><Type/><Link><Rel/><URI/></Link>`, 50)+`</XRD></XRDS>`))
	for _, source := range sources {
		size, docs := measure(t, source), make([]model.Document, 2)
		docs[0].Reserve(size)
		docs[1].Reserve(size)
		s := scan.NewBytes(nil)
		assert.Zero(t, testing.AllocsPerRun(1, func() { // which first runs it once more
			s.ResetBytes(source)
			_ = s.Decode(&docs[0])
			docs = docs[1:]
		}), "%.200s", source)
		s.Release()
	}
}

func TestSizeCountsEveryRepeatOfANamespace(t *testing.T) {
	namespace := strings.Repeat("n", 1000)
	size := measure(t, []byte(`<XRD xmlns:n="`+namespace+`"><Link n:a="" n:b=""/><Link><n:c/></Link></XRD>`))
	assert.EqualValues(t, 3*len(namespace)+len("nanbnc<n:c/>"), size.Text)
	structs := unsafe.Sizeof(model.Descriptor{}) + 2*unsafe.Sizeof(model.Link{}) + 2*unsafe.Sizeof(model.Attr{}) + unsafe.Sizeof(model.Field{})
	assert.EqualValues(t, structs, size.Lists)
}
