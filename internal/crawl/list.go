package crawl

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/charset"
)

// Lines reads a text file as people save them: with a byte-order mark, in UTF-16,
// with any kind of line end. An error comes last.
func Lines(r io.Reader) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		buffered := bufio.NewReader(r)
		first, _ := buffered.Peek(4) // an error will come again
		e, bom, _ := charset.Sniff(first)
		_, _ = buffered.Discard(bom)
		var text io.Reader = buffered
		if !e.IsUTF8() {
			text = e.NewReader(buffered)
		}
		lines := bufio.NewScanner(text)
		lines.Buffer(nil, 1<<30)
		lines.Split(splitLines)
		for lines.Scan() {
			if !yield(lines.Text(), nil) {
				return
			}
		}
		if err := lines.Err(); err != nil {
			yield("", err)
		}
	}
}

// splitLines ends a line at CR or LF. The empty line within CR LF does no harm.
func splitLines(data []byte, atEOF bool) (int, []byte, error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 {
		return i + 1, data[:i], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// Targets returns the hosts, accounts and URLs in a list: one a line, alone or in
// a row such as "rank,domain". It passes over blank lines, comments and a row of
// headings. Any other line is a target, however bad, so that it gets an outcome.
func Targets(r io.Reader) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		started := false
		for line, err := range Lines(r) {
			if err != nil {
				yield("", err)
				return
			}
			fields := splitRow(line)
			i := slices.IndexFunc(fields, looksLikeTarget)
			if len(fields) == 0 || !started && i < 0 && slices.ContainsFunc(fields, isHeading) {
				continue
			}
			target := strings.TrimSpace(line)
			if started = started || i >= 0; i >= 0 || len(fields) == 1 {
				target = fields[max(i, 0)]
			}
			if !yield(target, nil) {
				return
			}
		}
	}
}

// splitRow returns the cells of a line that are not empty.
func splitRow(line string) []string {
	line = strings.TrimSpace(strings.Trim(line, "\uFEFF\u200B\x1a"))
	for _, comment := range []string{" #", "\t#"} {
		line, _, _ = strings.Cut(line, comment)
	}
	if strings.HasPrefix(line, "#") {
		return nil
	}
	cells := []string{line}
	// A line that starts with a URL may have commas in that URL's path or query.
	separator := strings.IndexAny(line, ",;\t |")
	if url := strings.Index(line, "://"); url >= 0 && url < separator && line[0] != '"' &&
		strings.ContainsAny(strings.TrimSuffix(line[url+len("://"):separator], "/"), "/?") {
		cells = strings.Fields(strings.TrimRight(line, ",;"))
	} else if separator >= 0 || strings.HasPrefix(line, `"`) {
		row := csv.NewReader(strings.NewReader(line))
		if row.LazyQuotes = true; separator >= 0 {
			row.Comma = rune(line[separator])
		}
		if read, err := row.Read(); err == nil {
			cells = read
		}
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
}

func looksLikeTarget(cell string) bool {
	isNumber := strings.Trim(cell, "0123456789.,") == "" && strings.Count(cell, ".") != 3
	return !isNumber && !strings.Contains(cell, " ") && (strings.ContainsAny(cell, ".:") || strings.EqualFold(cell, "localhost"))
}

func isHeading(cell string) bool {
	cell = strings.TrimSuffix(strings.ToLower(cell), "s")
	return strings.HasPrefix(cell, "sep=") || slices.Contains([]string{"domain", "host", "hostname", "url", "site", "origin", "rank", "website"}, cell)
}
