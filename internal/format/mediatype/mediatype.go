// Package mediatype reads Content-Type. It is more forgiving than package mime,
// which gives up on the whole header for one bad parameter, and does not allocate.
package mediatype

import "strings"

// Is reports whether a Content-Type starts with a type, or with a part such as "image/".
func Is(contentType, prefix string) bool {
	return len(contentType) >= len(prefix) && strings.EqualFold(contentType[:len(prefix)], prefix)
}

// Charset returns the value of the charset parameter, or "".
func Charset(contentType string) string {
	for _, usual := range [...]string{"; charset=utf-8", "; charset=UTF-8"} {
		essence, found := strings.CutSuffix(contentType, usual)
		if found && strings.IndexByte(essence, '=') < 0 {
			return usual[len("; charset="):]
		}
	}
	for parameter := range strings.SplitSeq(contentType, ";") {
		name, value, assigned := strings.Cut(parameter, "=")
		if assigned && strings.EqualFold(strings.TrimSpace(name), "charset") {
			value, _, _ = strings.Cut(value, ",")
			return strings.TrimFunc(value, isPadding)
		}
	}
	return ""
}

func isPadding(r rune) bool { return r == ' ' || r == '\t' || r == '"' || r == '\'' }
