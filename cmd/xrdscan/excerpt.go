package main

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

const (
	indent         = "    "
	ellipsis       = "…"
	excerptColumns = lineColumns - len(indent)
	// columnsAfter is how much of what follows a fault is shown in any case.
	columnsAfter = 30
)

// excerpt shows the part of a line around the byte at index, and points at it.
// Neither line wraps in a terminal of 80 columns, which would misplace the caret.
func excerpt(line []byte, index int) string {
	const reach = 16 * excerptColumns // enough bytes to fill a line, even with many combining marks
	line = bytes.TrimSuffix(line, []byte("\r"))
	index = min(max(index, 0), len(line))
	before := glyphs(line[max(index-reach, 0):index])
	after := glyphs(line[index:min(index+reach, len(line))])

	slices.Reverse(before)
	before = shorten(before, excerptColumns-min(max(columns(after...), 1), columnsAfter))
	slices.Reverse(before)
	after = shorten(after, excerptColumns-columns(before...))
	shown := strings.Join(slices.Concat(before, after), "")
	return indent + shown + "\n" + indent + strings.Repeat(" ", columns(before...)) + "^\n"
}

// glyphs returns what is shown for each character of text, with its combining marks.
func glyphs(text []byte) (all []string) {
	for _, r := range string(text) { // each byte that is no UTF-8 shows as U+FFFD
		if r == '\t' {
			r = ' '
		}
		if glyph := terminal.Printable(string(r)); columns(glyph) > 0 || len(all) == 0 {
			all = append(all, glyph)
		} else {
			all[len(all)-1] += glyph
		}
	}
	return all
}

// shorten cuts glyphs that are wider than room, and then ends them with an ellipsis.
func shorten(glyphs []string, room int) []string {
	if columns(glyphs...) <= room {
		return glyphs
	}
	kept := 0
	for room -= columns(ellipsis); columns(glyphs[kept]) <= room; kept++ {
		room -= columns(glyphs[kept])
	}
	return append(glyphs[:kept], ellipsis)
}

// columns returns how wide texts are in a terminal.
func columns(texts ...string) (n int) {
	const softHyphen = '\u00AD' // the one format character that terminals show
	for _, r := range strings.Join(texts, "") {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf) && r != softHyphen:
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
