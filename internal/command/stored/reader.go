package stored

import (
	"bufio"
	"bytes"
	"io"
	"iter"
	"regexp"

	"github.com/valyala/fastjson"
)

// A Reader reads stored crawls. The zero value is ready to use. It remembers the headers that it
// has seen, since a CSV that continues another has none of its own.
type Reader struct {
	json      fastjson.Parser
	layouts   map[int]*layout // the latest header for each number of cells
	expected  string
	hasHeader bool
	inSummary bool
	cells     []string
	line      Line
}

// Expect registers a CSV header in advance, so that the reader recognises a truncated copy of it.
func (r *Reader) Expect(header string) {
	r.expected = header
	r.addLayout(r.split(header))
}

// Lines returns the lines of a text in UTF-8. Each is valid until the next. An error comes last,
// in place of the line that it has cut short.
func (r *Reader) Lines(text io.Reader) iter.Seq2[*Line, error] {
	const firstBuffer, longestLine = 64 << 10, 1 << 30
	return func(yield func(*Line, error) bool) {
		lines := bufio.NewScanner(text)
		lines.Buffer(make([]byte, firstBuffer), longestLine)
		lines.Split(func(data []byte, atEnd bool) (int, []byte, error) {
			n := lineLength(data, atEnd && lines.Err() == nil)
			if n == 0 {
				return 0, nil, nil
			}
			return n, data[:n], nil
		})
		r.line, r.inSummary = Line{}, false
		for number := 1; lines.Scan(); number++ {
			for rest := lines.Bytes(); len(rest) > 0; {
				start := r.line.End
				n := r.read(rest)
				r.line.Number, r.line.Start, r.line.End = number, start, start+int64(n)
				if rest = rest[n:]; !yield(&r.line, nil) {
					return
				}
			}
		}
		if err := lines.Err(); err != nil {
			yield(nil, err)
		}
	}
}

// lineLength returns the length of the first line with its LF, CRLF or CR, or 0 if it is not whole yet.
func lineLength(data []byte, atEOF bool) int {
	end := bytes.IndexByte(data, '\n') + 1
	beforeLF := data
	if end > 0 {
		beforeLF = data[:end-1]
	}
	if cr := bytes.IndexByte(beforeLF, '\r'); cr >= 0 && cr < len(beforeLF)-1 {
		return cr + 1
	}
	if end == 0 && atEOF {
		return len(data)
	}
	return end
}

// read sets r.line from a line, or from its first part, and returns how many bytes that has.
func (r *Reader) read(raw []byte) int {
	// Leading spaces are left where a truncated line was overwritten, and zero bytes by a power
	// cut.
	unindented := bytes.TrimLeft(raw, " \x00\uFEFF")
	text := bytes.TrimRight(unindented, "\r\n\x00")
	last := raw[len(raw)-1]
	l := &r.line
	lists := Record{Rels: l.Rels[:0], MediaTypes: l.MediaTypes[:0], ServiceTypes: l.ServiceTypes[:0]}
	*l = Line{Text: text, Ended: last == '\n' || last == '\r', Record: lists}
	if last == 0 && len(text) > 0 { // the zeros at the end of a file are a part of their own
		raw = raw[:len(raw)-len(unindented)+len(text)]
		unindented = text
	}
	switch {
	case last == 0 && len(text) == 0:
		l.Kind = Zeros
	case len(bytes.TrimLeft(text, ", \t")) == 0:
		l.Kind = Blank
	case r.readJSON(text), r.readCSV(text):
	case r.isMessage(raw, text):
		l.Kind = Message
	default:
		if at := r.nextRunStart(text); at > 0 {
			l.Kind, l.Text, l.Ended = Cut, text[:at], false
			return len(raw) - len(unindented) + at
		}
		if isCutJSON(text, l.Ended) || !l.Ended && r.startsRow(text) {
			l.Kind = Cut
		}
	}
	return len(raw)
}

// runStart matches the start of the first thing that a later run writes to a file.
var runStart = regexp.MustCompile(regexp.QuoteMeta(outcomeStart) + `|` + headerStart + `|` + messageStart)

// nextRunStart returns the offset at which a later run has appended to a truncated line, or 0.
func (r *Reader) nextRunStart(text []byte) int {
	// Nothing has been appended to a line without a line end, so a match in it is only a server's
	// text.
	found := runStart.FindIndex(text[1:])
	if found == nil || !r.line.Ended {
		return 0
	}
	if at := 1 + found[0]; startsLike(text[:at], outcomeStart) || r.startsRow(text[:at]) {
		return at
	}
	return 0
}

// startsLike reports whether text and start agree as far as both go.
func startsLike(text []byte, start string) bool {
	n := min(len(text), len(start))
	return string(text[:n]) == start[:n]
}
