package htmlhead

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// The functions that skip a piece of markup return the index after it, or one of these.
const (
	unfinished = -1 // the text ends before the markup does
	needsLexer = -2 // the markup may name a location, or the lexer may read it differently
)

// pastAttributes skips the rest of a start tag value by value, so that a ">" between quotes
// does not end it.
func pastAttributes(text []byte, at int) (end int) {
	for {
		for at < len(text) && text[at] != '=' && text[at] != '>' {
			at++
		}
		switch {
		case at == len(text):
			return unfinished
		case text[at] == '>':
			return at + 1
		}
		if at = pastValue(text, skipSpace(text, at+1)); at == unfinished {
			return unfinished
		}
	}
}

// pastValue skips an attribute's value, which may be in quotes.
func pastValue(text []byte, at int) (end int) {
	if at < len(text) && (text[at] == '"' || text[at] == '\'') {
		return past(text, at+1, text[at])
	}
	for at < len(text) && !isSpace(text[at]) && text[at] != '>' {
		at++
	}
	return at
}

// rawTextEnd returns where the end tag of an element like script starts.
func rawTextEnd(text []byte, at int, name []byte) (end int) {
	commented := false
	for {
		if at = past(text, at, '<'); at == unfinished || len(text)-at < len("/")+len(name)+1 {
			return unfinished
		}
		switch rest := text[at:]; {
		case rest[0] == '/' && startsWithWord(rest[1:], name):
			return at - 1
		case rest[0] == '!':
			commented = true
		case commented && startsWithWord(rest, name):
			return needsLexer // after "<!--<script", HTML lets the next end tag close that inner script
		}
	}
}

// noscriptEnd is like rawTextEnd, for noscript and noframes. HTML reads their content as raw text,
// but the lexer reads it as markup, so both readers use this function to skip it.
func noscriptEnd(text []byte, at int, name []byte) (end int) {
	for {
		if at = past(text, at, '<'); at == unfinished || len(text)-at < len("/")+len(name)+1 {
			return unfinished
		}
		rest := text[at+len("/"):]
		if text[at] == '/' && startsWithWord(rest, name) && classes[rest[len(name)]]&endsName != 0 {
			return at - 1
		}
	}
}

// emptyComment returns the length of "<!-->" or "<!--->" if text starts with one, or else 0.
// HTML takes each for a whole comment (13.2.5.43 and 44), and the lexer does not.
func emptyComment(text []byte) (size int) {
	for _, comment := range [...]string{"<!-->", "<!--->"} {
		if bytes.HasPrefix(text, []byte(comment)) {
			return len(comment)
		}
	}
	return 0
}

// startsWithWord reports whether text starts with a lower-case word, in any case, and no
// letter follows. The text must be longer than the word.
func startsWithWord(text, word []byte) bool {
	for i, c := range word {
		if text[i]|letter != c {
			return false
		}
	}
	return !isLetter(text[len(word)])
}

// declaration skips a comment or a doctype.
func declaration(text []byte, at int) (end int) {
	if !bytes.HasPrefix(text[at:], []byte("<!--")) {
		end = past(text, at, '>')
		if end != unfinished && bytes.HasPrefix(text[at:], []byte("<![CDATA[")) {
			return needsLexer
		}
		return end
	}
	if size := emptyComment(text[at:]); size > 0 {
		return at + size
	}
	content := at + len("<!--")
	for end = content; ; {
		end = past(text, end, '>')
		if end == unfinished {
			return end
		}
		comment := text[content:end]
		if bytes.HasSuffix(comment, []byte("-->")) || bytes.HasSuffix(comment, []byte("--!>")) {
			return end
		}
	}
}

// past returns the index after the next c, or unfinished.
func past(text []byte, at int, c byte) int {
	if i := bytes.IndexByte(text[at:], c); i >= 0 {
		return at + i + 1
	}
	return unfinished
}

func indexOrEnd(text []byte, c byte) int {
	if i := bytes.IndexByte(text, c); i >= 0 {
		return i
	}
	return len(text)
}

func hasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && xmlspec.EqualFold(text[:len(prefix)], prefix)
}
