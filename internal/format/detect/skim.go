package detect

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/classify"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

const (
	// MaxJunk is how much junk the scanner passes over in search of a root. It does not count
	// white space between tokens, the '>' of a tag, or what XML allows before a root.
	MaxJunk = 4 << 10
	// MaxSkim is the longest text that is worth a Skim.
	MaxSkim = 16 << 10
)

// Finding is the result of a Skim.
type Finding uint8

// The findings.
const (
	Undecided Finding = iota // the text has no root, but one could follow it
	NoRoot                   // the scanner would give up before the text ends
	XMLRoot                  // there may be an XRD or XRDS element, or markup that only the scanner can judge
	JSONRoot                 // there may be a JSON object that stands on its own
)

// Skim looks for the pairs of bytes with which something of interest starts: the "xr" of a
// root's name, the "<x" of a damaged declaration, "<!", "<?", and the `{"` of an object. Blanks may come
// between the two, as they may in that last pair. Other pairs of a first and a second byte are
// found too, and dismissed one by one.
const (
	firsts = iota
	seconds
	blanks // which are also the bytes that the scanner may not count as junk
)

var pairs = classify.NewTable(func(bitmap int, c byte) bool {
	members := [...]string{firsts: "xX<{", seconds: `rRxX!?"`, blanks: " \t\r\n>"}
	return strings.IndexByte(members[bitmap], c) < 0 // a table marks what is not a member
})

// Skim predicts the scanner's search for a root in text that starts with junk. It counts no more
// junk than the scanner does, and reports whatever the scanner could take for a root. JSON is
// passed over unless it is wanted; at is the index of its brace.
func Skim(text []byte, wantJSON bool) (found Finding, at int) {
	const (
		stride = 128
		chunk  = 8 * stride // the bytes that are classified at a time
	)
	var (
		s       = skimmer{text: text, wantJSON: wantJSON}
		marks   [classify.Bitmaps * stride]byte
		pending uint64 // 1 if the last block has ended between the two bytes of a pair
	)
	for start := 0; start < len(text); start += classify.Block {
		if start%chunk == 0 {
			pairs.Mark(marks[:], stride, text[start:min(start+chunk, len(text))])
		}
		first, second, blank := members(marks[uint(start)%chunk/8:], stride)
		if left := len(text) - start; left < classify.Block { // what follows counts as blank
			second, blank = second&(1<<left-1), blank|-(1<<left)
		}

		// Adding carries the bit after each first byte through the blanks that follow it.
		next, carry := bits.Add64(first<<1|pending, blank, 0)
		pending = first>>63 | carry
		for hits := next & second; hits != 0; hits &= hits - 1 {
			if i := start + bits.TrailingZeros64(hits); !isCommon(text, i) {
				if found, at = s.examine(i); found != Undecided {
					return found, at
				}
			}
		}
		if start >= s.markupEnd {
			s.junk += bits.OnesCount64(^blank)
		}
		if s.junk > MaxJunk && pending == 0 && start+classify.Block < len(text) {
			return s.finish(start + classify.Block), 0
		}
	}
	return Undecided, 0
}

// members returns, for the block whose marks come first, the bytes that each bitmap leaves unmarked.
func members(marks []byte, stride int) (a, b, c uint64) {
	marks = marks[:2*stride+8]
	return ^binary.LittleEndian.Uint64(marks), ^binary.LittleEndian.Uint64(marks[stride:]), ^binary.LittleEndian.Uint64(marks[2*stride:])
}

// isCommon dismisses the pairs that feeds, scripts and style sheets are full of, given the index of
// the second byte: the start of a CDATA section, "px !important", "px rgba(", "{right:", and an object in
// the middle of an expression.
func isCommon(text []byte, i int) bool {
	if text[i] == '!' {
		return text[i-1] != '<' || i+1 < len(text) && text[i+1] == '['
	}
	if text[i] == 'r' {
		return text[i-1]|0x20 != 'x'
	}
	return i > 1 && text[i-1] == '{' && ' ' < text[i-2] && text[i-2] < '>'
}

