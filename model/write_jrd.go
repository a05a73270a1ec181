package model

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/quote"
)

// jrdWriter writes JRD as RFC 6415 appendix A says.
type jrdWriter struct {
	*writer
	webFinger bool
}

// An object is a JSON object in the making.
type object struct {
	names  []string
	values map[string][]byte
}

// set adds a member, and reports whether it has replaced one.
func (o *object) set(name string, value []byte) (replaced bool) {
	if o.values == nil {
		o.values = map[string][]byte{}
	}
	if _, replaced = o.values[name]; !replaced {
		o.names = append(o.names, name)
	}
	o.values[name] = value
	return replaced
}

func (w *jrdWriter) encode(o *object) []byte {
	members := make([][]byte, len(o.names))
	for i, name := range o.names {
		members[i] = append(append(w.quote(Text(name)), ':'), o.values[name]...)
	}
	return enclose('{', members, '}')
}

func enclose(open byte, items [][]byte, end byte) []byte {
	return append(append([]byte{open}, bytes.Join(items, []byte{','})...), end)
}

func (w *jrdWriter) quote(t Text) []byte {
	quoted, err := marshal(string(t))
	if err != nil || !utf8.Valid(t) {
		w.fail("%q is not UTF-8", quote.Short(t))
	}
	return quoted
}

func (w *jrdWriter) setText(o *object, name string, t Text) {
	if t != nil {
		o.set(name, w.quote(t))
	}
}

func (w *jrdWriter) setObject(o *object, name string, value *object) {
	if len(value.names) > 0 {
		o.set(name, w.encode(value))
	}
}

func (w *jrdWriter) document(d *Descriptor) {
	var o object
	var aliases, links [][]byte
	w.setText(&o, "subject", d.Subject.Value)
	w.setText(&o, "expires", d.Expires.Value)
	w.loseElement(&d.Subject.Element)
	w.loseElement(&d.Expires.Element)
	for i := range d.Aliases {
		w.loseElement(&d.Aliases[i].Element)
		aliases = append(aliases, w.quote(d.Aliases[i].Value))
	}
	if aliases != nil {
		o.set("aliases", enclose('[', aliases, ']'))
	}
	w.setProperties(&o, w.properties(d))
	for _, l := range w.links(d) {
		links = append(links, w.link(&l))
	}
	// Without any member it would be no JRD, and webfinger.js refuses one without links.
	if links != nil || len(o.names) == 0 || w.webFinger {
		o.set("links", enclose('[', links, ']'))
	}
	if d.ID != nil {
		w.lose(d.Pos, "the id %q is left out", quote.Short(d.ID))
	}
	w.loseServices(d)
	w.loseElement(&Element{Attrs: d.Attrs, Pos: d.Pos})
	w.setFields(&o, d.Fields, map[string]bool{"subject": true, "expires": true, "aliases": true, "properties": true, "links": true})

	out := bytes.NewBuffer(w.out)
	if err := json.Indent(out, w.encode(&o), "", "  "); err != nil {
		w.fail("%v", err)
	}
	w.out = out.Bytes()
}

func (w *jrdWriter) setProperties(o *object, properties []Property) {
	var all object
	for _, p := range properties {
		value := w.quote(p.Value)
		if w.loseElement(&p.Element); p.Nil {
			if value = []byte("null"); len(p.Value) > 0 {
				w.lose(p.Pos, "the text of nil property %q is left out", quote.Short(p.Type))
			}
		}
		if p.Type == nil {
			w.lose(p.Pos, "a property without a type is left out")
		} else if all.set(string(p.Type), value) {
			w.lose(p.Pos, "property %q replaces an earlier one", quote.Short(p.Type))
		}
	}
	w.setObject(o, "properties", &all)
}

var linkMembers = map[string]bool{"rel": true, "type": true, "href": true, "template": true, "titles": true, "properties": true}

func (w *jrdWriter) link(l *Link) []byte {
	var o, titles object
	w.setText(&o, "rel", l.Rel)
	w.setText(&o, "type", l.Type)
	w.setText(&o, "href", l.Href)
	w.setText(&o, "template", l.Template)
	for _, t := range l.Titles {
		lang := string(t.Lang)
		if lang == "" || lang == "und" || lang == "default" {
			if lang = "default"; w.webFinger {
				lang = "und"
			}
		}
		if w.loseElement(&t.Element); titles.set(lang, w.quote(t.Value)) {
			w.lose(t.Pos, "the title in language %q replaces an earlier one", quote.Short(lang))
		}
	}
	w.setObject(&o, "titles", &titles)
	w.setProperties(&o, l.Properties)
	for i := range l.Attrs {
		a := &l.Attrs[i]
		name := qualified(a.Prefix, a.Name)
		if linkMembers[lower(name)] || o.values[name] != nil {
			w.loseAttr(&l.Element, a)
			continue
		}
		if o.set(name, w.quote(a.Value)); len(a.Namespace) > 0 {
			w.lose(l.Pos, "attribute %q is kept without its namespace", quote.Short(name))
		}
	}
	w.setFields(&o, l.Fields, linkMembers)
	return w.encode(&o)
}

// setFields adds the fields that are JRD members, unless their names are taken.
func (w *jrdWriter) setFields(o *object, fields []Field, reserved map[string]bool) {
	for i, f := range fields {
		switch name := string(f.Name); {
		case !f.JSON || reserved[lower(name)] || o.values[name] != nil:
			w.loseFields(fields[i : i+1])
		case f.Raw == nil:
			o.set(name, w.quote(f.Value))
		case json.Valid(f.Raw) && utf8.Valid(f.Raw):
			o.set(name, withoutLoneSurrogates(f.Raw))
		default:
			w.fail("the source of member %q is not JSON", quote.Short(name))
		}
	}
}

// withoutLoneSurrogates returns valid JSON with U+FFFD for each escape of half a
// surrogate pair, which is how a scanner repairs one.
func withoutLoneSurrogates(source []byte) []byte {
	const surrogate = len(`\ud800`)
	return jsonEscape().ReplaceAllFunc(source, func(escape []byte) []byte {
		if len(escape) == surrogate {
			return []byte(`\ufffd`)
		}
		return escape
	})
}

// jsonEscape matches a surrogate pair, half of one, or the first two bytes of any other escape.
var jsonEscape = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|\\ud[89a-f]..|\\.`)
})

// lower gives a name as a scanner may read it: in small letters, if they are ASCII.
func lower(name string) string {
	if small := strings.ToLower(name); len(small) == len(name) {
		return small
	}
	return name
}
