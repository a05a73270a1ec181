package jsonstring_test

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/format/jsonstring"
)

func TestEveryByteInEveryPlaceIsSpelledAsByEncodingJSON(t *testing.T) {
	pieces := []string{"é", "\u2028", "\u2029", "\uFFFD", "😀", "\xED\xA0\x80", "\xE2\x80"}
	for c := range 256 {
		pieces = append(pieces, string([]byte{byte(c)}))
	}
	for _, piece := range pieces {
		for before := range 18 {
			for _, after := range []int{0, 1, 7, 8} {
				text := strings.Repeat("#", before) + piece + strings.Repeat("]", after)
				var want strings.Builder
				encoder := json.NewEncoder(&want)
				encoder.SetEscapeHTML(false)
				require.NoError(t, encoder.Encode(text))
				spelled := want.String()
				if !utf8.ValidString(piece) { // Go 1.27 writes the character itself
					spelled = strings.ReplaceAll(spelled, "\uFFFD", `\ufffd`)
				}
				require.Equal(t, "ab"+spelled, string(jsonstring.Append([]byte("a"), "b", []byte(text)))+"\n")
			}
		}
	}
}
