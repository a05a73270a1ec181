package uri

import "bytes"

// Syntax is a template syntax.
type Syntax uint8

// The syntaxes.
const (
	// HostMeta is that of RFC 6415 3.1.1.1: {name} is percent-encoded.
	HostMeta Syntax = iota
	// Draft is that of XRD WD03 2.4.5: {name} is put in as it is, and {%name}
	// percent-encoded.
	Draft
	// Hyphenated is HostMeta in which a name may also have hyphens, as the
	// fediverse's {on-success} does.
	Hyphenated
)

// Piece is the start of a template: some literal text, then perhaps a variable.
type Piece struct {
	Literal  []byte
	Variable []byte // nil at the end of the template
	Encode   bool
}

// Cut splits the first piece off a template. It reports false for bad syntax.
func (s Syntax) Cut(template []byte) (p Piece, rest []byte, ok bool) {
	var opened bool
	p.Literal, rest, opened = bytes.Cut(template, []byte("{"))
	for i, c := range p.Literal {
		if c == '}' || s != Draft && !Allowed(p.Literal, i) {
			return p, nil, false
		}
	}
	if !opened {
		return p, nil, true
	}
	p.Variable, rest, ok = bytes.Cut(rest, []byte("}"))
	if p.Encode = true; s == Draft {
		p.Variable, p.Encode = bytes.CutPrefix(p.Variable, []byte("%"))
	}
	for _, c := range p.Variable {
		ok = ok && s.inName(c)
	}
	return p, rest, ok && len(p.Variable) > 0
}

func (s Syntax) inName(c byte) bool {
	switch {
	case s == Draft:
		return c != '{'
	case c == '-':
		return s == Hyphenated
	}
	return isLetter(c) || isDigit(c) || c == '.' || c == '_'
}

// Pieces splits a whole template.
func (s Syntax) Pieces(template []byte) (pieces []Piece, ok bool) {
	for len(template) > 0 {
		var p Piece
		if p, template, ok = s.Cut(template); !ok {
			return nil, false
		}
		pieces = append(pieces, p)
	}
	return pieces, true
}
