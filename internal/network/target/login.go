package target

import "strings"

// CutLogin returns a target without the login of a URL such as "https://ann:secret@example.com/",
// and reports whether it had one. No lookup sends such a login.
func CutLogin(typed string) (without string, found bool) {
	text := trim(typed)
	scheme, rest, _ := strings.Cut(text, "://")
	if !isURL(text) || !strings.EqualFold(scheme, "https") && !strings.EqualFold(scheme, "http") {
		return typed, false
	}
	authority, _ := cutBefore(rest, "/?#")
	at := strings.LastIndexByte(authority, '@')
	if at < 0 {
		return typed, false
	}
	return scheme + "://" + rest[at+1:], true
}
