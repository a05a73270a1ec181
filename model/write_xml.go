package model

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// xmlWriter writes indented XML, and declares each namespace where it is needed.
// It knows the syntax; write_xrd.go and write_xrds.go know the vocabularies.
type xmlWriter struct {
	*writer
	yadis bool

	open     []openTag
	bindings []binding
	ids      map[string]bool
}

type openTag struct {
	name     string
	bindings int  // how many were in force before it
	hasText  bool // so that white space in it would be content
	hasChild bool
}

type binding struct{ prefix, uri string }

func (w *xmlWriter) lookup(prefix string) string {
	for _, b := range slices.Backward(w.bindings) {
		if b.prefix == prefix {
			return b.uri
		}
	}
	return ""
}

// tag is the start tag being written.
type tag struct {
	declarations, attrs []byte
	used                map[string]bool // the prefixes that it relies on
	names               map[[2]string]bool
}

// qualify returns a name in a namespace, with the hinted prefix if it can be used.
func (w *xmlWriter) qualify(t *tag, namespace, hint, local string, isElement bool) string {
	if !xmlspec.IsNCName([]byte(local)) || namespace == xmlspec.XMLNS || !isElement && namespace == "" && local == "xmlns" {
		w.fail("%q is not an XML name", quote.Short(local))
	}
	switch {
	case namespace == xmlspec.XML:
		return "xml:" + local
	case namespace == "" && !isElement:
		return local
	case namespace == "" || hint == "xml" || hint == "xmlns" || !xmlspec.IsNCName([]byte(hint)):
		hint = ""
	}
	for n := 1; hint == "" && !isElement || t.used[hint] && w.lookup(hint) != namespace; n++ {
		hint = "ns" + strconv.Itoa(n)
	}
	if t.used[hint] = true; w.lookup(hint) != namespace {
		w.bindings = append(w.bindings, binding{hint, namespace})
		t.declarations = w.appendAttr(t.declarations, strings.TrimSuffix("xmlns:"+hint, ":"), Text(namespace))
	}
	return qualified(Text(hint), Text(local))
}

// start writes a start tag, all but its '>'.
func (w *xmlWriter) start(namespace, prefix, local string, attrs []Attr) {
	if len(w.open) == 0 {
		w.out = append(w.out, `<?xml version="1.0" encoding="UTF-8"?>`+"\n"...)
	} else if parent := w.content(); !parent.hasText {
		w.newline()
	}
	outer := len(w.bindings)
	t := tag{used: map[string]bool{}, names: map[[2]string]bool{}}
	name := w.qualify(&t, namespace, prefix, local, true)
	for _, a := range attrs {
		key := [2]string{string(a.Namespace), string(a.Name)}
		if t.names[key] {
			w.fail("attribute %q is given twice", quote.Short(a.Name))
		}
		t.names[key] = true
		t.attrs = w.appendAttr(t.attrs, w.qualify(&t, key[0], string(a.Prefix), key[1], false), a.Value)
	}
	w.out = append(append(append(append(w.out, '<'), name...), t.declarations...), t.attrs...)
	w.open = append(w.open, openTag{name: name, bindings: outer})
}

// content finishes the innermost start tag, if that is still to do.
func (w *xmlWriter) content() *openTag {
	t := &w.open[len(w.open)-1]
	if !t.hasChild {
		w.out, t.hasChild = append(w.out, '>'), true
	}
	return t
}

func (w *xmlWriter) text(t Text) {
	if len(t) > 0 {
		w.content().hasText = true
		w.out = w.appendEscaped(w.out, t, false)
	}
}

func (w *xmlWriter) end() {
	t := w.open[len(w.open)-1]
	w.open, w.bindings = w.open[:len(w.open)-1], w.bindings[:t.bindings]
	if !t.hasChild {
		w.out = append(w.out, "/>"...)
		return
	}
	if !t.hasText {
		w.newline()
	}
	w.out = append(append(append(w.out, "</"...), t.name...), '>')
}

func (w *xmlWriter) newline() {
	w.out = append(append(w.out, '\n'), strings.Repeat("  ", len(w.open))...)
}

func (w *xmlWriter) appendAttr(dst []byte, name string, value Text) []byte {
	dst = append(append(append(dst, ' '), name...), `="`...)
	return append(w.appendEscaped(dst, value, true), '"')
}

func (w *xmlWriter) appendEscaped(dst []byte, t Text, inAttr bool) []byte {
	if !utf8.Valid(t) {
		w.fail("%q is not UTF-8", quote.Short(t))
	}
	for _, r := range string(t) {
		switch {
		case !xmlspec.IsChar(r):
			w.fail("XML does not allow the character %U in %q", r, quote.Short(t))
		case r == '&':
			dst = append(dst, "&amp;"...)
		case r == '<':
			dst = append(dst, "&lt;"...)
		case r == '>':
			dst = append(dst, "&gt;"...)
		case r == '"' && inAttr:
			dst = append(dst, "&quot;"...)
		case r == '\r' || r < ' ' && inAttr: // which a reader would normalise
			dst = append(strconv.AppendInt(append(dst, "&#"...), int64(r), 10), ';')
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

// field writes an extension from its parts. Raw is never used: it depends on its
// context, may hold repaired damage, and would not be escaped.
func (w *xmlWriter) field(f *Field, namespace string) {
	if namespace == "" && len(f.Prefix) > 0 {
		w.lose(f.Pos, "the undeclared prefix of %q is left out", quote.Short(qualified(f.Prefix, f.Name)))
	}
	if namespace == xmlspec.Signature && f.Name.Equal("Signature") {
		w.lose(f.Pos, "the signature is kept but no longer verifies")
	}
	if prefix, _, ok := strings.Cut(f.Attr(xmlspec.XSI, "type").String(), ":"); ok && !f.Prefix.Equal(prefix) {
		w.lose(f.Pos, "the declaration of prefix %q, which xsi:type uses, is left out", quote.Short(prefix))
	}
	w.start(namespace, string(f.Prefix), string(f.Name), w.declared(&f.Element))
	if mixed := slices.ContainsFunc(f.Fields, func(c Field) bool { return len(c.Name) == 0 }); mixed {
		w.content().hasText = true
	} else {
		w.text(f.Value)
	}
	for i := range f.Fields {
		if child := &f.Fields[i]; len(child.Name) == 0 {
			w.text(child.Value)
		} else {
			w.field(child, string(child.Namespace))
		}
	}
	w.end()
}

// declared returns the attributes whose prefixes, if any, stand for a namespace.
func (w *xmlWriter) declared(e *Element) []Attr {
	return w.keepAttrs(e, func(a *Attr) bool { return len(a.Prefix) == 0 || len(a.Namespace) > 0 })
}

// keepAttrs returns the attributes that keep accepts, and reports the others.
func (w *xmlWriter) keepAttrs(e *Element, keep func(*Attr) bool) (kept []Attr) {
	for i := range e.Attrs {
		if a := &e.Attrs[i]; keep(a) {
			kept = append(kept, *a)
		} else {
			w.loseAttr(e, a)
		}
	}
	return kept
}
