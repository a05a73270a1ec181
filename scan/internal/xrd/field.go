package xrd

import (
	"github.com/xrdscan/xrdscan/internal/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// keepAttr adds an attribute of the tag just read to e.
func (r *Reader) keepAttr(e *model.Element, a *xmllex.Attr) {
	r.out.Attrs = append(r.out.Attrs, model.Attr{
		Namespace: r.xml.URI(a.Binding), Prefix: a.Prefix(), Name: a.Local(), Value: a.Value,
	})
	e.Attrs = slots.Clip(r.out.Attrs[len(r.out.Attrs)-len(e.Attrs)-1:])
}

func (r *Reader) keepAttrs(e *model.Element) {
	for i := range r.xml.Tag.Attrs {
		r.keepAttr(e, &r.xml.Tag.Attrs[i])
	}
}

// fieldEvent reads and delivers the element whose start tag has just been read.
func (r *Reader) fieldEvent(inXRDS bool) bool {
	f := r.out.Field()
	*f = model.Field{}
	f.InXRDS = inXRDS
	r.field(f, true)
	return r.emit(model.KindField)
}

// childField reads the element whose start tag has just been read into pending.
func (r *Reader) childField(outermost bool) {
	i := len(r.out.Pending)
	f := slots.Grow(&r.out.Pending)
	r.field(f, outermost)
	if moved := &r.out.Pending[i]; moved != f { // its children have outgrown the list
		*moved = *f
	}
}

// field reads the rest of an element into f, which is zero.
func (r *Reader) field(f *model.Field, outermost bool) {
	l := &r.xml
	from := l.Offset(l.Start)
	f.Namespace, f.Prefix, f.Name, f.Pos = l.URI(l.Tag.Binding), l.Tag.Prefix(), l.Tag.Local(), r.position()
	r.keepAttrs(&f.Element)
	text, plain := r.plainContent()
	if !plain {
		text = r.mixedContent(&f.Element, true)
	}
	if f.Value = text; !f.Attr(xmlspec.XML, "space").Equal("preserve") {
		f.Value = xmlspec.Trim(text)
	}
	if outermost {
		f.Raw = l.Mend(l.Since(from))
	}
}

// content reads the rest of an element of the vocabulary, and returns its text.
func (r *Reader) content(e *model.Element) []byte {
	if text, plain := r.plainContent(); plain {
		return text
	}
	return r.mixedContent(e, false)
}

func (r *Reader) plainContent() ([]byte, bool) {
	if r.xml.Tag.Empty {
		return []byte{}, true
	}
	text := r.xml.PlainText()
	return text, text != nil
}

// mixedContent reads any content, puts the child elements in e, and returns the
// text between them, joined. In a field, the runs of text are listed too.
func (r *Reader) mixedContent(e *model.Element, inField bool) []byte {
	text, token := r.xml.Text()
	if token != xmllex.Start {
		return text
	}
	firstChild, firstRun := len(r.out.Pending), len(r.out.Runs)
	for {
		if len(text) > 0 {
			r.out.Runs = append(r.out.Runs, slots.Run{Text: text, Before: len(r.out.Pending)})
		}
		if token != xmllex.Start {
			break
		}
		if r.childField(!inField); r.xml.Failed() {
			break
		}
		text, token = r.xml.Text()
	}

	runs, firstByte, firstField := r.out.Runs[firstRun:], len(r.out.Text), len(r.out.Fields)
	for i := range runs {
		r.out.Text = append(r.out.Text, runs[i].Text...)
	}
	if text = slots.Clip(r.out.Text[firstByte:]); text == nil {
		text = []byte{}
	}
	next := firstChild
	if inField && len(xmlspec.Trim(text)) > 0 {
		for _, run := range runs {
			r.out.Fields, next = append(r.out.Fields, r.out.Pending[next:run.Before]...), run.Before
			slots.Grow(&r.out.Fields).Value = run.Text
		}
	}
	r.out.Fields = append(r.out.Fields, r.out.Pending[next:]...)
	e.Fields = slots.Clip(r.out.Fields[firstField:])
	r.out.Pending, r.out.Runs = r.out.Pending[:firstChild], r.out.Runs[:firstRun]
	return text
}
