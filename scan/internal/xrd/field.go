package xrd

import (
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// keepAttr adds an attribute of the tag just read to e.
func (r *Reader) keepAttr(e *model.Element, a *xmllex.Attr) {
	kept := slots.Grow(&r.out.Attrs)
	kept.Name, kept.Value = a.Local(), a.Value
	if a.Binding != xmllex.NoNamespace {
		kept.Namespace, kept.Prefix = r.xml.URI(a.Binding), a.Prefix()
	}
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

// childField reads the element whose start tag has just been read, and appends it to Pending. Only
// an outermost field gets its source text, in Raw.
func (r *Reader) childField(outermost bool) {
	i := len(r.out.Pending)
	f := slots.Grow(&r.out.Pending)
	r.field(f, outermost)
	if moved := &r.out.Pending[i]; moved != f { // appending its children has moved the list
		*moved = *f
	}
}

// field reads the rest of an element into f, which is zero.
func (r *Reader) field(f *model.Field, outermost bool) {
	l := &r.xml
	from := l.Offset(l.Start)
	f.Namespace, f.Prefix, f.Name, f.Pos = l.URI(l.Tag.Binding), l.Tag.Prefix(), l.Tag.Local(), r.xml.Position(r.xml.Start)
	r.keepAttrs(&f.Element)
	preserve := f.Attrs != nil && f.Attr(xmlspec.XML, "space").Equal("preserve")
	if f.Value = (model.Text{}); !l.Tag.Empty {
		switch text, blank := r.anyContent(&f.Element, true, preserve); {
		case preserve:
			f.Value = text
		case !blank:
			f.Value = xmlspec.Trim(text)
		}
	}
	if outermost {
		f.Raw = l.Mend(l.Since(from))
	}
}

// content reads the rest of an element of the vocabulary, and returns its text.
func (r *Reader) content(e *model.Element) []byte {
	if r.xml.Tag.Empty {
		return []byte{}
	}
	text, _ := r.anyContent(e, false, true)
	return text
}

// anyContent reads an element's content and its end tag, and puts the child elements in e.
// It returns the text between them, joined, and whether that is all white space. If so, the
// text is returned only if keepBlank is set: most often it is indentation that nobody wants.
func (r *Reader) anyContent(e *model.Element, inField, keepBlank bool) (text []byte, blank bool) {
	text, blank, token := r.xml.Text()
	if token != xmllex.Start {
		return text, blank
	}
	firstChild, firstRun := len(r.out.Pending), len(r.out.Runs)
	for {
		if len(text) > 0 {
			run := slots.Grow(&r.out.Runs)
			run.Text, run.Before = text, len(r.out.Pending)
		}
		if token != xmllex.Start {
			break
		}
		if r.childField(!inField); r.xml.Failed() {
			break
		}
		var runIsBlank bool
		text, runIsBlank, token = r.xml.Text()
		blank = blank && runIsBlank
	}

	runs, next, firstField := r.out.Runs[firstRun:], firstChild, len(r.out.Fields)
	if text = nil; keepBlank || !blank {
		text = r.join(runs)
	}
	if inField && !blank { // then the runs are listed among the children, to keep their order
		for _, run := range runs {
			r.out.Fields, next = append(r.out.Fields, r.out.Pending[next:run.Before]...), run.Before
			slots.Grow(&r.out.Fields).Value = run.Text
		}
	}
	r.out.Fields = append(r.out.Fields, r.out.Pending[next:]...)
	e.Fields = slots.Clip(r.out.Fields[firstField:])
	r.out.Pending, r.out.Runs = r.out.Pending[:firstChild], r.out.Runs[:firstRun]
	return text, blank
}

// join returns the text of runs as one value, which is never nil.
func (r *Reader) join(runs []slots.Run) []byte {
	start := len(r.out.Text)
	for i := range runs {
		r.out.Text = append(r.out.Text, runs[i].Text...)
	}
	if len(r.out.Text) == start {
		return []byte{}
	}
	return slots.Clip(r.out.Text[start:])
}
