package fuzz

import (
	"bytes"
	"encoding/json"
	"regexp"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/model"
)

// jsonEscape matches a surrogate pair, a lone surrogate (as its group), which
// encoding/json takes without a word, or any other escape.
var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f])|\\.`)

// referenceJRD returns the events that a strict scanner must give for JSON.
func referenceJRD(data []byte) ([]*model.Event, error) {
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	if !json.Valid(data) || !utf8.Valid(data) {
		return nil, errIllFormed
	}
	for _, m := range jsonEscape.FindAllSubmatch(data, -1) {
		if m[1] != nil {
			return nil, errIllFormed
		}
	}
	var r jrdWalker
	r.emit(model.Event{Kind: model.KindDescriptor, Descriptor: model.Descriptor{Dialect: model.DialectJRD}})
	isJRD := false
	for _, m := range r.members(data) {
		isJRD = r.member(m) || isJRD
	}
	if !isJRD || r.damaged {
		return nil, errNotDescriptor
	}
	return r.events, nil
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
	switch m.name {
	case "subject":
		if !isNull(m.value) {
			r.emit(model.Event{Kind: model.KindSubject, Subject: model.Leaf{Value: trim(r.text(m.value))}})
		}
	case "expires":
		if !isNull(m.value) {
			r.emit(model.Event{Kind: model.KindExpires, Expires: model.Leaf{Value: trim(r.text(m.value))}})
		}
	case "aliases":
		for _, item := range r.items(m.value) {
			r.emit(model.Event{Kind: model.KindAlias, Alias: model.Leaf{Value: trim(r.text(item))}})
		}
	case "properties":
		for _, p := range r.properties(m.value) {
			r.emit(model.Event{Kind: model.KindProperty, Property: p})
		}
	case "links":
		for _, item := range r.items(m.value) {
			r.damaged = r.damaged || isNull(item)
			r.emit(model.Event{Kind: model.KindLink, Link: r.link(item)})
		}
	default:
		r.emit(model.Event{Kind: model.KindField, Field: r.field(m)})
		return false
	}
	return !isNull(m.value)
}

func (r *jrdWalker) link(object []byte) (l model.Link) {
	texts := map[string]*model.Text{"rel": &l.Rel, "type": &l.Type, "href": &l.Href, "template": &l.Template}
	for _, m := range r.members(object) {
		switch to := texts[m.name]; {
		case to != nil:
			if !isNull(m.value) {
				r.damaged = r.damaged || *to != nil
				*to = trim(r.text(m.value))
			}
		case m.name == "titles":
			l.Titles = append(l.Titles, r.titles(m.value)...)
		case m.name == "properties":
			l.Properties = append(l.Properties, r.properties(m.value)...)
		default:
			l.Fields = append(l.Fields, r.field(m))
		}
	}
	return l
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

func (r *jrdWalker) items(array []byte) (items []json.RawMessage) {
	r.check(json.Unmarshal(array, &items))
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
