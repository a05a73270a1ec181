package outcome

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

func TestNoNodeInfoDocumentMakesTheOutputUnreadable(t *testing.T) {
	nested := func(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }
	siblings := "[" + nested(maxNodeInfoDepth-1) + "," + nested(maxNodeInfoDepth-1) + "]"
	for document, want := range map[string]string{
		`["\ud83d\ude00","\\ud800","\u00e9"]`: `["\ud83d\ude00","\\ud800","\u00e9"]`,
		`{"\uD83D":"\ude00\ud83d"}`:           `{"\ufffd":"\ufffd\ufffd"}`,
		`["\ud83d\ud83d\ude00\ud83d\n"]`:      `["\ufffd\ud83d\ude00\ufffd\n"]`,
		`["\"` + nested(200) + `"]`:           `["\"` + nested(200) + `"]`,
		siblings:                              siblings,
		nested(maxNodeInfoDepth + 1):          "",
		nested(10000):                         "", // the most that encoding/json reads
	} {
		info := &discover.NodeInfo{Software: "a", Document: []byte(document)}
		line := RecordOf(Lookup{Target: "example.com", Result: &discover.Result{URL: new(url.URL), NodeInfo: info}}).Line
		assert.Equal(t, want, string(line.NodeInfo))
		assert.Equal(t, want == "", line.Message != "", "the line says what it lacks")
		assert.Equal(t, document, string(info.Document))
		assert.True(t, json.Valid(terminal.Marshal(line)))
	}
}
