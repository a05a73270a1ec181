// Package jsonlex reads JSON (RFC 8259) from an input window.
//
// The caller drives the grammar: Open an object or an array, then call Member
// or Item, and read one value, until that reports false. A false result is the
// container's end unless the window has Failed.
package jsonlex

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Lexer is a pull lexer.
type Lexer struct {
	*input.Window
	depth int
	first bool   // the innermost container has had no value yet
	clean []byte // scratch for Raw

	NameAt   int64 // the offset of the last member's name
	Verbatim bool  // the caller keeps the source of the value, so that no repair in it loses anything
}

// Reset starts on the top-level value at Pos.
func (l *Lexer) Reset() { l.Start, l.depth = l.Pos, 0 }

// A Mark is a token to come back to, while the window is held.
type Mark struct {
	offset int64
	depth  int
	first  bool
}

// Mark notes the token at Pos.
func (l *Lexer) Mark() Mark { return Mark{l.Offset(l.Pos), l.depth, l.first} }

// Return goes back to a mark.
func (l *Lexer) Return(m Mark) {
	l.Pos, l.depth, l.first = l.Index(m.offset), m.depth, m.first
	l.Start = l.Pos
}

// Drop ends the life of every slice handed out so far.
func (l *Lexer) Drop() {
	l.Window.Drop()
	l.clean = l.clean[:0]
}

// Token returns the first byte of the next token, or NUL if there is none.
func (l *Lexer) Token() byte {
	if c := l.Buf.At(l.Pos); c > ' ' {
		l.Start = l.Pos
		return c
	}
	return l.NextToken()
}

// Open consumes the '{' or '[' that Token has returned.
func (l *Lexer) Open() bool {
	if l.depth >= l.MaxDepth {
		return l.Exceed(l.Pos, "values are nested deeper than %d", int64(l.MaxDepth))
	}
	l.Enter(l.Pos)
	return true
}

// FirstMember looks at the first name in the object at Pos. The window must be held.
func (l *Lexer) FirstMember() (name []byte, ok bool) {
	defer l.Return(l.Mark())
	if !l.Open() {
		return nil, false
	}
	return l.Member()
}

// Item moves to the next value of an array, or past its end.
func (l *Lexer) Item() bool { return l.more(']') }

// Member reads the next member's name and colon, or the object's end. It holds
// the window from the name on, unless it is held already.
func (l *Lexer) Member() (name []byte, ok bool) {
	if !l.more('}') {
		return nil, false
	}
	if !l.Holding() {
		l.Hold()
	}
	if l.Buf.At(l.Pos) != '"' {
		return nil, l.Unexpected("a member name")
	}
	l.NameAt = l.Offset(l.Pos)
	if name, ok = l.String(); !ok || l.Token() != ':' {
		return nil, l.Unexpected("':'")
	}
	l.Pos++
	return name, true
}

// more reads the comma before a value, or the closing bracket.
func (l *Lexer) more(closer byte) bool {
	c := l.Token()
	if !l.first && c != closer {
		if c != ',' {
			return l.Unexpected("',' or '" + string(closer) + "'")
		}
		l.Pos++
		if c = l.Token(); c == closer && !l.Repair(input.TrailingComma, l.Pos, "a comma before a closing bracket") {
			return false
		}
	}
	l.first = false
	if c == closer {
		l.Pos++
		l.depth--
		return false
	}
	return true
}

// Skip checks and consumes one value.
func (l *Lexer) Skip() bool {
	switch l.Token() {
	case '"':
		l.Pos++
		if !l.stringContent() {
			return false
		}
		l.Pos++
		return true
	case '{':
		for ok := l.Open(); ok; {
			_, ok = l.Member()
			ok = ok && l.Skip()
		}
		return !l.Failed()
	case '[':
		for ok := l.Open(); ok; {
			ok = l.Item() && l.Skip()
		}
		return !l.Failed()
	case 't':
		return l.Expect("true")
	case 'f':
		return l.Expect("false")
	case 'n':
		return l.Expect("null")
	}
	return l.number()
}

func (l *Lexer) number() bool {
	l.Accept("-")
	if !l.Accept("0") && !l.digits("a value") {
		return false
	}
	if l.Accept(".") && !l.digits("a digit") {
		return false
	}
	if l.Accept("e") || l.Accept("E") {
		_ = l.Accept("+") || l.Accept("-")
		if !l.digits("a digit") {
			return false
		}
	}
	// A number that the input ends in may have been longer.
	return !l.AtEnd() || l.Unexpected("the end of a number")
}

func (l *Lexer) digits(wanted string) bool {
	n := 0
	for ; l.Peek()-'0' <= 9; n++ {
		l.Pos++
	}
	return n > 0 || l.Unexpected(wanted)
}

// Raw returns the input from offset to Pos as valid JSON: with the repairs
// that were made in it.
func (l *Lexer) Raw(offset int64) []byte {
	raw := l.Mend(l.Since(offset))
	if l.Warnings&input.TrailingComma == 0 {
		return raw
	}
	start, quoted := len(l.clean), false
	for i := 0; i < len(raw); i++ {
		switch c := raw[i]; {
		case quoted && c == '\\':
			l.clean = append(l.clean, c)
			i++
		case c == '"':
			quoted = !quoted
		case !quoted && c == ',':
			if next := xmlspec.Trim(raw[i+1:])[0]; next == '}' || next == ']' {
				continue
			}
		}
		l.clean = append(l.clean, raw[i])
	}
	return l.clean[start:len(l.clean):len(l.clean)]
}
