package model

import (
	"bytes"
	"fmt"
	"mime"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// A syntax returns the index at which a value goes wrong, or sound. The value's length
// means that something is missing.
type syntax func(value []byte) int

const sound = -1

// conforms records an error unless a value has the syntax. The format's %q shows the
// value around its fault.
func (v *validator) conforms(value Text, s syntax, at Position, section, format string) bool {
	i := s(value)
	if i == sound {
		return true
	}
	message := fmt.Sprintf(format, quote.Around(value, i))
	if i < len(value) {
		r, _ := utf8.DecodeRune(value[i:])
		message += fmt.Sprintf(": see the %q at character %d", r, 1+utf8.RuneCount(value[:i]))
	}
	v.findings = append(v.findings, Finding{SeverityError, at, section, message})
	return false
}

func (v *validator) oneOf(value Text, name string, at Position, section string, allowed ...string) {
	v.must(value == nil || slices.ContainsFunc(allowed, value.Equal), at, section, "%s %q is none of %v", name, value, allowed)
}

// unless returns the fault, or else the value's end if the value is not complete.
func unless(complete bool, value []byte, fault int) int {
	if fault == sound && !complete {
		return len(value)
	}
	return fault
}

func reference(t []byte) int   { return unless(len(t) > 0, t, uri.Fault(t)) }
func absoluteURI(t []byte) int { return unless(uri.HasScheme(t), t, uri.Fault(t)) }

func absoluteURL(t []byte) int {
	u, err := url.Parse(string(t))
	return unless(err == nil && u.Host != "", t, absoluteURI(t))
}

// relationType is a registered name or an absolute URI.
func relationType(t []byte) int {
	if len(t) > 0 && strings.Trim(strings.ToLower(string(t)), "abcdefghijklmnopqrstuvwxyz0123456789.-") == "" {
		return sound
	}
	return absoluteURI(t)
}

// uriOrXRI is the syntax of a Service's Type.
func uriOrXRI(t []byte) int {
	if len(t) > 0 && bytes.ContainsAny(t[:1], "=@+$!(") {
		return uri.AnyURIFault(t)
	}
	return absoluteURI(t)
}

func xmlName(t []byte) int {
	for i, r := range string(t) {
		if r == ':' || !xmlspec.IsNameChar(r) || i == 0 && !xmlspec.IsNameStart(r) {
			return i
		}
	}
	return unless(xmlspec.IsNCName(t), t, sound)
}

// language is an xs:language, or nothing, which says that there is none.
func language(t []byte) int {
	length, isFirst := 0, true // of the subtag
	for i, c := range t {
		switch isLetter := 'a' <= c|0x20 && c|0x20 <= 'z'; {
		case c == '-' && length > 0:
			length, isFirst = 0, false
		case length < 8 && (isLetter || isDigit(c) && !isFirst):
			length++
		default:
			return i
		}
	}
	return unless(length > 0 || len(t) == 0, t, sound)
}

func nonNegativeInteger(t []byte) int {
	digits := bytes.TrimPrefix(t, Text("+"))
	if zeros, negative := bytes.CutPrefix(t, Text("-")); negative && len(bytes.Trim(zeros, "0")) == 0 {
		digits = zeros
	}
	if rest := bytes.TrimLeft(digits, "0123456789"); len(rest) > 0 {
		return len(t) - len(rest)
	}
	return unless(len(digits) > 0, t, sound)
}

// mediaType points at the semicolon before the first bad parameter, if the name is sound.
func mediaType(t []byte) int {
	parses := func(t []byte) bool {
		name, _, err := mime.ParseMediaType(string(t))
		return err == nil && strings.Contains(name, "/")
	}
	if parses(t) {
		return sound
	}
	const reach = 1 << 10 // each try parses from the start
	for i := min(len(t), reach) - 1; i > 0; i-- {
		if t[i] == ';' && parses(t[:i]) {
			return i
		}
	}
	return len(t)
}

// isDateTime reports whether t is an xs:dateTime, which Text.Time goes beyond.
func isDateTime(t Text) bool {
	_, ok := t.Time()
	const zoneSign = len("+0000")
	return ok && string(t[:4]) != "0000" && t[10] == 'T' && t[len(t)-1] != 'z' && t[len(t)-zoneSign] != '+' && t[len(t)-zoneSign] != '-'
}
