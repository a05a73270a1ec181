package model_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func TestWhatTheReleasedLibraryMarshalledOpensWhole(t *testing.T) {
	const dir = "../testdata/released/"
	var records [][]byte
	for _, file := range testenv.Files(t, dir+"marshalled.jsonl", dir+"*/marshalled.jsonl") {
		records = append(records, bytes.Split(bytes.TrimSpace(file), []byte("\n"))...)
	}
	for _, record := range records {
		var stored struct {
			File     string         `json:"file"`
			Document model.Document `json:"document"`
			Events   []*model.Event `json:"events"`
		}
		require.NoError(t, json.Unmarshal(record, &stored))
		again, err := json.Marshal(stored)
		require.NoError(t, err)
		assert.Equal(t, string(record), string(again))

		// Each value is also in the member that it came from.
		var doc model.Document
		var events []*model.Event
		s := scan.NewBytes(testenv.File(t, "../testdata/"+stored.File))
		for e := range s.All() {
			e = e.Clone()
			for i := range e.Field.Fields {
				if run := &e.Field.Fields[i]; run.Name == nil { // JSON always has a name
					run.Name = model.Text{}
				}
			}
			doc.Add(e)
			events = append(events, e)
		}
		s.Release()
		assert.Equal(t, events, stored.Events, stored.File)
		assert.Equal(t, doc.Descriptors, stored.Document.Descriptors, stored.File)
		assert.Equal(t, doc.Fields, stored.Document.Fields, stored.File)
	}
}
