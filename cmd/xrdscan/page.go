package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/xrdscan/xrdscan/internal/command/census"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

// A page formats counts as text for people. Every line is a title that ends in a colon, or starts
// with a space or a number. Package stored relies on that to recognise a summary that was
// redirected into a crawl's output.
type page struct {
	strings.Builder
	// width is the number of columns of a report, whose lines are cut to fit and have bars. It is
	// 0 for a summary, which may go to a log, so its names are never cut.
	width int
}

// widthOf returns how many columns text for w may fill. The last stays free, since some terminals wrap there.
func widthOf(w io.Writer) int {
	const narrowest = 20
	fromEnvironment, _ := strconv.Atoi(os.Getenv("COLUMNS"))
	width := cmp.Or(terminalWidth(w), fromEnvironment)
	if width <= 0 {
		return lineColumns
	}
	return max(width-1, narrowest)
}

// A figure is a number and what it counts.
type figure struct {
	n     float64
	label string
}

func (f figure) number() string { return strconv.FormatFloat(f.n, 'f', -1, 64) }

func (p *page) title(text string) {
	if p.width > 0 && p.Len() > 0 {
		p.WriteString("\n")
	}
	p.wrap("", "", text+":")
}

// note adds a paragraph below a title.
func (p *page) note(text string) { p.wrap("  ", "  ", text) }

// wrap adds text in lines that fit, the first after one margin and the rest after another.
func (p *page) wrap(first, rest, text string) {
	width := cmp.Or(p.width, lineColumns)
	line, isEmpty := first, true
	for word := range strings.FieldsSeq(terminal.Printable(text)) {
		if !isEmpty && columns(line, " ", word) > width {
			p.WriteString(line + "\n")
			line, isEmpty = rest, true
		}
		if !isEmpty {
			line += " "
		}
		line, isEmpty = line+fit(word, width-columns(rest)), false
	}
	p.WriteString(line + "\n")
}

// numberColumns returns how wide the numbers of a section are, with their margin.
func (p *page) numberColumns(figures []figure) (n int) {
	if p.width == 0 {
		return 9
	}
	for _, f := range figures {
		n = max(n, 2+len(f.number()))
	}
	return n
}

// facts adds a section of figures whose labels are our own words.
func (p *page) facts(title string, figures ...figure) {
	p.title(title)
	n := p.numberColumns(figures)
	for _, f := range figures {
		p.wrap(fmt.Sprintf("%*s  ", n, f.number()), strings.Repeat(" ", n+2), f.label)
	}
}

// chart adds a section of figures whose labels may be from servers, if there are any.
func (p *page) chart(title string, figures []figure) {
	if len(figures) == 0 {
		return
	}
	p.title(title)
	n, labels, largest := p.numberColumns(figures), 0, 1.0
	for _, f := range figures {
		labels, largest = max(labels, columns(fit(f.label, p.width))), max(largest, f.n)
	}
	room := max(p.width-n-2, 2)
	// The bars of most sections start in one column. Where room is short, the names come first.
	labels = min(max(labels, room/3), max(room-3, 1))
	for _, f := range figures {
		line := fmt.Sprintf("%*s  %s", n, f.number(), terminal.Printable(f.label))
		if p.width > 0 {
			label := fit(f.label, labels)
			line = fmt.Sprintf("%*s  %s%*s%s", n, f.number(), label, labels-columns(label)+1, "", bar(f.n/largest, room-labels-1))
		}
		p.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}

// bar returns a bar that fills the given share of the columns. Any share above 0 is visible.
func bar(share float64, columns int) string {
	if share == 0 || columns <= 0 {
		return ""
	}
	eighths := max(int(share*float64(8*columns)), 1)
	return strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
}

// fit shortens a text to at most room columns. It cuts the middle, since URLs and versions differ
// at the end.
func fit(text string, room int) string {
	const reach = 500 // bytes; combining marks take no columns, so any number of them would fit
	if len(text) > 2*reach {
		text = strings.ToValidUTF8(text[:reach]+ellipsis+text[len(text)-reach:], "")
	}
	shown := glyphs([]byte(text))
	if columns(shown...) <= room {
		return strings.Join(shown, "")
	}
	end := len(shown)
	for used := 0; used+columns(shown[end-1]) <= (room-1)/2; end-- {
		used += columns(shown[end-1])
	}
	tail := strings.Join(shown[end:], "")
	return strings.Join(shorten(shown, max(room-columns(tail), 1)), "") + tail
}

// tally adds the n commonest names of a tally, and in a report the sum of the others.
func (p *page) tally(title string, t *census.Tally, n int) {
	var figures []figure
	names, others := t.Names(), 0
	for i, name := range names {
		if i >= n {
			others += t.Of(name)
			continue
		}
		software, version := census.SplitVersion(name) // any other name is all in the first
		figures = append(figures, figure{float64(t.Of(name)), strings.TrimSuffix(software+" "+version, " ")})
	}
	if p.chart(title, figures); others > 0 && p.width > 0 {
		p.note(fmt.Sprintf("and %d more, with %d in all", len(names)-n, others))
	}
}
