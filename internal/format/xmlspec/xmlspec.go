// Package xmlspec holds the facts of XML 1.0 (fifth edition) and the namespace
// names that both the readers and the writers need.
package xmlspec

import "unicode/utf8"

// Namespace names.
const (
	XML       = "http://www.w3.org/XML/1998/namespace"
	XMLNS     = "http://www.w3.org/2000/xmlns/"
	XSI       = "http://www.w3.org/2001/XMLSchema-instance"
	Signature = "http://www.w3.org/2000/09/xmldsig#"
	XRD       = "http://docs.oasis-open.org/ns/xri/xrd-1.0"
	XRDS      = "xri://$xrds"
	Yadis     = "xri://$xrd*($v*2.0)"
	// YadisUpper is Yadis as XRDS-Simple spells it.
	YadisUpper = "xri://$XRD*($v*2.0)"
	OpenID     = "http://openid.net/xmlns/1.0"
)

// IsSpace reports whether c is white space (production 3). JSON has the same.
func IsSpace(c byte) bool { return c <= ' ' && (c == ' ' || c == '\n' || c == '\t' || c == '\r') }

// IsChar reports whether a document may contain r (production 2).
func IsChar(r rune) bool {
	if r < ' ' {
		return r == '\t' || r == '\n' || r == '\r'
	}
	return r < 0xD800 || 0xE000 <= r && r <= 0xFFFD || 0x10000 <= r && r <= utf8.MaxRune
}

// IsNameStart reports whether r may begin a name (production 4). It leaves out
// the colon, which Namespaces in XML reserves.
func IsNameStart(r rune) bool {
	if r < utf8.RuneSelf {
		return 'a' <= r|0x20 && r|0x20 <= 'z' || r == '_'
	}
	return 0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		0x370 <= r && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D ||
		0x2070 <= r && r <= 0x218F ||
		0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF ||
		0xF900 <= r && r <= 0xFDCF ||
		0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

// IsNameChar reports whether r may continue a name (production 4a), again
// without the colon.
func IsNameChar(r rune) bool {
	return IsNameStart(r) || '0' <= r && r <= '9' || r == '-' || r == '.' ||
		r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// IsNCName reports whether b is a name without a colon.
func IsNCName(b []byte) bool {
	for i, r := range string(b) {
		if !IsNameChar(r) || i == 0 && !IsNameStart(r) {
			return false
		}
	}
	return len(b) > 0 && utf8.Valid(b)
}

// Trim returns b without white space at either end. Only nil gives nil.
func Trim(b []byte) []byte {
	if len(b) > 0 && min(b[0], b[len(b)-1]) > ' ' {
		return b
	}
	return trim(b)
}

func trim(b []byte) []byte {
	for len(b) > 0 && IsSpace(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	for len(b) > 0 && IsSpace(b[0]) {
		b = b[1:]
	}
	return b[:len(b):len(b)]
}

// EqualFold reports whether a and b differ at most in the case of ASCII letters.
func EqualFold[A, B ~string | ~[]byte](a A, b B) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if x, y := a[i], b[i]; x != y && (x^y != 0x20 || x|0x20 < 'a' || x|0x20 > 'z') {
			return false
		}
	}
	return true
}
