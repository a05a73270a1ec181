package model_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func xrd(content string) string {
	return `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:e="urn:e">` + content + "</XRD>"
}

func yadis(content string) string {
	return `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)" xmlns:e="urn:e">` + content + "</XRD></XRDS>"
}

func decode(t *testing.T, text string) *model.Document {
	t.Helper()
	s := scan.NewBytes([]byte(text))
	defer s.Release()
	doc := new(model.Document)
	require.NoError(t, s.Decode(doc))
	return doc
}

func TestTime(t *testing.T) {
	for text, want := range map[string]string{
		"2031-05-01T12:00:00Z":                 "2031-05-01T12:00:00Z",
		"2031-05-01 12:00:00":                  "2031-05-01T12:00:00Z",
		"2031-05-01T12:00:00.25+02:30":         "2031-05-01T09:30:00.25Z",
		"2031-05-01t12:00:00.1234567891-0100":  "2031-05-01T13:00:00.123456789Z",
		"2032-02-29T24:00:00Z":                 "2032-03-01T00:00:00Z",
		"2031-05-01T12:00:00.000000000000000Z": "2031-05-01T12:00:00Z",
	} {
		got, ok := model.Text(text).Time()
		assert.True(t, ok, text)
		assert.Equal(t, want, got.Format(time.RFC3339Nano))
	}
	for _, text := range []string{
		"", "2031-05-01", "2031-02-29T00:00:00Z", "2031-13-01T00:00:00Z", "2031-05-00T00:00:00Z", "2031-05-01T24:00:01Z", "2031-05-01T12:60:00Z",
		"2031-05-01T12:00:60Z", "2031-05-01T12:00:00.Z", "2031-05-01T12:00:00+15:00", "2031-05-01T12:00:00 01:00", "2031-05-01T12:00:00Zx", "20x1-05-01T12:00:00Z",
	} {
		_, ok := model.Text(text).Time()
		assert.False(t, ok, text)
	}
}

func TestEventsAndDocumentsRoundTripThroughJSON(t *testing.T) {
	for path, text := range testenv.Files(t, "../testdata/*.xml", "../testdata/*.json") {
		s := scan.NewBytes(text)
		var doc, replayed, unmarshalled model.Document
		for e := range s.All() {
			line, err := json.Marshal(e)
			require.NoError(t, err)
			var got model.Event
			require.NoError(t, json.Unmarshal(line, &got))
			assert.Equal(t, e.Clone(), &got, "%s: %s", path, line)
			doc.Add(e)
		}
		s.Release()
		for e := range doc.Events() {
			replayed.Add(e)
		}
		whole, err := json.Marshal(doc)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(whole, &unmarshalled))
		assert.Equal(t, doc.Descriptors, unmarshalled.Descriptors, path)
		assert.Equal(t, doc.Descriptors, replayed.Descriptors, path)
	}
}

func TestCopiesShareNoMemory(t *testing.T) {
	text := model.Text("a")
	extended := model.Element{Attrs: []model.Attr{{Value: text}}, Fields: []model.Field{{Element: model.Element{Fields: []model.Field{{Value: text}}}}}}
	e := &model.Event{Kind: model.KindLink, Link: model.Link{Rel: text, Titles: []model.Title{{Value: text, Element: extended}}}}
	want, err := json.Marshal(e.Link)
	require.NoError(t, err)
	var doc model.Document
	doc.Add(e)
	copies := []*model.Link{&e.Clone().Link, e.Link.Clone(), &doc.Descriptors[0].Links[0]}
	text[0] = 'b'
	for _, c := range copies {
		got, err := json.Marshal(c)
		require.NoError(t, err)
		assert.JSONEq(t, string(want), string(got))
	}
}

func TestAReusedDocumentKeepsNothing(t *testing.T) {
	doc := decode(t, string(testenv.File(t, "../testdata/account.xml")))
	require.NoError(t, scan.NewBytes([]byte(`{"links":[]}`)).Decode(doc))
	got, err := json.Marshal(doc)
	require.NoError(t, err)
	assert.JSONEq(t, `{"descriptors":[{"dialect":"jrd","index":0}]}`, string(got))
}

func TestReuseNeverWritesToTheCallersLists(t *testing.T) {
	two := xrd(`<Link rel="one"/>`) + xrd(`<Link rel="two"/>`)
	doc, other := decode(t, two), decode(t, xrd(`<Link rel="other"/>`))
	doc.Descriptors = append(doc.Descriptors[:0], doc.Descriptors[1], other.Descriptors[0])
	require.NoError(t, scan.NewBytes([]byte(two)).Decode(doc))
	assert.Equal(t, decode(t, two).Descriptors, doc.Descriptors)
	assert.Equal(t, "other", other.Descriptors[0].Links[0].Rel.String())
}

func TestASecondSubjectIsNotLost(t *testing.T) {
	d := decode(t, xrd("<Subject>a</Subject><Subject>b</Subject>")).Descriptors[0]
	assert.Equal(t, "ab", d.Subject.Value.String()+d.Field(d.Namespace.String(), "Subject").Value.String())
}
