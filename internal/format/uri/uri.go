// Package uri holds the character rules of RFC 3986 and the two link template
// syntaxes, for the packages that expand, write and validate them.
package uri

import "strings"

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isHex(c byte) bool    { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }

// IsUnreserved reports whether c never needs percent-encoding (RFC 3986 2.3).
func IsUnreserved(c byte) bool {
	return isLetter(c) || isDigit(c) || c == '-' || c == '.' || c == '_' || c == '~'
}

// Allowed reports whether the byte at s[i] may stand in a URI as it is: it is
// unreserved, reserved, or the '%' of a percent-encoding.
func Allowed[S ~string | ~[]byte](s S, i int) bool {
	if s[i] == '%' {
		return i+2 < len(s) && isHex(s[i+1]) && isHex(s[i+2])
	}
	return IsUnreserved(s[i]) || strings.IndexByte(":/?#[]@!$&'()*+,;=", s[i]) >= 0
}

// HasScheme reports whether s starts with a scheme and its colon.
func HasScheme[S ~string | ~[]byte](s S) bool {
	for i := range len(s) {
		if c := s[i]; !isLetter(c) && (i == 0 || !isDigit(c) && c != '+' && c != '-' && c != '.') {
			return i > 0 && c == ':'
		}
	}
	return false
}

// AppendEscaped appends s with all but its unreserved bytes percent-encoded.
func AppendEscaped(dst []byte, s string) []byte {
	for i := range len(s) {
		dst = appendByte(dst, s[i], IsUnreserved(s[i]))
	}
	return dst
}

// AppendCleaned appends s with only what no URI may hold percent-encoded.
func AppendCleaned(dst []byte, s string) []byte {
	for i := range len(s) {
		dst = appendByte(dst, s[i], Allowed(s, i))
	}
	return dst
}

func appendByte(dst []byte, c byte, asIs bool) []byte {
	const hex = "0123456789ABCDEF"
	if asIs {
		return append(dst, c)
	}
	return append(dst, '%', hex[c>>4], hex[c&15])
}

// NormalizeEscapes returns s with every unreserved byte as it is, and every other
// percent-encoding in upper case (RFC 3986 6.2.2.1 and 6.2.2.2). What no URI may
// hold is percent-encoded.
func NormalizeEscapes(s string) string {
	out := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c, asIs := s[i], Allowed(s, i)
		if c == '%' && asIs {
			c = hexValue(s[i+1])<<4 | hexValue(s[i+2])
			asIs = IsUnreserved(c)
			i += 2
		}
		out = appendByte(out, c, asIs)
	}
	return string(out)
}

func hexValue(c byte) byte {
	if isDigit(c) {
		return c - '0'
	}
	return (c | 0x20) - 'a' + 10
}
