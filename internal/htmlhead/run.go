package htmlhead

import (
	"bytes"
	"encoding/binary"
)

// pastRun passes a run of meta and link tags, of which most of a head consists, without
// finding where each one ends. It returns the last bracket in or after the run at which
// markup is certain to start, with no location before it. That may be the first.
//
// Text between the tags goes unseen, which can only make the head seem longer.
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
	for retreats := 0; !s.areClosed(text, start, end); retreats++ {
		const maxRetreats = 8
		if end == start || retreats == maxRetreats {
			return start
		}
		end = bytes.LastIndexByte(text[:end], '<')
	}
	if s.mayName(text, start, end) {
		return start
	}
	return end
}

// areClosed reports whether it is certain that none of some tags is open at their end.
func (s *skimmer) areClosed(text []byte, start, end int) bool {
	for end > start && isSpace(text[end-1]) {
		end--
	}
	if end == start || text[end-1] != '>' {
		return false
	}
	return !s.quote.mayBeOpen(text, start, end) && !s.apostrophe.mayBeOpen(text, start, end)
}

// mayName reports whether some tags have an http-equiv that may name a location. Little
// else has a q, and no reference can stand for it in an attribute's name.
func (s *skimmer) mayName(text []byte, start, end int) bool {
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
	from, at int // there is none between them
}

func newCursor(c byte) cursor { return cursor{c: c, at: -1} }

// next returns the index of the first occurrence from an index on, or the text's length.
func (c *cursor) next(text []byte, from int) int {
	if from < c.from || from > c.at {
		c.from, c.at = from, from+indexOrEnd(text[from:], c.c)
	}
	return c.at
}

// mayBeOpen reports whether a value in the cursor's quotes may be open at the end of some
// tags. Only the last quote can have opened it, and only after an equals sign.
func (c *cursor) mayBeOpen(text []byte, start, end int) bool {
	if knownAbsent := c.from <= start && end <= c.at; knownAbsent {
		return false
	}
	last := c.last(text, start, end)
	return last > start && (text[last-1] == '=' || isSpace(text[last-1]))
}

// last returns the index of the last occurrence between two others, or -1. There is no
// vector search backwards, so one that is not at the very end is sought from both sides.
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

// mayBeLocation reports whether the value after an attribute's name is long or unfinished,
// or has the word or a reference in it.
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
