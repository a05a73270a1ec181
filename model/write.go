package model

import (
	"errors"
	"fmt"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/quote"
)

// Format is a form in which a [Document] can be written.
type Format uint8

// The formats.
const (
	FormatXRD       Format = iota + 1 // XRD 1.0; the drafts' links and types are upgraded
	FormatSequence                    // XRD 1.0 descriptors in an XRDS
	FormatYadis                       // the XRDS of Yadis and XRI Resolution 2.0
	FormatJRD                         // RFC 6415 appendix A
	FormatWebFinger                   // RFC 7033: a title without a language is "und", and "links" is always there
)

// ErrUnwritable means that a format cannot express a document at all: it has the
// wrong number of descriptors, say, or text that XML does not allow.
var ErrUnwritable = errors.New("model: the document cannot be written")

// Loss is something that a format has no room for.
type Loss struct {
	Pos     Position
	Message string
}

// Append writes the document to the end of dst, in UTF-8. It returns what it had
// to leave out or change, or dst and an error that wraps [ErrUnwritable].
//
// It puts elements in the order of the format's schema, and escapes all text. It
// does not make invalid values valid: [Validate] finds those.
func (d *Document) Append(dst []byte, f Format) ([]byte, []Loss, error) {
	w := writer{out: dst, isJRD: f == FormatJRD || f == FormatWebFinger}
	switch {
	case f == FormatSequence || f == FormatYadis:
		(&xmlWriter{writer: &w, yadis: f == FormatYadis}).xrds(d)
	case f != FormatXRD && !w.isJRD:
		w.fail("there is no format %d", f)
	case len(d.Descriptors) != 1:
		w.fail("the format holds one descriptor, not %d", len(d.Descriptors))
	case f == FormatXRD:
		w.loseXRDS(d)
		(&xmlWriter{writer: &w}).xrd(&d.Descriptors[0])
	default:
		w.loseXRDS(d)
		(&jrdWriter{writer: &w, webFinger: f == FormatWebFinger}).document(&d.Descriptors[0])
	}
	if w.err != nil {
		return dst, nil, w.err
	}
	return append(w.out, '\n'), w.losses, nil
}

// writer is what the writers of all formats share.
type writer struct {
	out      []byte
	isJRD    bool
	losses   []Loss
	err      error
	repeated float64 // see maxRepeated
}

func (w *writer) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf("%w: %s", ErrUnwritable, fmt.Sprintf(format, args...))
	}
}

func (w *writer) lose(at Position, format string, args ...any) {
	w.losses = append(w.losses, Loss{at, fmt.Sprintf(format, args...)})
}

// loseElement reports all of an element's extensions.
func (w *writer) loseElement(e *Element) {
	for i := range e.Attrs {
		w.loseAttr(e, &e.Attrs[i])
	}
	w.loseFields(e.Fields)
}

func (w *writer) loseAttr(e *Element, a *Attr) {
	w.lose(e.Pos, "attribute %q is left out", quote.Short(qualified(a.Prefix, a.Name)))
}

func (w *writer) loseFields(fields []Field) {
	for i := range fields {
		w.lose(fields[i].Pos, "%q is left out", quote.Short(qualified(fields[i].Prefix, fields[i].Name)))
	}
}

// loseXRDS reports what lies outside a document's only descriptor.
func (w *writer) loseXRDS(d *Document) {
	if only := &d.Descriptors[0]; only.Ref != nil && len(only.Opens) == 0 {
		w.loseTag(&XRDS{Ref: only.Ref})
	}
	for i := range d.Descriptors[0].Opens {
		w.loseTag(&d.Descriptors[0].Opens[i])
	}
	w.loseFields(d.Fields)
}

func (w *writer) loseTag(x *XRDS) {
	if x.Ref != nil {
		w.lose(x.Pos, "the ref %q of an XRDS is left out", quote.Short(x.Ref))
	}
	w.loseElement(&x.Element)
}

func (w *writer) loseServices(d *Descriptor) {
	for i := range d.Services {
		w.lose(d.Services[i].Pos, "a Service is left out")
	}
}

func qualified(prefix, name Text) string {
	if len(prefix) == 0 {
		return string(name)
	}
	return string(slices.Concat(prefix, Text(":"), name))
}
