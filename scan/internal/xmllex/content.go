package xmllex

import (
	"bytes"
	"fmt"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Text reads the next tag, as Next does, and also returns the text before it, with references and
// CDATA sections resolved and line ends normalised. blank reports that the text is all white space.
// The caller must have called Hold, so that the text stays in the window.
func (l *Lexer) Text() (text []byte, blank bool, token Token) {
	buf := l.Buf
	// Skipping the CR normalises a leading CR LF, and the rest of the text can then usually be used in place.
	if string(buf.Ahead(l.Pos)[:2]) == "\r\n" {
		l.Pos++
	}
	end := l.TextStops.Next(l.Pos)
	if text = buf.Slice(l.Pos, end); buf.At(end) != '<' {
		text, end = l.Unescape(l.TextStops, l.Pos, end, '<')
	}
	if next := buf.At(end + 1); buf.At(end) == '<' && (startsName[next] || next == '/') {
		// A reference may stand for white space too.
		first := buf.PastSpace(l.Pos)
		blank = first == end || buf.At(first) == '&' && len(xmlspec.Trim(text)) == 0
		l.Start, l.Pos = end, end
		switch {
		case next != '/':
			return text, blank, l.StartAt(end)
		case l.PlainEnd(end):
			return text, blank, End
		}
		return text, blank, l.endTag()
	}
	l.Begin()
	ok := l.content()
	if text = l.Finish(); !ok {
		return nil, true, Failed
	}
	return text, len(xmlspec.Trim(text)) == 0, l.tag()
}

// next is the general path for Next: it reads any content, and then the tag.
func (l *Lexer) next() Token {
	if !l.content() {
		return Failed
	}
	return l.tag()
}

// tag reads the tag at Pos. It tries the shortcuts again, because they often decline only when the
// tag is not yet in the window, and the method content may since have read more input.
func (l *Lexer) tag() Token {
	switch c := l.Buf[l.Pos+1]; {
	case startsName[c]:
		return l.StartAt(l.Pos)
	case c != '/':
		return l.startTag()
	}
	if l.PlainEnd(l.Pos) {
		return End
	}
	return l.endTag()
}

// content reads up to the next start or end tag.
func (l *Lexer) content() bool {
	for ok := true; ok; {
		switch l.nextStop() {
		case '<':
			switch l.PeekAt(1) {
			case '!', '?':
				ok = l.markup()
			default:
				return l.Pos+1 < l.End || l.Unexpected("a tag")
			}
		case '&':
			ok = l.reference()
		case ']':
			ok = !l.Has("]]>") || l.Fail(input.Syntax, l.Pos, "']]>' outside a CDATA section")
			l.Pos++
		default:
			ok = l.textChar()
		}
	}
	return false
}

// nextStop moves to the next stop in text, reading more input if need be, and returns that byte.
// Unless Hold has been called, the window may discard the text before it.
func (l *Lexer) nextStop() byte {
	for {
		l.Pos = l.TextStops.Next(l.Pos)
		if l.Start = l.Pos; l.Pos < l.End || !l.More() {
			return l.Buf[l.Pos]
		}
	}
}

// textChar reads at least one character of text.
func (l *Lexer) textChar() bool {
	if l.Buf[l.Pos] == '\r' {
		l.lineEnd('\n')
		return true
	}
	return l.SkipUTF8(l.TextStops) || l.char()
}

// lineEnd replaces the CR or the CR LF at Pos with one character (XML 2.11).
func (l *Lexer) lineEnd(with rune) {
	if l.PeekAt(1) == '\n' {
		l.Replace(2, with)
	} else {
		l.Replace(1, with)
	}
}

// char checks one character, and adds it to the value that is being built, if any.
func (l *Lexer) char() bool {
	r, size := l.legalRune()
	l.Take(r, size)
	return size > 0
}

// legalRune is like Rune, but also fails if XML does not allow the character.
func (l *Lexer) legalRune() (rune, int) {
	r, size := l.Rune()
	if size > 0 && !xmlspec.IsChar(r) {
		l.Fail(input.Syntax, l.Pos, fmt.Sprintf("character %U is not allowed in XML", r))
		return 0, 0
	}
	return r, size
}

// markup reads a comment, a CDATA section or a processing instruction in content.
func (l *Lexer) markup() (ok bool) {
	if l.Has("<![CDATA[") {
		return l.cdata()
	}
	l.Pause()
	switch {
	case l.Accept("<!--"):
		ok = l.comment()
	case l.Accept("<?"):
		ok = l.instruction()
	default:
		ok = l.Fail(input.Syntax, l.Pos, "'<!' that starts neither a comment nor a CDATA section")
	}
	l.Resume()
	return ok
}

// cdata reads the CDATA section at Pos, and adds its text to the value that is being built, if any.
func (l *Lexer) cdata() bool {
	l.Omit(len("<![CDATA["))
	for {
		switch c := l.nextStop(); {
		case c == ']' && l.Has("]]>"):
			l.Omit(len("]]>"))
			return true
		case c == ']' || c == '<' || c == '&':
			l.Pos++
		case !l.textChar():
			return false
		}
	}
}

// comment reads what follows "<!--".
func (l *Lexer) comment() bool {
	return l.skipTo("--") && (l.Accept("-->") || l.Fail(input.Syntax, l.Pos, "'--' inside a comment"))
}

// instruction reads what follows "<?".
func (l *Lexer) instruction() bool {
	from := l.Offset(l.Pos)
	if !l.name() {
		return false
	}
	if xmlspec.EqualFold(l.Since(from), "xml") {
		return l.Fail(input.Syntax, l.Start, "an XML declaration that is not at the start of the document")
	}
	if isSpace[l.Peek()] && !l.skipTo("?>") {
		return false
	}
	return l.Expect("?>")
}

// skipTo checks and discards characters up to a delimiter, which it leaves unread. The delimiter
// has two bytes, and neither may be a stop in text.
func (l *Lexer) skipTo(delimiter string) bool {
	for {
		stop := l.TextStops.Next(l.Pos)
		if i := bytes.Index(l.Buf[l.Pos:stop], []byte(delimiter)); i >= 0 {
			l.Pos += i
			l.Start = l.Pos
			return true
		}
		if stop == l.End {
			l.Pos = max(l.Pos, stop-1) // keep the last byte, which may start the delimiter
			if l.Start = l.Pos; !l.More() {
				return l.Unexpected("'" + delimiter + "'")
			}
			continue
		}
		l.Pos, l.Start = stop, stop
		_, size := l.legalRune()
		if size == 0 {
			return false
		}
		l.Pos += size
	}
}
