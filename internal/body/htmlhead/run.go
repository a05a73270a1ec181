package htmlhead

import (
	"bytes"
	"encoding/binary"
)

// pastRun skips consecutive meta and link tags, of which most of a head consists, by hopping
// from one "<" to the next without finding where each tag ends.
//
// A "<" may also stand inside a quoted value. So at the end of the run it steps back to the last
// "<" that certainly starts markup, and returns its index. It returns start, and so skips nothing,
// if it finds none or if the tags may name a location.
//
// It does not notice text between the tags. That can only make the head seem longer, and so
// never hides a location.
func (s *skimmer) pastRun(text []byte, start int) (end int) {
	for end = start; startsMetaOrLink(text[end:]); {
		const shortest = len("<meta")
		i := bytes.IndexByte(text[end+shortest:], '<')
		if i < 0 {
			break
		}
		end += shortest + i
	}
	s.runEnd = end
	for retreats := 0; !s.endsOutsideTag(text, start, end); retreats++ {
		const maxRetreats = 8
		if end == start || retreats == maxRetreats {
			return start
		}
		end = bytes.LastIndexByte(text[:end], '<')
	}
	if s.mayHaveLocation(text, start, end) {
		return start
	}
	return end
}

// endsOutsideTag reports whether text[start:end], which starts with a tag, is certain to end
// outside any tag: with a ">" that is not inside a quoted value.
func (s *skimmer) endsOutsideTag(text []byte, start, end int) bool {
	for end > start && isSpace(text[end-1]) {
		end--
	}
	if end == start || text[end-1] != '>' {
		return false
	}
	return !s.quote.mayBeOpen(text, start, end) && !s.apostrophe.mayBeOpen(text, start, end)
}

// mayHaveLocation reports whether text[start:end] has an http-equiv attribute that may name
// a location. It searches for the q of "http-equiv", because that letter is rare in HTML,
// and an attribute's name cannot spell it as a character reference.
func (s *skimmer) mayHaveLocation(text []byte, start, end int) bool {
	const name, qAt = "http-equiv", len("http-e")
	for _, letter := range [...]*cursor{&s.smallQ, &s.capitalQ} {
		for q := letter.next(text, start); q < end; q = letter.next(text, q+1) {
			if q-qAt >= start && hasPrefixFold(text[q-qAt:], name) && mayBeLocation(text[q-qAt+len(name):]) {
				return true
			}
		}
	}
	return false
}

func startsMetaOrLink(text []byte) bool {
	const meta, link, lowerCase = 'm' | 'e'<<8 | 't'<<16 | 'a'<<24, 'l' | 'i'<<8 | 'n'<<16 | 'k'<<24, 0x20202020
	if len(text) < len("<meta") {
		return false
	}
	name := binary.LittleEndian.Uint32(text[1:]) | lowerCase
	return name == meta || name == link
}

// A cursor remembers where a byte next occurs, so that one search serves many tags.
type cursor struct {
	c        byte
	from, at int // c does not occur in text[from:at]
}

func newCursor(c byte) cursor { return cursor{c: c, at: -1} }

// next returns the index of the first occurrence from an index on, or the text's length.
func (c *cursor) next(text []byte, from int) int {
	if from < c.from || from > c.at {
		c.from, c.at = from, from+indexOrEnd(text[from:], c.c)
	}
	return c.at
}

// mayBeOpen reports whether text[start:end] may end inside a value that is quoted with the cursor's
// byte, a single or a double quote. Only the last such quote can have opened that value, and only if
// it follows an equals sign or white space.
func (c *cursor) mayBeOpen(text []byte, start, end int) bool {
	if knownAbsent := c.from <= start && end <= c.at; knownAbsent {
		return false
	}
	last := c.last(text, start, end)
	return last > start && (text[last-1] == '=' || isSpace(text[last-1]))
}

// last returns the index of the byte's last occurrence in text[start:end], or -1. Go has no
// vector search backwards, so it alternates a short search from the end with a fast one from
// the start.
func (c *cursor) last(text []byte, start, end int) int {
	const step = 8
	last := -1
	for start < end {
		near := max(end-step, start)
		if i := bytes.LastIndexByte(text[near:end], c.c); i >= 0 {
			return near + i
		}
		end = near
		next := c.next(text, start)
		if next >= end {
			break
		}
		last, start = next, next+1
	}
	return last
}

// mayBeLocation looks at the text after "http-equiv". It reports whether the value contains
// "-location", or might: it has a character reference, or is too long or too incomplete to
// tell.
func mayBeLocation(text []byte) bool {
	const word, longest = "-location", 64
	text = text[:min(len(text), longest)]
	equals := skipSpace(text, 0)
	if equals == len(text) || text[equals] != '=' {
		return equals == len(text)
	}
	end := pastValue(text, skipSpace(text, equals+1))
	if end == unfinished || end == len(text) {
		return true
	}
	for i, c := range text[:end] {
		if c == '&' || c == '-' && hasPrefixFold(text[i:], word) {
			return true
		}
	}
	return false
}
