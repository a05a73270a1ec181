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
// bracket to the next by vector search, and looks at a tag's attributes only where
// one might be an http-equiv, or hide a bracket.
type skimmer struct {
	place
	done int // how much of the text is behind it: whole elements only

	// An http-equiv has a q, which little else has, and no reference can stand for a
	// letter of an attribute's name.
	smallQ, capitalQ, apostrophe cursor
}

// The markup functions of a skimmer return where the markup ends, or one of these.
const (
	unfinished = -1
	doubtful   = -2
)

// skim goes on through text, which starts with that of the last call.
func (s *skimmer) skim(text []byte) verdict {
	s.smallQ, s.capitalQ, s.apostrophe = cursor{'q', -1}, cursor{'Q', -1}, cursor{'\'', -1}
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

	mayBeEquiv := string(name) == "meta" && min(s.smallQ.from(text, at), s.capitalQ.from(text, at)) < end
	if mayBeEquiv || s.apostrophe.from(text, at) < end || endsInQuotes(text[attributes:end]) {
		end = pastAttributes(text, attributes)
	}
	switch string(name) {
	case "script", "style", "title", "iframe", "textarea", "xmp":
		if end >= 0 {
			end = rawTextEnd(text, end, name)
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

// endsInQuotes reports whether a double quote may be open at the end of some
// attributes. Only their last one can be, and only if it follows an equals sign.
func endsInQuotes(attributes []byte) bool {
	quote := bytes.LastIndexByte(attributes, '"')
	return quote > 0 && (attributes[quote-1] == '=' || isSpace(attributes[quote-1]))
}

// pastAttributes reads the rest of a start tag with care.
func pastAttributes(text []byte, at int) (end int) {
	for {
		nameStart := skipSpace(text, at)
		for at = nameStart; at < len(text) && !isSpace(text[at]) && text[at] != '=' && text[at] != '>'; {
			at++
		}
		name := text[nameStart:at]
		at = skipSpace(text, at)
		switch {
		case at == len(text):
			return unfinished
		case text[at] == '>':
			return at + 1
		case text[at] != '=':
			continue
		}
		valueStart := skipSpace(text, at+1)
		if at = pastValue(text, valueStart); at == unfinished {
			return unfinished
		}
		if xmlspec.EqualFold(name, "http-equiv") && mayBeLocation(text[valueStart:at]) {
			return doubtful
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

// mayBeLocation reports whether an http-equiv has the word, or a reference.
func mayBeLocation(equiv []byte) bool {
	const word = "-location"
	for i, c := range equiv {
		if c == '&' || c == '-' && hasPrefixFold(equiv[i:], word) {
			return true
		}
	}
	return false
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

// A cursor remembers where a rare byte next occurs, so that one search serves many tags.
type cursor struct {
	c    byte
	next int
}

// from returns the index of the first occurrence from at on, or the text's length.
func (c *cursor) from(text []byte, at int) int {
	if c.next < at {
		c.next = at + indexOrEnd(text[at:], c.c)
	}
	return c.next
}
