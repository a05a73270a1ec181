package xmllex

import (
	"bytes"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// usualXMLDeclaration is the commonest spelling of the XML declaration.
const usualXMLDeclaration = `<?xml version="1.0" encoding="UTF-8"?>`

// isUsualXMLDeclaration reports whether t starts with usualXMLDeclaration. It compares in pieces of
// at most 16 bytes, which the compiler turns into word compares. A longer string would cost a call.
func isUsualXMLDeclaration(t *[input.Lookahead]byte) bool {
	return string(t[:16]) == `<?xml version="1` && string(t[16:32]) == `.0" encoding="UT` && string(t[30:38]) == `UTF-8"?>`
}

// plainDeclaration is a shortcut for the XML declaration of a UTF-8 document of version 1.0, in
// either kind of quotes. The encoding and standalone are optional. It declines by leaving Pos as it is.
func (l *Lexer) plainDeclaration() {
	const (
		version  = len(`<?xml version="1.0"`)
		encoding = len(` encoding="UTF-8"`)

		alone, notAlone = ` standalone="yes"`, ` standalone="no"`
	)
	t := l.Buf.Ahead(l.Pos)
	if string(t[:14]) != `<?xml version=` || string(t[14:version]) != `"1.0"` && string(t[14:version]) != `'1.0'` {
		return
	}
	end := version
	if rest := t[version:]; string(rest[:10]) == " encoding=" {
		if value := rest[10:encoding]; string(value) == `"UTF-8"` || string(value) == `'UTF-8'` ||
			string(value) == `"utf-8"` || string(value) == `'utf-8'` {
			end += encoding
		}
	}
	hasEncoding := end > version
	switch rest := t[end:]; { // Java's XML libraries add standalone
	case rest[1] != 's':
	case string(rest[:len(alone)]) == alone:
		end += len(alone)
	case string(rest[:len(notAlone)]) == notAlone:
		end += len(notAlone)
	}
	if t[end] == ' ' {
		end++
	}
	if t[end] != '?' || t[end+1] != '>' {
		return
	}
	if hasEncoding {
		l.Settle()
	}
	l.Pos += end + len("?>")
}

// atDeclaration reports whether the '<' at Pos starts an XML declaration, even
// one without its question mark or in capitals.
func (l *Lexer) atDeclaration() bool {
	n := 1
	if l.PeekAt(n) == '?' {
		n++
	}
	if l.PeekAt(n)|0x20 != 'x' || l.PeekAt(n+1)|0x20 != 'm' || l.PeekAt(n+2)|0x20 != 'l' {
		return false
	}
	if n == 1 { // <xml> may also be an element
		return l.PeekAt(4) == ' ' && l.PeekAt(5) == 'v' && l.PeekAt(6) == 'e' && l.PeekAt(7) == 'r'
	}
	return isSpace[l.PeekAt(n+3)] || l.PeekAt(n+3) == '?'
}

// declaration reads an XML declaration, and returns the encoding that it names
// and whether it is well-formed. A malformed one ends after the next '>' or before the next '<',
// and its encoding is whatever name follows the word "encoding".
func (l *Lexer) declaration() (encoding []byte, wellFormed bool) {
	for l.Pos++; ; {
		buf, p := l.Buf, l.Pos
		for p < l.End && buf.At(p) != '>' && buf.At(p) != '<' {
			p++
		}
		if l.Pos = p; p < l.End || !l.More() {
			break
		}
	}
	l.Accept(">")
	text := l.Buf[l.Start:l.Pos]
	rest, ok := bytes.CutPrefix(text, []byte("<?xml"))
	version, rest := pseudoAttribute(rest, "version")
	encoding, rest = pseudoAttribute(rest, "encoding")
	standalone, rest := pseudoAttribute(rest, "standalone")

	minor, isOne := bytes.CutPrefix(version, []byte("1."))
	_, isNumber := input.Decimal(minor)
	if ok && string(xmlspec.Trim(rest)) == "?>" &&
		isOne && isNumber &&
		(encoding == nil || len(encoding) > 0 && len(encodingName(encoding)) == len(encoding)) &&
		(standalone == nil || string(standalone) == "yes" || string(standalone) == "no") {
		return encoding, true
	}
	_, rest, _ = bytes.Cut(text, []byte("encoding"))
	return encodingName(bytes.TrimLeft(rest, " \t\r\n=\\\"'“”‘’")), false
}

// pseudoAttribute cuts ` name="value"` from the start of b. If it is not there, it returns nil and b.
func pseudoAttribute(b []byte, name string) (value, rest []byte) {
	rest = trimLeft(b)
	if len(rest) == len(b) || len(rest) < len(name) || string(rest[:len(name)]) != name {
		return nil, b
	}
	if rest = trimLeft(rest[len(name):]); len(rest) == 0 || rest[0] != '=' {
		return nil, b
	}
	if rest = trimLeft(rest[1:]); len(rest) > 0 && (rest[0] == '"' || rest[0] == '\'') {
		if n := slices.Index(rest[1:], rest[0]); n >= 0 {
			return rest[1 : 1+n], rest[2+n:]
		}
	}
	return nil, b
}

func trimLeft(b []byte) []byte {
	for len(b) > 0 && isSpace[b[0]] {
		b = b[1:]
	}
	return b
}

// encodingName returns the longest prefix of b that is a legal name of an encoding (XML's EncName).
func encodingName(b []byte) []byte {
	if len(b) == 0 || !startsName[b[0]] || b[0] == '_' {
		return nil
	}
	n := 0
	for n < len(b) && (startsName[b[n]] || b[n]-'0' <= 9 || b[n] == '-' || b[n] == '.') {
		n++
	}
	return b[:n]
}
