// Package textfile reads text as people save it: with a byte-order mark, in UTF-16,
// and with any kind of line end.
package textfile

import (
	"bufio"
	"bytes"
	"io"
	"iter"

	"github.com/xrdscan/xrdscan/internal/format/charset"
)

// NewReader returns the text in UTF-8, without a byte-order mark.
func NewReader(r io.Reader) *bufio.Reader {
	buffered := bufio.NewReader(r)
	first, err := buffered.Peek(4)
	if err != nil { // Peek has consumed the error, so it must be given again after these bytes
		buffered = bufio.NewReader(io.MultiReader(bytes.NewReader(first), failing{err}))
		_, _ = buffered.Peek(len(first))
	}
	e, bom, _ := charset.Sniff(first)
	_, _ = buffered.Discard(bom)
	if !e.IsUTF8() {
		buffered = bufio.NewReader(e.NewReader(buffered))
	}
	// An editor that does not know the mark keeps it as text, and may write another.
	for hasMark := bom > 0; hasMark; {
		r, _, err := buffered.ReadRune()
		if err != nil {
			return bufio.NewReader(failing{err})
		}
		if hasMark = r == '\uFEFF'; !hasMark {
			_ = buffered.UnreadRune() // it has just been read
		}
	}
	return buffered
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// Lines returns the lines of a text that are not empty. An error comes last, in place
// of the line that it has cut short.
func Lines(text io.Reader) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		lines := bufio.NewScanner(text)
		lines.Buffer(nil, 1<<30)
		lines.Split(func(data []byte, atEnd bool) (int, []byte, error) {
			return splitLine(data, atEnd && lines.Err() == nil)
		})
		for lines.Scan() {
			if len(lines.Bytes()) > 0 && !yield(lines.Text(), nil) {
				return
			}
		}
		if err := lines.Err(); err != nil {
			yield("", err)
		}
	}
}

func splitLine(data []byte, atEOF bool) (int, []byte, error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 {
		return i + 1, data[:i], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}
