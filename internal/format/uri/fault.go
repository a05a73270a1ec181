package uri

import (
	"bytes"
	"strings"
)

// Fault returns the index of a byte that keeps s from being a URI reference
// (RFC 3986 4.1), or -1. Bytes beyond ASCII pass, as in an IRI.
func Fault(s []byte) int {
	for i, c := range s {
		if c < 0x80 && !Allowed(s, i) {
			return i
		}
	}
	return structureFault(s)
}

// AnyURIFault is Fault for an xs:anyURI, in which a space and the like stand for
// their percent-encodings.
func AnyURIFault(s []byte) int {
	for i, c := range s {
		if c == '%' && !Allowed(s, i) {
			return i
		}
	}
	return structureFault(s)
}

// structureFault returns the index of a delimiter that is out of place, or -1.
func structureFault(s []byte) int {
	i := 0
	if HasScheme(s) {
		i = bytes.IndexByte(s, ':') + 1
	} else if colon := upTo(s, 0, ":/?#"); colon < len(s) && s[colon] == ':' {
		return colon
	}
	if bytes.HasPrefix(s[i:], []byte("//")) {
		end := upTo(s, i+2, "/?#")
		if i = pastAuthority(s[:end], i+2); i < end {
			return i
		}
	}
	if i = upTo(s, i, "[]#"); i < len(s) && s[i] == '#' {
		i = upTo(s, i+1, "[]#")
	}
	if i < len(s) {
		return i
	}
	return -1
}

// pastAuthority returns how far s, from index i on, is a user, a host and a port.
func pastAuthority(s []byte, i int) int {
	if at := upTo(s, i, "@[]"); at < len(s) && s[at] == '@' {
		i = at + 1
	}
	if closing := upTo(s, i, "]"); closing < len(s) && s[i] == '[' {
		i = closing + 1
	} else {
		i = upTo(s, i, ":@[]")
	}
	if i < len(s) && s[i] == ':' {
		for i++; i < len(s) && isDigit(s[i]); {
			i++
		}
	}
	return i
}

// upTo returns the index of the first of the delimiters from index i on, or len(s).
func upTo(s []byte, i int, delimiters string) int {
	for i < len(s) && strings.IndexByte(delimiters, s[i]) < 0 {
		i++
	}
	return i
}

// Fault returns the index of a byte at which a template's syntax is bad, or -1.
func (s Syntax) Fault(template []byte) int {
	for rest := template; len(rest) > 0; {
		p, next, ok := s.Cut(rest)
		if ok {
			rest = next
			continue
		}
		start := len(template) - len(rest)
		for i, c := range p.Literal {
			if c == '}' || s != Draft && !Allowed(p.Literal, i) {
				return start + i
			}
		}
		return start + len(p.Literal) // the brace that opens a bad variable
	}
	return -1
}
