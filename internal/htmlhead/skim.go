package htmlhead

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
	case "noscript", "noframes":
		end = fallbackEnd(text, end, name)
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
