package fuzz

import (
	"bytes"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// jsonEscape matches a surrogate pair, a lone surrogate (as its group), which
// encoding/json takes without a word, or any other escape.
var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f])|\\.`)

var digits, index = regexp.MustCompile(`^[0-9]+$`), regexp.MustCompile(`^-?[0-9]+$`)

// referenceJRD returns the events that a scanner must give for valid JSON, and the repairs
// that it must report.
func referenceJRD(data []byte) (result, error) {
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	if !json.Valid(data) || !utf8.Valid(data) {
		return result{}, errIllFormed
	}
	for _, m := range jsonEscape.FindAllSubmatch(data, -1) {
		if m[1] != nil {
			return result{}, errIllFormed
		}
	}
	var r jrdWalker
	r.emit(model.Event{Kind: model.KindDescriptor, Descriptor: model.Descriptor{Dialect: model.DialectJRD}})
	isJRD := false
	for _, m := range r.members(data) {
		isJRD = r.member(m) || isJRD
	}
	if !isJRD || r.damaged {
		return result{}, errNotDescriptor
	}
	return result{Events: r.events, Warnings: r.repairs}, nil
}

type jrdWalker struct {
	walker
	damaged bool
}

type member struct {
	name  string
	value json.RawMessage
}

func isNull(value []byte) bool { return string(value) == "null" }

// member reports whether m is one that JRD defines, and is not null.
func (r *jrdWalker) member(m member) bool {
	switch r.word(m.name, "subject", "expires", "aliases", "properties", "links") {
	case "subject":
		if !isNull(m.value) {
			r.emit(model.Event{Kind: model.KindSubject, Subject: model.Leaf{Value: trim(r.text(m.value))}})
		}
	case "expires":
		if !isNull(m.value) {
			r.emit(model.Event{Kind: model.KindExpires, Expires: model.Leaf{Value: trim(r.text(m.value))}})
		}
	case "aliases":
		for _, item := range r.items(m.value, scan.WarnWrongType) {
			r.emit(model.Event{Kind: model.KindAlias, Alias: model.Leaf{Value: trim(r.text(item))}})
		}
	case "properties":
		for _, p := range r.properties(m.value) {
			r.emit(model.Event{Kind: model.KindProperty, Property: p})
		}
	case "links":
		items, isJRD := r.links(m.value)
		for _, item := range items {
			r.damaged = r.damaged || isNull(item)
			r.emit(model.Event{Kind: model.KindLink, Link: r.link(item)})
		}
		return isJRD
	default:
		r.emit(model.Event{Kind: model.KindField, Field: r.field(m)})
		return false
	}
	return !isNull(m.value)
}

// links returns the links in a value of "links", and whether they show the document to be a JRD.
func (r *jrdWalker) links(value []byte) (items []json.RawMessage, isJRD bool) {
	if value[0] != '{' {
		return r.items(value, 0), value[0] == '['
	}
	members := r.members(value)
	if len(members) > 0 && index.MatchString(members[0].name) {
		return r.items(value, scan.WarnLinksObject), true
	}
	if r.repairs |= scan.WarnLinksObject; len(members) == 0 {
		return nil, true
	}
	targeted := slices.ContainsFunc(members, func(m member) bool { return spelled(m.name, "rel", "href", "template") != "" })
	foreign := slices.ContainsFunc(members, func(m member) bool { return spelled(m.name, "type", "titles", "properties") == "" })
	return []json.RawMessage{value}, targeted || !foreign
}

// word returns the member that a name is in any letter case, or "".
func (r *jrdWalker) word(name string, members ...string) string {
	word := spelled(name, members...)
	if word != "" && word != name {
		r.repairs |= scan.WarnNameCase
	}
	return word
}

func (r *jrdWalker) link(object []byte) (l model.Link) {
	texts := map[string]*model.Text{"rel": &l.Rel, "type": &l.Type, "href": &l.Href, "template": &l.Template}
	members := r.members(object)
	for _, m := range members {
		// A string in another letter case counts only if the link has no other for that member.
		word := spelled(m.name, "rel", "type", "href", "template")
		exact := slices.ContainsFunc(members, func(m member) bool { return m.name == word && m.value[0] == '"' })
		if word != "" && word != m.name && m.value[0] == '"' && (exact || *texts[word] != nil) {
			l.Fields = append(l.Fields, r.field(m))
			continue
		}
		switch word := r.word(m.name, "rel", "type", "href", "template", "titles", "properties"); word {
		case "":
			l.Fields = append(l.Fields, r.field(m))
		case "titles":
			l.Titles = append(l.Titles, r.titles(m.value)...)
		case "properties":
			l.Properties = append(l.Properties, r.properties(m.value)...)
		default:
			if !isNull(m.value) {
				r.damaged = r.damaged || *texts[word] != nil
				*texts[word] = trim(r.text(m.value))
			}
		}
	}
	r.priority(&l)
	return l
}

func (r *jrdWalker) priority(l *model.Link) {
	f := l.Field("", "priority")
	for i := 0; f == nil && i < len(l.Fields); i++ {
		if sameLetters(l.Fields[i].Name.String(), "priority") {
			f = &l.Fields[i]
		}
	}
	if f != nil && digits.Match(f.Raw) {
		f.Name = model.Text(r.word(f.Name.String(), "priority"))
		l.Priority.Value, _ = strconv.ParseUint(f.Raw.String(), 10, 64) // out of range, it is the largest
		l.Priority.Valid = true
	}
}

func (r *jrdWalker) titles(object []byte) (titles []model.Title) {
	for _, m := range r.members(object) {
		lang := trim(model.Text(m.name))
		if lang.Equal("default") || lang.Equal("und") {
			lang = nil
		}
		if !isNull(m.value) {
			titles = append(titles, model.Title{Lang: lang, Value: r.text(m.value)})
		}
	}
	return titles
}

func (r *jrdWalker) properties(object []byte) (properties []model.Property) {
	for _, m := range r.members(object) {
		p := model.Property{Type: trim(model.Text(m.name)), Value: model.Text{}, Nil: isNull(m.value)}
		if !p.Nil {
			p.Value = r.text(m.value)
		}
		properties = append(properties, p)
	}
	return properties
}

func (r *jrdWalker) field(m member) model.Field {
	f := model.Field{Name: model.Text(m.name), Value: model.Text{}, Raw: model.Text(m.value), JSON: true}
	if m.value[0] == '"' {
		f.Value = r.text(m.value)
	}
	return f
}

func (r *jrdWalker) text(value []byte) model.Text {
	var s string
	r.check(json.Unmarshal(value, &s))
	r.damaged = r.damaged || isNull(value)
	return model.Text(s)
}

// items returns the values of an array, or with a repair those of a numbered object.
func (r *jrdWalker) items(list []byte, repair scan.Warnings) (items []json.RawMessage) {
	if list[0] != '{' {
		r.check(json.Unmarshal(list, &items))
		return items
	}
	members := r.members(list)
	r.repairs |= repair
	r.damaged = r.damaged || len(members) == 0 || !index.MatchString(members[0].name)
	for _, m := range members {
		items = append(items, m.value)
	}
	return items
}

// members returns an object's members in order, repeated names included.
func (r *jrdWalker) members(object []byte) (members []member) {
	d := json.NewDecoder(bytes.NewReader(object))
	if token, _ := d.Token(); token != json.Delim('{') {
		r.damaged = r.damaged || !isNull(object)
		return nil
	}
	for d.More() {
		var m member
		name, err := d.Token()
		m.name, _ = name.(string)
		r.check(err)
		r.check(d.Decode(&m.value))
		members = append(members, m)
	}
	return members
}

func (r *jrdWalker) check(err error) { r.damaged = r.damaged || err != nil }
