package charset_test

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/xrdscan/xrdscan/internal/format/charset"
)

func TestAReusedReaderGivesAllTheTextHoweverItIsCut(t *testing.T) {
	var r charset.Reader
	for label, letter := range map[string]string{"ISO-8859-1": "€", "UTF-16BE": "𝄞", "Shift_JIS": "ソ", "ISO-2022-JP": "ソ"} {
		var text string
		for n := range 140 {
			text += strings.Repeat("a", n) + letter
		}
		reference, err := htmlindex.Get(label)
		require.NoError(t, err)
		coded, err := reference.NewEncoder().String(text)
		require.NoError(t, err)
		e, _ := charset.Lookup(label)
		for _, cut := range []int{0, 1, 4095, 4097, len(coded)} {
			start, rest := []byte(coded[:cut]), coded[cut:]
			r.Reset(e, start, iotest.DataErrReader(strings.NewReader(rest)))
			require.NoError(t, iotest.TestReader(&r, []byte(text)), label)

			r.Reset(e, start, io.MultiReader(iotest.OneByteReader(strings.NewReader(rest)), iotest.ErrReader(io.ErrClosedPipe)))
			got, err := io.ReadAll(&r)
			require.ErrorIs(t, err, io.ErrClosedPipe)
			assert.Equal(t, text, string(got), label)

			r.Reset(e, start, strings.NewReader(rest))
			_, err = r.Read(make([]byte, 1)) // which leaves text behind for the next Reset to drop
			require.NoError(t, err)
		}
	}
}
