package stored

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
)

// Mending writes at the offsets of lines, so they must cover the text exactly, however it arrives.
func FuzzLinesCoverTheText(f *testing.F) {
	const outcome, header = `{"kind":"outcome","input":"a","outcome":"found"}`, "input,outcome,match,matches"
	for _, seed := range []string{
		outcome + "\r\n" + outcome[:30] + outcome + "\r\r\n  " + outcome + "\x00\x00",
		header + "\na,found,1,2\n\"a,foxrdscan: a notice\n\uFEFF,,\nb,fo" + header + "\n\"",
		"1 inputs in 1s (1 a second), 0 found\noutcomes:\n        1  failed\n\x00\n{\r\x00",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var ends [2][]int64
		for i, source := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			var (
				r   Reader
				end int64
			)
			r.Expect(header)
			for line, err := range r.Lines(source) {
				require.NoError(t, err)
				require.Equal(t, end, line.Start)
				require.Greater(t, line.End, line.Start)
				require.Contains(t, text[line.Start:line.End], string(line.Text))
				end, ends[i] = line.End, append(ends[i], line.End)
			}
			require.EqualValues(t, len(text), end)
		}
		require.Equal(t, ends[0], ends[1])
	})
}
