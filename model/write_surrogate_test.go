package model_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func TestHalfASurrogatePairInAMemberIsWrittenRepaired(t *testing.T) {
	doc, err := scan.Parse([]byte(`{"subject":"a:b","x":{"\uDC00":"\ud83d \ud83d\ud83d\udcda \\ud83d"}}`))
	require.NoError(t, err)
	written, _, err := doc.Append(nil, model.FormatJRD)
	require.NoError(t, err)
	assert.Contains(t, string(written), `"\ufffd": "\ufffd \ufffd\ud83d\udcda \\ud83d"`)
}
