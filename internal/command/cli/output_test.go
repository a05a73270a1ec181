package cli

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/model"
)

func TestNoCellCanBeAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(1)": "'@SUM(1)", "＝1": "'＝1",
		"  =1": "'  =1", "\u00a0\u200b=1": "'\u00a0\u200b=1", `"=1`: `'"=1`,
		"\t=1": `\t=1`, "a\r\n=1": `a\r\n=1`, "a;=1; +2": "a;'=1;' +2",
		"a-b=c@d": "a-b=c@d", strings.Repeat("é", 20000): strings.Repeat("é", 16000) + "…",
	} {
		assert.Equal(t, want, escapeCell(text))
	}
}

func TestControlsAreEscapedInEveryPlace(t *testing.T) {
	const kept = "\u009b"
	for n := range 20 {
		pad := strings.Repeat("~", n)
		text := kept + pad + "\x7f" + pad + "é\u202e\u009b" + pad + "\xff"
		assert.Equal(t, kept+pad+`\u007f`+pad+`é\u202e\u009b`+pad+"\xff",
			string(terminal.EscapeControls([]byte(text), len(kept), terminal.JSONEscape)))
	}
	for n := range 40 {
		before, after := strings.Repeat("~", n), strings.Repeat(" ", 40-n)
		assert.Equal(t, before+`\u007f`+after, string(terminal.EscapeControls([]byte(before+"\x7f"+after), 0, terminal.JSONEscape)))
	}
	assert.Equal(t, "a&#x9B;", string(terminal.EscapeControls([]byte("a\u009b"), 0, terminal.XMLEscape)))
}

func TestAnOutcomeThatIsWrittenInPiecesIsWhole(t *testing.T) {
	const links = 30000
	href := "https://example.com/" + strings.Repeat("a", 40)
	doc := &model.Document{Descriptors: []model.Descriptor{{Links: slices.Repeat([]model.Link{{Href: model.Text(href)}}, links)}}}
	all := &Filter{Resource: "a"}
	for _, format := range []crawlFormat{jsonLines{all}, newTable("", all), bareURLs{all}} {
		var text []byte
		pieces := 0
		format.render(outcome.Line{Input: new("a")}, doc, func(piece []byte) { text, pieces = append(text, piece...), pieces+1 })
		assert.Greater(t, pieces, 1)
		assert.Equal(t, links, bytes.Count(text, []byte(href)))
		if _, oneLine := format.(jsonLines); oneLine {
			assert.True(t, json.Valid(text))
			assert.Equal(t, len(text)-1, bytes.IndexByte(text, '\n'))
		} else {
			assert.Equal(t, links, bytes.Count(text, []byte("\n")))
		}
	}
}