// A skimmer examines the places that Skim has found.
type skimmer struct {
	text     []byte
	wantJSON bool
	junk     int // at most what the scanner would have counted so far
	// markupEnd is the end of the comments, processing instructions and DOCTYPEs seen so far.
	// Blocks that overlap them do not count as junk.
	markupEnd int
	nesting
}

// examine judges the pair whose second byte is at the index i.
func (s *skimmer) examine(i int) (found Finding, at int) {
	text := s.text
	switch before := text[i-1]; {
	case text[i] == '"':
		if brace := len(trimRight(text[:i])) - 1; s.wantJSON && text[brace] == '{' && s.standsAlone(brace) {
			return JSONRoot, brace
		}
	case before == '<' && (text[i] == '!' || text[i] == '?'):
		if !s.passMarkup(i - 1) {
			return XMLRoot, 0
		}
	case before == '<' && startsWithDeclaration(text[i-1:]):
		return XMLRoot, 0
	case before|0x20 == 'x' && text[i]|0x20 == 'r' && i >= 2 && s.isRoot(i-1):
		return XMLRoot, 0
	}
	return Undecided, 0
}

// standsAlone reports whether the brace at the given index may be the first thing after a line,
// a tag or a byte-order mark, and outside every element.
func (s *skimmer) standsAlone(brace int) bool {
	before := trimRight(s.text[:brace])
	atBoundary := len(before) == 0 || before[len(before)-1] == '>' || bytes.HasSuffix(before, []byte("\uFEFF")) ||
		bytes.IndexByte(s.text[len(before):brace], '\n') >= 0
	return atBoundary && !s.isInside(s.text, brace)
}

// isRoot reports whether the name at the given index may be the local name of a root.
func (s *skimmer) isRoot(name int) bool {
	text, end := s.text, name+len("xrd")
	if !startsWithFold(text[name:], "xrd") || text[name-1] != '<' && text[name-1] != ':' {
		return false
	}
	if end < len(text) && text[end]|0x20 == 's' {
		end++
	}
	if end < len(text) && !endsName(text[end]) {
		return false
	}
	tag := name - 1
	for tag > 0 && mayBeInName(text, tag) {
		tag--
	}
	return text[tag] == '<' && !s.isInside(text, tag)
}

// passMarkup notes how far the markup at the given index may reach, which starts with "<!" or
// "<?". It reports false for markup that can change how the rest is read, or fail by itself.
func (s *skimmer) passMarkup(start int) bool {
	var n int
	text := s.text[start:]
	switch {
	case startsWithDeclaration(text):
		return false
	case text[1] == '?':
		// The scanner gives an instruction up at a control character, as binary data soon has.
		for n = len("<?"); n < len(text) && !startsWith(text[n:], "?>") && (text[n] >= ' ' || xmlspec.IsSpace(text[n])); {
			n++
		}
		n += len("?>")
	case startsWith(text, "<!--"):
		if n = lengthThrough(text, len("<!--"), "-->"); n == 0 {
			n = len(text)
		}
	case startsWith(text, "<!DOCTYPE"):
		if n = doctypeLength(text); n == 0 {
			return false
		}
	default:
		return true
	}
	// Inside an element it is junk like the rest. That is slow to find out, so it is asked
	// only of long markup.
	if n > 8*classify.Block && s.isInside(s.text, start) {
		s.junk -= len("<!----")
	} else {
		s.markupEnd = max(s.markupEnd, start+n)
	}
	return true
}

// finish judges the text once the junk before the index end is too much. A tag that has started
// in time can still be a root, however long its prefix is.
func (s *skimmer) finish(end int) Finding {
	if end = endOfName(s.text, end); end == len(s.text) {
		return Undecided
	}
	for _, name := range [...]string{"xrd", "xrds"} {
		if xmlspec.EqualFold(s.text[end-len(name):end], name) {
			return XMLRoot
		}
	}
	return NoRoot
}

func trimRight(text []byte) []byte {
	for len(text) > 0 && xmlspec.IsSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}
