package selector

import (
	"bytes"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

// MediaType wants links to a media type such as "image/png", or to a range such
// as "image/*". Case and parameters are ignored. It sees every MediaType of a
// draft link.
func MediaType(pattern string) Predicate[model.Link] {
	r := parseRange(pattern)
	is := func(m *model.Leaf) bool { return r.covers(m.Value) }
	return func(l *model.Link) bool { return r.covers(l.Type) || has(l.MediaTypes, is) }
}

// MediaTypeWithParams is [MediaType] that also wants each parameter of the pattern,
// as in
//
//	application/ld+json; profile="https://www.w3.org/ns/activitystreams"
//
// A link may have more parameters, in any order, quoted or not. Case counts in their
// values, except in a charset. A profile is a list of URIs (RFC 6906 3.1), and a link
// may list more of those too.
func MediaTypeWithParams(pattern string) Predicate[model.Link] {
	r, wanted := parseRange(pattern), parseParams(pattern)
	covers := func(mediaType []byte) bool {
		if !r.covers(mediaType) {
			return false
		}
		for _, p := range wanted {
			if !p.isIn(mediaType) {
				return false
			}
		}
		return true
	}
	is := func(m *model.Leaf) bool { return covers(m.Value) }
	return func(l *model.Link) bool { return covers(l.Type) || has(l.MediaTypes, is) }
}

// A mediaRange is a whole media type, or the prefix that a range's types share.
type mediaRange struct {
	text   string
	prefix bool
}

func parseRange(pattern string) (r mediaRange) {
	pattern, _, _ = strings.Cut(pattern, ";")
	if r.text, r.prefix = strings.CutSuffix(strings.TrimSpace(pattern), "*"); r.prefix && r.text == "*/" {
		r.text = ""
	}
	return r
}

func (r mediaRange) covers(mediaType []byte) bool {
	mediaType, _, _ = bytes.Cut(mediaType, []byte(";"))
	if mediaType = xmlspec.Trim(mediaType); r.prefix {
		return len(mediaType) > len(r.text) && xmlspec.EqualFold(mediaType[:len(r.text)], r.text)
	}
	return xmlspec.EqualFold(mediaType, r.text)
}

// A param is a wanted parameter, with its name in lower case, or one URI of a profile.
type param struct{ name, value string }

func parseParams(pattern string) (params []param) {
	for _, rest, _ := bytes.Cut([]byte(pattern), []byte(";")); len(rest) > 0; {
		var name, value []byte
		name, value, rest = cutParam(rest, nil)
		switch name := strings.ToLower(string(name)); name {
		case "":
		case "profile":
			for profile := range strings.FieldsSeq(string(value)) {
				params = append(params, param{name, profile})
			}
		default:
			params = append(params, param{name, string(value)})
		}
	}
	return params
}

func (p param) isIn(mediaType []byte) bool {
	var room [256]byte
	for _, rest, _ := bytes.Cut(mediaType, []byte(";")); len(rest) > 0; {
		var name, value []byte
		name, value, rest = cutParam(rest, room[:0])
		if xmlspec.EqualFold(name, p.name) {
			return p.matches(value)
		}
	}
	return false
}

func (p param) matches(value []byte) bool {
	switch p.name {
	case "charset":
		return xmlspec.EqualFold(value, p.value)
	case "profile":
		for len(value) > 0 {
			end := bytes.IndexAny(value, " \t\r\n")
			if end < 0 {
				return string(value) == p.value
			}
			if string(value[:end]) == p.value {
				return true
			}
			value = value[end+1:]
		}
		return false
	}
	return string(value) == p.value
}

// cutParam splits the first parameter off a list (RFC 9110 5.6.6). A quoted value
// that has escapes is put together in room.
func cutParam(list, room []byte) (name, value, rest []byte) {
	end := bytes.IndexAny(list, "=;")
	if end < 0 {
		return nil, nil, nil
	}
	name, rest = xmlspec.Trim(list[:end]), xmlspec.Trim(list[end+1:])
	if list[end] == ';' {
		return nil, nil, rest
	}
	quoted, isQuoted := bytes.CutPrefix(rest, []byte(`"`))
	if !isQuoted {
		value, rest, _ = bytes.Cut(rest, []byte(";"))
		return name, xmlspec.Trim(value), rest
	}
	value, rest = cutQuoted(quoted, room)
	_, rest, _ = bytes.Cut(rest, []byte(";"))
	return name, value, rest
}

// cutQuoted returns the value of a string whose opening quote has been cut off.
func cutQuoted(text, room []byte) (value, rest []byte) {
	value, rest, _ = bytes.Cut(text, []byte(`"`))
	if bytes.IndexByte(value, '\\') < 0 {
		return value, rest
	}
	for len(text) > 0 && text[0] != '"' {
		if text[0] == '\\' && len(text) > 1 {
			text = text[1:]
		}
		room, text = append(room, text[0]), text[1:]
	}
	return room, text
}
