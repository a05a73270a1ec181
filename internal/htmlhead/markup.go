package htmlhead

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
)

// The functions that pass a piece of markup return where it ends, or one of these.
const (
	unfinished = -1
	doubtful   = -2
)

// pastAttributes reads the rest of a start tag with care.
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
			return doubtful // a script that writes a script, which may take the end tag for its own
		}
	}
}

// fallbackEnd is rawTextEnd for noscript and noframes, whose content the lexer takes for markup.
func fallbackEnd(text []byte, at int, name []byte) (end int) {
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

// emptyComment returns the size of the comment that text starts with, if it is one of the two
// that end within their own start (HTML 13.2.5.43 and 44), or else 0.
func emptyComment(text []byte) (size int) {
	for _, comment := range [...]string{"<!-->", "<!--->"} {
		if bytes.HasPrefix(text, []byte(comment)) {
			return len(comment)
		}
	}
	return 0
}

// startsWithWord needs a text that is longer than the word.
func startsWithWord(text, word []byte) bool {
	for i, c := range word {
		if text[i]|letter != c {
			return false
		}
	}
	return !isLetter(text[len(word)])
}

// declaration passes a comment or a doctype.
func declaration(text []byte, at int) (end int) {
	if !bytes.HasPrefix(text[at:], []byte("<!--")) {
		end = past(text, at, '>')
		if end != unfinished && bytes.HasPrefix(text[at:], []byte("<![CDATA[")) {
			return doubtful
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
