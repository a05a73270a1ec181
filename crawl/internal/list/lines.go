package list

import (
	"slices"
	"strings"
)

// hostsFileEntries returns the names on a line such as "0.0.0.0 example.com", or nil.
func hostsFileEntries(line string) (entries []entry) {
	fields := strings.Fields(line)
	if len(fields) < 2 || !slices.Contains([]string{"0.0.0.0", "127.0.0.1", "::", "::1"}, fields[0]) {
		return nil
	}
	for _, name := range fields[1:] {
		entries = append(entries, bareEntry(name))
	}
	if !slices.ContainsFunc(entries, func(e entry) bool { return e.form == hostName }) {
		return nil
	}
	return entries
}

// guessEntry returns the entry of a line that has no headings to go by: its first name.
func guessEntry(line string) entry {
	separator, row := guessSeparator(line), line
	if separator == " " {
		row = strings.TrimRight(line, ",;")
	}
	cells := withoutEmpty(splitCells(row, separator, true))
	if len(cells) == 1 && !strings.Contains(cells[0], " ") {
		return bareEntry(cells[0])
	}
	var candidates []string
	for i, cell := range cells {
		words := strings.Fields(cell)
		// Spaces divide the first cell too, as in "1 example.com Example, Inc.".
		if separator == " " || i > 0 || len(words) < 2 || !slices.ContainsFunc(words[:2], isName) {
			words = []string{cell}
		}
		candidates = append(candidates, words...)
	}
	e, ok := firstName(candidates)
	switch {
	case ok && (separator != " " || !isSentence(cells[:max(0, slices.Index(cells, e.text))])):
		return e
	case len(cells) == 1:
		return entry{text: cells[0]}
	}
	return entry{text: line}
}

// isSentence reports whether the words before a name make its line a sentence, or a
// "key: value" of YAML. Numbers, bullets and a single word do not.
func isSentence(before []string) bool {
	words := slices.DeleteFunc(slices.Clone(before), func(word string) bool { return !hasLetter(word) })
	return len(words) > 1 || len(words) == 1 && strings.HasSuffix(words[0], ":")
}
