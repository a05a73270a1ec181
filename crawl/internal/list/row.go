package list

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/xrdscan/xrdscan/internal/network/target"
)

// A row is a line or a JSON element that should name one host.
type row struct {
	line      string // "" for JSON
	separator string // of the line's cells; a space stands for any white space
	element   any    // of JSON

	cells    []string
	keys     []string // the headings or the members' names over the cells, if there are any
	isRecord bool     // it is a JSON object, whose cells are found by key and not by place
}

// An entry is what a row has for a target.
type entry struct {
	text string // the target or, if the row has none, what to show in its place
	form form   // of text; nothing if the row has no target
	cell string // in which the target is, or should have been
	// isBare reports that the text is alone in its row, or under a heading such as "domain".
	// Only then is a word without a dot likely to be a host.
	isBare bool
}

// target returns the text to look up. If the entry names nothing, but a lookup would take
// its text for a host all the same, the text is put in quotes.
func (e entry) target() string {
	if e.form == nothing {
		if kind, _ := target.Classify(e.text); kind != target.Invalid {
			return strings.ReplaceAll(strconv.Quote(e.text), "@", `\u0040`)
		}
	}
	return e.text
}

// text returns the whole row. JSON is given in a form that no lookup takes for a name.
func (r row) text() string {
	if r.line != "" {
		return r.line
	}
	text, _ := json.Marshal(r.element) // it has come from JSON
	return "JSON " + strings.ReplaceAll(string(text), "@", `\u0040`)
}

// key returns the heading of a cell, or "".
func (r row) key(i int) string {
	if i < len(r.keys) {
		return r.keys[i]
	}
	return ""
}

// fitsHeadings reports whether the row has one cell for each heading.
func (r row) fitsHeadings() bool { return r.keys != nil && len(r.keys) == len(r.cells) }

// entryAt returns the entry for a cell.
func (r row) entryAt(i int) entry {
	text, key := r.cells[i], foldHeading(r.key(i))
	switch {
	case strings.HasPrefix(text, "'@"): // as a CSV keeps a handle from being a formula
		text = text[len("'"):]
	case key == reversedHeading:
		labels := strings.Split(text, ".")
		slices.Reverse(labels)
		if text = strings.Join(labels, "."); formOf(text) == nothing {
			return entry{text: r.cells[i], cell: r.cells[i]}
		}
		return entry{text: text, form: formOf(text), cell: text}
	case i == 0 && r.line != "" && r.keys == nil:
		text = leadingName(text)
	}
	isBare := len(r.cells) == 1 && key == "" || isPlainHeading(key)
	return entry{text: text, form: formOf(text), cell: r.cells[i], isBare: isBare}
}

// leadingName returns the name in the first cell of a line such as "1 example.com Example, Inc."
// or "example.com: down". Without one, it returns the cell.
func leadingName(cell string) string {
	if !strings.ContainsAny(cell, " :") {
		return cell
	}
	words := strings.Fields(cell)
	for i, text := range words {
		if name, isLabel := strings.CutSuffix(text, ":"); areSeveralWords(words[:i]) {
			break
		} else if isName(text) {
			return text
		} else if isLabel && formOf(name) == hostName && isTopLevelDomain(lastLabel(name)) {
			return name
		}
	}
	return cell
}

// likeliest returns the place of the cell that is the target if the row is taken by itself, or -1.
// In a record that is the member with the best heading, and otherwise the first name.
func (r row) likeliest() int {
	if r.isRecord { // whose members are in the order of their headings
		if len(r.keys) > 0 && (isHostHeading(r.keys[0]) || r.keys[0] == "name" && isName(r.cells[0])) {
			return 0
		}
		return -1
	}
	for i, cell := range r.cells {
		if mayBeName(cell) && r.entryAt(i).form > word {
			return i
		}
	}
	return -1
}

// isSentence reports whether several words come before a cell.
func (r row) isSentence(i int) bool { return r.separator == " " && areSeveralWords(r.cells[:i]) }

// areSeveralWords does not count numbers, dates and bullets.
func areSeveralWords(texts []string) bool { return count(texts, hasLetter) > 1 }
