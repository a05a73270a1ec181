package scan

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// keepAttr adds an attribute of the tag just read to e.
func (s *state) keepAttr(e *model.Element, a *xmllex.Attr) {
	s.attrs = append(s.attrs, model.Attr{Namespace: s.xml.URI(a.Binding), Prefix: a.Prefix(), Name: a.Local(), Value: a.Value})
	e.Attrs = clip(s.attrs[len(s.attrs)-len(e.Attrs)-1:])
}

func (s *state) keepAttrs(e *model.Element) {
	for i := range s.xml.Tag.Attrs {
		s.keepAttr(e, &s.xml.Tag.Attrs[i])
	}
}

// fieldEvent reads and delivers the element whose start tag has just been read.
func (s *state) fieldEvent(inXRDS bool) bool {
	f := &s.events[model.KindField].Field
	*f = model.Field{}
	f.InXRDS = inXRDS
	s.field(f, true)
	return s.emit(model.KindField)
}

// childField reads the element whose start tag has just been read into pending.
func (s *state) childField(outermost bool) {
	i := len(s.pending)
	f := grow(&s.pending)
	s.field(f, outermost)
	if moved := &s.pending[i]; moved != f { // its children have outgrown the list
		*moved = *f
	}
}

// field reads the rest of an element into f, which is zero.
func (s *state) field(f *model.Field, outermost bool) {
	l := &s.xml
	from := l.Offset(l.Start)
	f.Namespace, f.Prefix, f.Name, f.Pos = l.URI(l.Tag.Binding), l.Tag.Prefix(), l.Tag.Local(), s.position()
	s.keepAttrs(&f.Element)
	text, plain := s.plainContent()
	if !plain {
		text = s.mixedContent(&f.Element, true)
	}
	if f.Value = text; !f.Attr(xmlspec.XML, "space").Equal("preserve") {
		f.Value = xmlspec.Trim(text)
	}
	if outermost {
		f.Raw = l.Mend(l.Since(from))
	}
}

// content reads the rest of an element of the vocabulary, and returns its text.
func (s *state) content(e *model.Element) []byte {
	if text, plain := s.plainContent(); plain {
		return text
	}
	return s.mixedContent(e, false)
}

func (s *state) plainContent() ([]byte, bool) {
	if s.xml.Tag.Empty {
		return []byte{}, true
	}
	text := s.xml.PlainText()
	return text, text != nil
}

// mixedContent reads any content, puts the child elements in e, and returns the
// text between them, joined. In a field, the runs of text are listed too.
func (s *state) mixedContent(e *model.Element, inField bool) []byte {
	text, token := s.xml.Text()
	if token != xmllex.Start {
		return text
	}
	firstChild, firstRun := len(s.pending), len(s.runs)
	for {
		if len(text) > 0 {
			s.runs = append(s.runs, run{text, len(s.pending)})
		}
		if token != xmllex.Start {
			break
		}
		if s.childField(!inField); s.xml.Failed() {
			break
		}
		text, token = s.xml.Text()
	}

	runs, firstByte, firstField := s.runs[firstRun:], len(s.text), len(s.fields)
	for i := range runs {
		s.text = append(s.text, runs[i].text...)
	}
	if text = clip(s.text[firstByte:]); text == nil {
		text = []byte{}
	}
	next := firstChild
	if inField && len(xmlspec.Trim(text)) > 0 {
		for _, r := range runs {
			s.fields, next = append(s.fields, s.pending[next:r.before]...), r.before
			grow(&s.fields).Value = r.text
		}
	}
	s.fields = append(s.fields, s.pending[next:]...)
	e.Fields = clip(s.fields[firstField:])
	s.pending, s.runs = s.pending[:firstChild], s.runs[:firstRun]
	return text
}

// A run is text among an element's children.
type run struct {
	text   []byte
	before int // the index in pending of the child that follows
}
