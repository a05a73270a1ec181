package xmllex

import (
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// doctype reads what follows "<!DOCTYPE". It checks the syntax and records the types of attributes.
// It refuses entities and default values of attributes, which would change the document's content.
func (l *Lexer) doctype() bool {
	l.Hold()
	defer l.Drop()
	var name Name
	if !l.needSpace() || !l.qualifiedName(&name) {
		return false
	}
	if l.Space() && startsName[l.Peek()] {
		if !l.externalID(false) {
			return false
		}
		l.externalDTD = true
	}
	if l.Space(); l.Accept("[") {
		for l.Space(); !l.Accept("]"); l.Space() {
			if l.Start = l.Pos; !l.markupDeclaration() {
				return false
			}
		}
	}
	return l.closeDeclaration()
}

// markupDeclaration reads one declaration, comment or processing instruction of the internal subset.
func (l *Lexer) markupDeclaration() bool {
	var name Name
	switch {
	case l.Accept("<!--"):
		return l.comment()
	case l.Accept("<?"):
		return l.instruction()
	case l.Has("<!ENTITY"), l.Has("%"):
		return l.Fail(input.Unsupported, l.Pos, "the DTD declares or uses entities")
	case l.Accept("<!ELEMENT"):
		return l.needSpace() && l.qualifiedName(&name) && l.needSpace() && l.contentSpec() && l.closeDeclaration()
	case l.Accept("<!ATTLIST"):
		return l.needSpace() && l.qualifiedName(&name) && l.attributeDefinitions(name.Qualified)
	case l.Accept("<!NOTATION"):
		return l.needSpace() && l.name() && l.needSpace() && l.externalID(true) && l.closeDeclaration()
	}
	return l.Unexpected("a markup declaration")
}

func (l *Lexer) needSpace() bool { return l.Space() || l.Unexpected("white space") }

func (l *Lexer) closeDeclaration() bool {
	l.Space()
	return l.Expect(">")
}

// externalID reads a SYSTEM or PUBLIC identifier (XML production 75). With publicAlone, as in a
// NOTATION declaration, the system literal after a public identifier is optional (production 83).
func (l *Lexer) externalID(publicAlone bool) bool {
	if l.Accept("SYSTEM") {
		return l.needSpace() && l.literal(xmlspec.IsChar)
	}
	if !l.Expect("PUBLIC") || !l.needSpace() || !l.literal(isPublicIDChar) {
		return false
	}
	spaced := l.Space()
	if publicAlone && l.Peek() == '>' {
		return true
	}
	return (spaced || l.needSpace()) && l.literal(xmlspec.IsChar)
}

func isPublicIDChar(r rune) bool {
	return r < 0x80 && xmlspec.IsNameChar(r) || strings.ContainsRune(" \r\n'()+,/:=?;!*#@$%", r)
}

// literal reads a quoted system or public identifier. It skips ASCII name characters without calling
// allowed, since both kinds of identifier allow them all.
func (l *Lexer) literal(allowed func(rune) bool) bool {
	quote := l.Peek()
	if quote != '"' && quote != '\'' {
		return l.Unexpected("a quote")
	}
	for l.Pos++; ; {
		if l.Pos = l.NameStops.Next(l.Pos); l.Peek() == quote {
			break
		}
		r, size := l.Rune()
		if !allowed(r) {
			return l.Unexpected("a character of an identifier")
		}
		l.Pos += size
	}
	l.Pos++
	return true
}

// contentSpec reads the content model of an ELEMENT declaration (XML production 46).
func (l *Lexer) contentSpec() bool {
	if l.Accept("EMPTY") || l.Accept("ANY") {
		return true
	}
	if !l.Expect("(") {
		return false
	}
	if l.Space(); !l.Accept("#PCDATA") {
		return l.group(1)
	}
	if l.Space(); l.Accept(")*") || l.Accept(")") {
		return true
	}
	var name Name
	return l.Expect("|") && l.alternatives(func() bool { return l.qualifiedName(&name) }) && l.Expect("*")
}

// group reads a choice or a sequence from after its '(' (productions 47 to 50).
func (l *Lexer) group(depth int) bool {
	if depth > l.MaxDepth {
		return l.Exceed(l.Pos, "a content model is nested deeper than %d", int64(l.MaxDepth))
	}
	var name Name
	for separator := byte(0); ; l.Pos++ {
		if l.Space(); l.Accept("(") {
			if !l.group(depth + 1) {
				return false
			}
		} else if !l.qualifiedName(&name) || !l.repetition() {
			return false
		}
		l.Space()
		c := l.Peek()
		if c != '|' && c != ',' || separator != 0 && c != separator {
			return l.Expect(")") && l.repetition()
		}
		separator = c
	}
}

// repetition reads the optional '?', '*' or '+' after an item of a content model.
func (l *Lexer) repetition() bool {
	return l.Accept("?") || l.Accept("*") || l.Accept("+") || !l.Failed()
}

// alternatives reads items separated by '|', and the closing ')'.
func (l *Lexer) alternatives(item func() bool) bool {
	for {
		if l.Space(); !item() {
			return false
		}
		if l.Space(); !l.Accept("|") {
			return l.Expect(")")
		}
	}
}

// attributeDefinitions reads an ATTLIST declaration from after the element's name (XML production 52).
func (l *Lexer) attributeDefinitions(element []byte) bool {
	var name Name
	for l.Space() && l.Peek() != '>' {
		if !l.qualifiedName(&name) || !l.needSpace() {
			return false
		}
		l.attrTypes.Declare(element, name.Qualified, l.Has("CDATA"))
		l.limitShortcuts()
		if !l.attributeType() || !l.needSpace() {
			return false
		}
		if l.Has("#FIXED") || l.Has(`"`) || l.Has("'") {
			return l.Fail(input.Unsupported, l.Pos, "the DTD gives an attribute a default value")
		}
		if !l.Accept("#REQUIRED") && !l.Expect("#IMPLIED") {
			return false
		}
	}
	return l.Expect(">")
}

func (l *Lexer) attributeType() bool {
	for _, keyword := range []string{"CDATA", "IDREFS", "IDREF", "ID", "ENTITY", "ENTITIES", "NMTOKENS", "NMTOKEN"} {
		if l.Accept(keyword) {
			return true
		}
	}
	if l.Accept("NOTATION") {
		return l.needSpace() && l.Expect("(") && l.alternatives(l.name)
	}
	return l.Expect("(") && l.alternatives(l.nameToken)
}

func (l *Lexer) nameToken() bool {
	from := l.Offset(l.Pos)
	for l.nameChars() && l.Accept(":") {
	}
	return !l.Failed() && (l.Offset(l.Pos) > from || l.Unexpected("a name token"))
}
