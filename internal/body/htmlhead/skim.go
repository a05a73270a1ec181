package htmlhead

// A verdict is what skimming has found out about a page's Yadis location.
type verdict int

const (
	undecided     verdict = iota // the text ends before the head does
	noLocation                   // the head has ended without one
	maybeLocation                // the lexer must decide
)

// A skimmer finds the end of the head at the same place as the lexer would. It hops from one
// angle bracket to the next by vector search, and reads a tag's attributes only if a quoted
// value might contain a bracket.
type skimmer struct {
	place
	done   int // how much of the text has been skimmed; never inside a tag or raw text
	runEnd int // where the last run of tags that pastRun has tried ends, so that it tries none twice

	quote, apostrophe, smallQ, capitalQ cursor
}

// skim continues where the last call has stopped. The text must be that of the last call,
// with more appended.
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
		case needsLexer:
			return maybeLocation
		default:
			s.done = end
		}
	}
	return noLocation
}

// next skips the markup or text that starts at an index.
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
	s.bodyContent()
	return at + 1 + indexOrEnd(rest[1:], '<')
}

// element skips a start tag, and the content too if that is raw text.
func (s *skimmer) element(text []byte, at int) (end int) {
	end = past(text, at, '>')
	if end == unfinished {
		return end
	}
	var buffer nameBuffer
	name := buffer.lower(text[at+1:])
	attributes := at + 1 + len(name)
	if text[attributes] == '/' && text[attributes+1] != '>' || len(name) == len(buffer) {
		return needsLexer // the lexer would read a longer name
	}

	if hasAttributes := end > attributes+1; hasAttributes && !s.endsOutsideTag(text, at, end) {
		if end = pastAttributes(text, attributes); end == unfinished {
			return end
		}
	}
	switch string(name) {
	case "script", "style", "title", "iframe", "textarea", "xmp":
		end = rawTextEnd(text, end, name)
	case "noscript", "noframes":
		end = noscriptEnd(text, end, name)
	case "meta":
		if s.mayHaveLocation(text, at, end) {
			return needsLexer
		}
	case "svg", "math", "xml", "plaintext":
		if !s.inHead() {
			return needsLexer
		}
	}
	if end >= 0 {
		s.start(name)
	}
	return end
}
