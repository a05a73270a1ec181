package list

import (
	"io"
	"regexp"
	"strings"

	"github.com/xrdscan/xrdscan/internal/textfile"
)

// maxRowLines is how far the end of a quoted cell is looked for.
const maxRowLines = 200

// lines finds the rows of a text that is not JSON.
type lines struct {
	put     func(row) error
	pending []string // the lines so far of a row that has a line end in a cell
}

// readLines passes on each row that is not blank.
func readLines(text io.Reader, put func(row) error) error {
	l := lines{put: put}
	for line, err := range textfile.Lines(text) {
		if err == nil {
			err = l.add(strings.Trim(line, "\uFEFF\u200B\x1a"))
		}
		if err != nil {
			return err
		}
	}
	return l.addPendingApart()
}

var openQuote = regexp.MustCompile(`(^|[` + separators + `] *)"`)

// add joins the lines of a row whose quoted cell has line ends.
func (l *lines) add(line string) error {
	startsRow := len(l.pending) == 0
	hasOddQuotes := strings.Count(line, `"`)%2 == 1
	if startsRow && (!hasOddQuotes || isProse(line) || !openQuote.MatchString(line)) {
		return l.addRow(line)
	}
	l.pending = append(l.pending, line)
	if endsRow := !startsRow && hasOddQuotes; endsRow {
		whole := strings.Join(l.pending, " ")
		if separator := guessSeparator(whole); separator == " " || len(splitCells(whole, separator, false)) < 2 {
			return l.addPendingApart()
		}
		l.pending = nil
		return l.addRow(whole)
	}
	if len(l.pending) > maxRowLines {
		return l.addPendingApart()
	}
	return nil
}

// addPendingApart reads the pending lines as rows of their own, because the quote in
// the first has turned out to be a stray one.
func (l *lines) addPendingApart() error {
	for len(l.pending) > 0 {
		pending := l.pending
		l.pending = nil
		if err := l.addRow(pending[0]); err != nil {
			return err
		}
		for _, line := range pending[1:] {
			if err := l.add(line); err != nil {
				return err
			}
		}
	}
	return nil
}

// adblockRule matches a rule that blocks a whole domain, such as "||example.com^".
var adblockRule = regexp.MustCompile(`^\|\|([^/^$|]+)\^(\$\S*|\|)?\s*$`)

func (l *lines) addRow(line string) error {
	if Trim(strings.Trim(line, separators+`" `)) == "" {
		return nil
	}
	if rule := adblockRule.FindStringSubmatch(line); rule != nil {
		line = rule[1]
	}
	return l.put(row{line: line})
}
