package htmlhead

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/xmlspec"
)

// A verdict is what skimming has found out about a page's Yadis location.
type verdict int

const (
	undecided verdict = iota // the text ends before the head does
	namesNone
	mayName // or has markup that is better left to the lexer
)

// A skimmer finds the end of the head where the lexer would. It hops from one angle
// bracket to the next by vector search, and reads a tag's attributes only where they
// might hide one.
type skimmer struct {
	place
	done   int // how much of the text is behind it: whole elements only
	runEnd int // of the last run of tags that has been tried as a whole

	quote, apostrophe, smallQ, capitalQ cursor
}

// The markup functions of a skimmer return where the markup ends, or one of these.
const (
	unfinished = -1
	doubtful   = -2
)

// skim goes on through text, which starts with that of the last call.
func (s *skimmer) skim(text []byte) verdict {
	s.quote, s.apostrophe, s.smallQ, s.capitalQ = newCursor('"'), newCursor('\''), newCursor('q'), newCursor('Q')
	for !s.ended {
		s.done = skipSpace(text, s.done)
		if s.done == len(text) {
			return undecided
		}
		switch end := s.next(text, s.done); end {
		case unfinished:
			return undecided
		case doubtful:
			return mayName
		default:
			s.done = end
		}
	}
	return namesNone
}

// next passes the markup or text that starts at an index.
func (s *skimmer) next(text []byte, at int) (end int) {
	const shortestTag = len("<a>")
	rest := text[at:]
	switch {
	case rest[0] != '<':
	case len(rest) < shortestTag:
		return unfinished
	case at >= s.runEnd && startsMetaOrLink(rest):
		if end = s.pastRun(text, at); end > at {
			return end
		}
		return s.element(text, at)
	case isLetter(rest[1]):
		return s.element(text, at)
	case rest[1] == '!':
		return declaration(text, at)
	case rest[1] == '?':
		return past(text, at, '>')
	case rest[1] == '/' && rest[2] != '>':
		var name nameBuffer
		if end = past(text, at, '>'); end != unfinished {
			s.end(name.lower(rest[len("</"):]))
		}
		return end
	}
	s.content()
	return at + 1 + indexOrEnd(rest[1:], '<')
}

// element passes a start tag, and the content too if that is raw text.
func (s *skimmer) element(text []byte, at int) (end int) {
	end = past(text, at, '>')
	if end == unfinished {
		return end
	}
	var buffer nameBuffer
	name := buffer.lower(text[at+1:])
	attributes := at + 1 + len(name)
	if text[attributes] == '/' && text[attributes+1] != '>' || len(name) == len(buffer) {
		return doubtful // the lexer takes the name to go on
	}

	if hasAttributes := end > attributes+1; hasAttributes && !s.areClosed(text, at, end) {
		if end = pastAttributes(text, attributes); end == unfinished {
			return end
		}
	}
	switch string(name) {
	case "script", "style", "title", "iframe", "textarea", "xmp":
		end = rawTextEnd(text, end, name)
	case "meta":
		if s.mayName(text, at, end) {
			return doubtful
		}
	case "svg", "math", "xml", "plaintext":
		if !s.counts() {
			return doubtful
		}
	}
	if end >= 0 {
		s.start(name)
	}
	return end
}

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
	content := at + len("<!--")
	for end = content; ; {
		end = past(text, end, '>')
		if end == unfinished {
			return end
		}
		if comment := text[content:end]; bytes.HasSuffix(comment, []byte("-->")) || bytes.HasSuffix(comment, []byte("--!>")) {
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
